"""What the form for a new analysis does: offers channels, says what a run will cost, runs, and saves its settings."""

from collections.abc import Callable
from typing import Any

from dash import ALL, Input, Output, State, ctx, html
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
from dashboard.catalog.cohort.saved_settings import save_settings
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.fields import read_montage, typed_values
from dashboard.pages.flow.form import parameter_fields, read_form
from dashboard.pages.flow.status import roughly
from dashboard.pages.widgets import identifying, navigate, notice, toast
from dashboard.services.analyses.running import channels_in_montage, plan_for, reading_order, start_analysis
from dashboard.services.view_state import ViewState


def form_values(kind: Callable[..., Any]) -> list[Any]:
    fields = [kind({name: ALL}, "value") for name in ("setting", "parameter")]
    return [*fields, kind("form-channels", "data"), State("form-estimator", "data")]


def submitted(view: ViewState) -> Settings:
    """The form's settings, from inside a callback whose last dependencies are `form_values`."""
    fields, parameters, channels, estimator, _view = [*ctx.inputs_list, *ctx.states_list][-5:]
    typed = typed_values(fields, "setting"), typed_values(parameters, "parameter")
    return read_form(view, estimator["value"], channels.get("value"), *typed)


@callback(Output("form-available", "data"), Input({"setting": "montage"}, "value"))
def available_channels(view: ViewState, montage: str) -> dict[str, Any]:
    try:
        available = channels_in_montage(view.workspace, view.patient, read_montage(montage))
    except InputError:
        return {"channels": []}  # the estimate says why
    names, good = reading_order(list(available.derivations), read_montage(montage)), set(available.good)
    scalp = is_scalp(names)
    return {"channels": [{"name": n, "group": group_of(n, scalp), "bad": n not in good} for n in names]}


@callback(
    Output("parameters", "children"),
    Output("form-estimator", "data"),
    Input({"setting": "estimator"}, "value"),
    State("form-estimator", "data"),
    State({"parameter": ALL}, "value"),
    prevent_initial_call=True,
)
def change_estimator(_view: ViewState, name: str, before: str, _: list[Any]) -> tuple[list[Component], str]:
    """The rest of the form stays, and so do typed parameters that the new measure has too."""
    if name == before:
        raise PreventUpdate
    usual = find_estimator(before).parameters().model_dump(mode="json")
    typed = typed_values(ctx.states_list[1], "parameter")
    changed = {key: value for key, value in typed.items() if str(value) != str(usual.get(key))}
    return parameter_fields(name, changed), name


@callback(Output("estimate", "children"), Output("run", "disabled"), *form_values(Input))
def estimate_cost(view: ViewState, *_: Any) -> tuple[list[Component], bool]:
    try:
        require("clinician")
        plan = plan_for(view.workspace, view.patient, submitted(view))
        AnalysisJob(view.workspace.folder, plan).check_room()
    except ValueError as error:
        return [notice(explain(error), "error")], True
    return [html.P(_cost(view, plan)), *(html.P(identifying(note), className="note") for note in plan.notes)], False


@on_click("run", *form_values(State))
def run_analysis(view: ViewState, *_: Any) -> None:
    plan = plan_for(view.workspace, view.patient, submitted(view))
    analysis_id = start_analysis(view.workspace, view.patient.id, plan)
    navigate(view.link("flow", analysis=analysis_id, output=None, zoom=None, span=None))


@on_click("save-settings", State("settings-name", "value"), *form_values(State))
def save_for_cohorts(view: ViewState, name: str | None, *_: Any) -> None:
    settings = submitted(view)
    find_estimator(settings.estimator).parameters(**settings.parameters)  # refuses what could never run
    save_settings(view.workspace.catalog, name or "", settings)
    toast("The settings are saved. Run them on the Cohort screen.")


@on_click("take-span", to=[Output({"setting": name}, "value") for name in ("from", "to")])
def take_span(view: ViewState) -> list[str]:
    if not view.span:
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
