"""How an analysis stands: its progress, what went wrong, and what it left out."""

from typing import Any
from urllib.parse import urlencode

from dash import ALL, ctx, html
from dash.development.base_component import Component

from compute.jobs.analysis.plan import Plan
from compute.words import in_words
from dashboard.catalog.actor import may_change
from dashboard.pages.callbacks import on_click
from dashboard.pages.widgets import Tone, card, fold, identifying, link_button, navigate, notice
from dashboard.panels.cautions import cautions, left_out, missing_control
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.analyses.running import (
    add_baseline,
    bipolar_pairs,
    cancel_analysis,
    delete_analysis,
    progress_of,
    retry_analysis,
)
from dashboard.services.analyses.titles import around_seizures, coverage, describe
from dashboard.services.view_state import ViewState

_ACTIONS = {"cancel": cancel_analysis, "retry": retry_analysis, "delete": delete_analysis}


def roughly(seconds: float) -> str:
    if seconds < 5:
        return "a few seconds"
    unit = 5 if seconds < 60 else 30 if seconds < 300 else 60 if seconds < 3600 else 600
    return f"about {in_words(round(seconds / unit) * unit)}"


def action_button(view: ViewState, action: str, label: str, classes: str = "button") -> Component | None:
    identity = {"analysis-action": action, "analysis": view.analysis_id}
    return html.Button(label, id=identity, className=classes) if may_change() else None


def draw_status(view: ViewState) -> Drawing:
    lines = [*_progress(view), *_cautions(view)]
    remarks = [around_seizures(view.analysis.plan, view.patient), left_out(view), _notch_remark(view.analysis.plan)]
    offer = None
    if view.output.is_directed and view.analysis.whole and bipolar_pairs(view.analysis):
        remarks.append("A bipolar montage shows whether a direction comes from the reference electrode.")
        offer = action_button(view, "bipolar", "Repeat in bipolar")
    if remark := " ".join(filter(None, remarks)):
        lines.append(html.Div([html.P(remark, className="quiet"), offer], className="row"))
    return Drawing(content=html.Div(lines, className="stack analysis-status") if lines else None)


def _progress(view: ViewState) -> list[Component]:
    analysis, scheduler = view.analysis, view.workspace.scheduler
    row, share = analysis.row, analysis.share_computed
    if row.state == "running":
        progress, cancel = progress_of(analysis), action_button(view, "cancel", "Cancel")
        bar = html.Progress(value=str(progress.share), max="1", title="Progress")
        if scheduler.progress(row.id) is None:
            text = f"{progress.share:.0%} is stored. It was started by a command, which may have been stopped."
            return [_line("info", bar, text, action_button(view, "retry", "Continue"), cancel)]
        left = scheduler.runner.outage or f"{roughly(progress.seconds_left)} left"
        return [_line("info", bar, f"Analysing: {progress.share:.0%}, {left}", cancel)]
    if row.state == "cancelled":
        text = f"Cancelled at {share:.0%}. What is shown rests on that part alone."
        return [_line("info", text, action_button(view, "retry", "Continue"))]
    if row.state == "failed":
        cause = html.Span([f"Stopped at {share:.0%}. ", identifying(row.error or "")])  # it may name a file
        return [_line("error", cause, action_button(view, "retry", "Try again"))]
    return [] if analysis.whole else [_line("info", analysis.shortcomings[0], action_button(view, "retry", "Continue"))]


def _cautions(view: ViewState) -> list[Component]:
    """The gravest in sight, and the rest folded away in the same banner."""
    analysis = view.analysis
    found: list[list[Any]] = []
    if view.query.get("analysis", str(analysis.row.id)) != str(analysis.row.id):
        found.append([f"The analysis that was asked for is no longer there. This is {analysis.row.title}."])
    if reason := analysis.out_of_date:
        again = link_button("Run it again", view.link("flow", section="new", like=analysis.row.id))
        found.append([f"Out of date. {reason}", again])
    remedy = action_button(view, "baseline", "Take off the bias" if analysis.lacks_baseline else "Test direction")
    found += [[text, remedy if text == missing_control(view) else None] for text in cautions(view)]
    if not found:
        return []
    first, *others = (html.Div(content, className="row") for content in found)
    return [notice([first, fold(f"{len(others)} more to bear in mind", *others) if others else None])]


def _notch_remark(plan: Plan) -> str | None:
    settings = plan.settings
    return f"Mains hum at {settings.notch:g} Hz is notched out, with its harmonics." if settings.harmonics else None


def _line(tone: Tone, *content: Any) -> Component:
    return notice(html.Div(content, className="row"), tone)


def details(view: ViewState) -> Component:
    row, plan = view.analysis.row, view.analysis.plan
    npz = f"/api/patients/{view.patient_id}/analyses/{row.id}.npz"
    delete = action_button(view, "delete", "Yes, delete it", "button danger")
    actions = [
        link_button("Change these settings", view.link("flow", section="new", like=row.id)),
        html.A("Save the numbers for Python (NPZ)", href=npz, className="button research"),
        fold("Delete this analysis", delete) if delete else None,
    ]
    parameters, *settings = describe(plan)
    method = f"{parameters}. {plan.estimator.method} {plan.estimator.citation}"
    body = [
        html.P(f"{plan.estimator.title}: {'; '.join(settings)}. {coverage(plan, view.patient)}"),
        fold("How this is worked out", html.P(method, className="quiet")),
        *(html.P(identifying(note), className="quiet") for note in (*plan.notes, *view.patient.timeline.notes)),
        html.Div(actions, className="row"),
    ]
    return card("About this analysis", *body)


@on_click({"analysis-action": ALL, "analysis": ALL})
def act_on_analysis(view: ViewState) -> None:
    action, analysis_id = ctx.triggered_id["analysis-action"], int(ctx.triggered_id["analysis"])
    if action in ("baseline", "bipolar"):
        pairs = bipolar_pairs(view.of_analysis(analysis_id).analysis) if action == "bipolar" else None
        changes = {} if pairs is None else {"montage": "bipolar", "channels": pairs}
        again = view.changed(analysis=add_baseline(view.workspace, view.patient.id, analysis_id, **changes))
        message = f"Repeating it in {len(pairs)} pairs. A contact with no neighbour is left out." if pairs else None
        navigate(f"?{urlencode({key: value for key, value in again.query.items() if key != 'corrected'})}", message)
        return
    _ACTIONS[action](view.workspace, view.patient.id, analysis_id)
    if action == "delete":
        navigate(view.link("flow", analysis=None), "The analysis is deleted.")


STATUS = Panel("status", "", draw_status, follows_progress=True)
