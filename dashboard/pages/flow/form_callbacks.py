"""What the form for a new analysis does: offers channels, says what a run will cost, and runs."""

from collections.abc import Callable
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from compute.errors import InputError, explain
from compute.jobs.plan import Plan
from compute.jobs.settings import Settings
from compute.recordings.labels import group_of, is_scalp
from compute.words import counted, size_in_words
from dashboard.catalog.actor import require
from dashboard.pages.fields import typed_values
from dashboard.pages.flow.form import read_form
from dashboard.pages.flow.status import roughly
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import navigate, notice
from dashboard.services.running import channel_offer, plan_for, reading_order, start_analysis
from dashboard.services.workspace import Workspace


def form_values(kind: Callable[..., Any]) -> list[Any]:
    fields = [kind({name: ALL}, "value") for name in ("setting", "parameter")]
    return [*fields, kind("form-channels", "data"), State("form-estimator", "data"), State("view", "data")]


def submitted(workspace: Workspace) -> tuple[Visit, Settings]:
    """From a callback whose last arguments are `form_values`."""
    fields, parameters, channels, estimator, view = [*ctx.inputs_list, *ctx.states_list][-5:]
    visit = Visit.from_view(workspace, view["value"])
    typed = typed_values(fields, "setting"), typed_values(parameters, "parameter")
    return visit, read_form(visit, estimator["value"], channels.get("value"), *typed)


def register_form(app: Dash, workspace: Workspace) -> None:
    @app.callback(Output("form-offer", "data"), Input({"setting": "montage"}, "value"), State("view", "data"))
    def offer_channels(montage: str, view: dict[str, Any]) -> dict[str, Any]:
        try:
            offer = channel_offer(workspace, Visit.from_view(workspace, view).patient, montage)
        except InputError:
            return {"channels": []}  # the estimate says why
        names, good = reading_order(list(offer.derivations)), set(offer.good)
        scalp = is_scalp(names)
        return {"channels": [{"name": n, "group": group_of(n, scalp), "bad": n not in good} for n in names]}

    app.clientside_callback(
        ClientsideFunction("ictaflow", "showChannels"),
        Output("form-channels", "data"),
        Input("form-offer", "data"),
        State("form-channels", "data"),
    )

    @app.callback(Output("estimate", "children"), Output("run", "disabled"), *form_values(Input))
    def estimate_cost(*_: Any) -> tuple[list[Component], bool]:
        try:
            require("clinician")
            visit, settings = submitted(workspace)
            plan = plan_for(workspace, visit.patient, settings)
            workspace.scheduler.check_room(plan)
        except ValueError as error:
            return [notice(explain(error), "error")], True
        return [html.P(_cost(visit, plan)), *(notice(note, "info") for note in plan.notes)], False

    @app.callback(Input("run", "n_clicks"), *form_values(State), prevent_initial_call=True)
    def run_analysis(clicks: int | None, *_: Any) -> None:
        if clicks:
            visit, settings = submitted(workspace)
            analysis_id = start_analysis(workspace, visit.patient.id, plan_for(workspace, visit.patient, settings))
            navigate(visit.link("flow", analysis=analysis_id, output=None, zoom=None, span=None))

    ends = [Output({"setting": name}, "value") for name in ("from", "to")]

    @app.callback(*ends, Input("take-span", "n_clicks"), State("view", "data"), prevent_initial_call=True)
    def take_span(clicks: int | None, view: dict[str, Any]) -> list[str]:
        visit = Visit.from_view(workspace, view)
        if not clicks or not visit.span:
            raise PreventUpdate
        return [visit.patient.timeline.clock_text(seconds) for seconds in visit.span]


def _cost(visit: Visit, plan: Plan) -> str:
    scheduler = visit.workspace.scheduler
    size = f"{counted(plan.windows, 'window')} of {len(plan.channels)} channels"
    if not (seconds := scheduler.expected_seconds(plan)):
        return f"{size}. This is computed already, and opens at once."
    cost = f"{size}. It will take {roughly(seconds)} and {size_in_words(2 * plan.result_bytes)} of disk."
    if plan.settings.test:
        untested = plan_for(visit.workspace, visit.patient, plan.settings.changed(test=None))
        cost += f" The test makes it {plan.seconds_a_window / untested.seconds_a_window:.0f} times the work."
    return cost
