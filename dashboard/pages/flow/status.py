"""How an analysis stands: its progress, what went wrong, and what it left out."""

from typing import Any

import numpy as np
from dash import ALL, Dash, Input, State, ctx, html
from dash.development.base_component import Component

from compute.jobs.plan import Plan
from compute.signals.montages import MONTAGES
from compute.words import counted, in_words, listed
from dashboard.catalog.actor import may_change
from dashboard.pages.listing import identifying
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Tone, fold, link_button, navigate, notice
from dashboard.services.analyses.running import cancel_analysis, delete_analysis, retry_analysis
from dashboard.services.workspace import Workspace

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
    analysis, scheduler = view.analysis, view.workspace.scheduler
    row, share = analysis.row, float(analysis.computed.mean()) if len(analysis.computed) else 0.0
    lines = []
    if view.query.get("analysis", str(row.id)) != str(row.id):
        text = f"The analysis that was asked for is no longer there. This is analysis {row.id}: {row.title}."
        lines.append(_line("warning", text))
    if row.state == "running":
        progress = scheduler.progress(row.id)
        done = progress.done / progress.total if progress else share
        left = scheduler.runner.outage or (f"{roughly(progress.seconds_left)} left" if progress else "")
        bar = html.Progress(value=str(done), max="1", title="Progress")
        lines.append(_line("info", bar, f"Analysing: {done:.0%}, {left}", action_button(view, "cancel", "Cancel")))
    elif row.state == "cancelled":
        text = f"Cancelled at {share:.0%}. What is shown rests on that part alone."
        lines.append(_line("info", text, action_button(view, "retry", "Continue")))
    elif row.state == "failed":
        cause = html.Span([f"Stopped at {share:.0%}. ", identifying(row.error or "")])  # it may name a file
        lines.append(_line("error", cause, action_button(view, "retry", "Try again")))
    if reason := analysis.out_of_date:
        again = link_button("Run it again", view.link("flow", section="new", like=row.id))
        lines.append(_line("warning", f"Out of date. {reason}", again))
    if left_out := analysis.share_left_out:
        lost = np.flatnonzero(~analysis.usable[analysis.computed].all(axis=0))
        names = [analysis.plan.channels[channel] for channel in lost]
        lines.append(
            notice(
                f"{max(left_out, 0.001):.1%} of the data is left out and drawn grey, being flat, saturated, missing, "
                f"marked bad or marked as artefact: {listed(names)}.",
                "info",
            )
        )
    return Drawing(content=html.Div(lines, className="stack analysis-status") if lines else None)


def _line(tone: Tone, *content: Any) -> Component:
    return notice(html.Div(content, className="row"), tone)


def describe(plan: Plan) -> list[str]:
    """The settings, a phrase each."""
    settings = plan.settings
    test, fields = settings.test, plan.estimator.parameters.model_fields
    parameters = (
        f"{fields[name].title if name in fields else name} {value}" for name, value in settings.parameters.items()
    )
    return [
        f"{plan.estimator.title}: {', '.join(parameters).lower()}",
        f"{len(plan.channels)} channels, {MONTAGES[settings.montage].lower()}",
        f"{settings.rate:g} Hz, "
        + (f"{settings.band[0]:g}–{settings.band[1]:g} Hz" if settings.band else "unfiltered"),
        *([f"notch at {settings.notch:g} Hz"] if settings.notch else []),
        f"{counted(plan.windows, 'window')} of {settings.window:.4g} s, one every {plan.step:.4g} s",
        f"tested against {test.count} {test.surrogates} surrogates, seed {test.seed}"
        if test
        else "not tested against chance",
    ]


def details(view: ViewState) -> Component:
    row, plan = view.analysis.row, view.analysis.plan
    npz = f"/api/patients/{view.patient_id}/analyses/{row.id}.npz"
    delete = action_button(view, "delete", "Yes, delete it", "button danger")
    actions = [
        link_button("Change these settings", view.link("flow", section="new", like=row.id)),
        link_button("Save the numbers for Python (NPZ)", npz),
        fold("Delete this analysis", delete) if delete else None,
    ]
    body = [
        html.P("; ".join(describe(plan)) + "."),
        html.P(f"{plan.estimator.method} {plan.estimator.citation}", className="quiet"),
        *(notice(note, "info") for note in (*plan.notes, *view.patient.timeline.notes)),
        html.Div(actions, className="row"),
    ]
    return html.Section([html.Header(html.H2("About this analysis")), *body], className="card")


def register_status(app: Dash, workspace: Workspace) -> None:
    @app.callback(Input({"analysis-action": ALL, "analysis": ALL}, "n_clicks"), State("view", "data"))
    def act_on_analysis(_: list[int | None], store: dict[str, Any]) -> None:
        if not ctx.triggered_id or not ctx.triggered[0]["value"]:
            return
        view, action = ViewState.from_store(workspace, store), ctx.triggered_id["analysis-action"]
        _ACTIONS[action](workspace, view.patient.id, int(ctx.triggered_id["analysis"]))
        if action == "delete":
            navigate(view.link("flow", analysis=None), "The analysis is deleted.")


STATUS = Panel("status", "", draw_status, follows_progress=True)
