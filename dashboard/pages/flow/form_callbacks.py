"""What the form for a new analysis does: offers channels, says what a run will cost, and runs."""

from collections.abc import Callable
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from compute.errors import InputError, explain
from compute.estimators.registry import find_estimator
from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.plan import Plan
from compute.jobs.analysis.settings import Settings
from compute.signals.labels import group_of, is_scalp
from compute.words import counted, size_in_words
from dashboard.catalog.actor import require
from dashboard.pages.fields import typed_values
from dashboard.pages.flow.form import parameter_fields, read_form
from dashboard.pages.flow.status import roughly
from dashboard.pages.listing import identifying
from dashboard.pages.montage_field import read_montage
from dashboard.pages.widgets import navigate, notice
from dashboard.services.analyses.running import channels_in_montage, plan_for, reading_order, start_analysis
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace


def form_values(kind: Callable[..., Any]) -> list[Any]:
    fields = [kind({name: ALL}, "value") for name in ("setting", "parameter")]
    return [*fields, kind("form-channels", "data"), State("form-estimator", "data"), State("view", "data")]


def submitted(workspace: Workspace) -> tuple[ViewState, Settings]:
    """From a callback whose last arguments are `form_values`."""
    fields, parameters, channels, estimator, store = [*ctx.inputs_list, *ctx.states_list][-5:]
    view = ViewState.from_store(workspace, store["value"])
    typed = typed_values(fields, "setting"), typed_values(parameters, "parameter")
    return view, read_form(view, estimator["value"], channels.get("value"), *typed)


def register_form(app: Dash, workspace: Workspace) -> None:
    @app.callback(Output("form-available", "data"), Input({"setting": "montage"}, "value"), State("view", "data"))
    def available_channels(montage: str, store: dict[str, Any]) -> dict[str, Any]:
        try:
            available = channels_in_montage(
                workspace, ViewState.from_store(workspace, store).patient, read_montage(montage)
            )
        except InputError:
            return {"channels": []}  # the estimate says why
        names, good = reading_order(list(available.derivations), read_montage(montage)), set(available.good)
        scalp = is_scalp(names)
        return {"channels": [{"name": n, "group": group_of(n, scalp), "bad": n not in good} for n in names]}

    app.clientside_callback(
        ClientsideFunction("ictaflow", "showChannels"),
        Output("form-channels", "data"),
        Input("form-available", "data"),
        State("form-channels", "data"),
    )

    @app.callback(
        Output("parameters", "children"),
        Output("form-estimator", "data"),
        Input({"setting": "estimator"}, "value"),
        State("form-estimator", "data"),
        State({"parameter": ALL}, "value"),
        prevent_initial_call=True,
    )
    def change_estimator(name: str, before: str, _: list[Any]) -> tuple[list[Component], str]:
        """The rest of the form stays, and so do typed parameters that the new measure has too."""
        if name == before:
            raise PreventUpdate
        usual = find_estimator(before).parameters().model_dump(mode="json")
        typed = typed_values(ctx.states_list[-1], "parameter")
        return parameter_fields(
            name, {key: value for key, value in typed.items() if str(value) != str(usual.get(key))}
        ), name

    @app.callback(Output("estimate", "children"), Output("run", "disabled"), *form_values(Input))
    def estimate_cost(*_: Any) -> tuple[list[Component], bool]:
        try:
            require("clinician")
            view, settings = submitted(workspace)
            plan = plan_for(workspace, view.patient, settings)
            AnalysisJob(workspace.folder, plan).check_room()
        except ValueError as error:
            return [notice(explain(error), "error")], True
        return [html.P(_cost(view, plan)), *(html.P(identifying(note), className="note") for note in plan.notes)], False

    @app.callback(Input("run", "n_clicks"), *form_values(State), prevent_initial_call=True)
    def run_analysis(clicks: int | None, *_: Any) -> None:
        if clicks:
            view, settings = submitted(workspace)
            analysis_id = start_analysis(workspace, view.patient.id, plan_for(workspace, view.patient, settings))
            navigate(view.link("flow", analysis=analysis_id, output=None, zoom=None, span=None))

    ends = [Output({"setting": name}, "value") for name in ("from", "to")]

    @app.callback(*ends, Input("take-span", "n_clicks"), State("view", "data"), prevent_initial_call=True)
    def take_span(clicks: int | None, store: dict[str, Any]) -> list[str]:
        view = ViewState.from_store(workspace, store)
        if not clicks or not view.span:
            raise PreventUpdate
        return [view.patient.timeline.clock_text(seconds) for seconds in view.span]


def _cost(view: ViewState, plan: Plan) -> str:
    scheduler = view.workspace.scheduler
    size = f"{counted(plan.windows, 'window')} of {len(plan.channels)} channels at {plan.settings.rate:g} Hz"
    if not (seconds := scheduler.forecast(AnalysisJob(view.workspace.folder, plan)).seconds_left):
        return f"{size}. This is computed already, and opens at once."
    cost = f"{size}. It will take {roughly(seconds)} and {size_in_words(2 * plan.result_bytes)} of disk."
    if plan.settings.test:
        untested = plan_for(view.workspace, view.patient, plan.settings.changed(test=None))
        cost += f" Surrogates make it {plan.seconds_a_window / untested.seconds_a_window:.0f} times the work."
    return cost
