"""Parameters suggested from the data that the form has chosen, with the curves behind them."""

from functools import partial
from typing import Any

from dash import Output, State, dcc, html, set_props
from dash.development.base_component import Component

from compute.estimators.registry import find_estimator
from compute.estimators.suggestions import Suggestions, suggest
from compute.jobs.analysis.settings import Settings
from compute.jobs.samples.windows import sample_windows
from dashboard.figures.suggestions import suggestion_figures
from dashboard.pages.callbacks import on_click
from dashboard.pages.flow.form_callbacks import FILLS_FIELDS, form_values, submitted
from dashboard.pages.panels import place
from dashboard.pages.widgets import notice, toast
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.analyses.running import plan_for
from dashboard.services.view_state import NothingToShowError, ViewState

_WINDOWS = 6
_TITLES = ("Delay by autocorrelation", "Delay by mutual information", "Dimension", "Radius")


def _suggestions(view: ViewState, settings: Settings) -> tuple[Suggestions, float]:
    """With the rate that the lags refer to."""
    workspace, plan = view.workspace, plan_for(view.workspace, view.patient, settings)
    found = workspace.memo.get(("suggest", plan.key), lambda: suggest(sample_windows(workspace.folder, plan, _WINDOWS)))
    return found, plan.settings.rate


def _draw(number: int, view: ViewState) -> Drawing:
    if "settings" not in view.query:
        raise NothingToShowError("Press Suggest parameters to see this.")
    settings = Settings.model_validate_json(view.query["settings"])
    figure, reading = suggestion_figures(*_suggestions(view, settings))[number]
    return Drawing(figure, reading=reading)


SUGGESTION_PANELS = tuple(Panel(f"suggestion-{n}", title, partial(_draw, n)) for n, title in enumerate(_TITLES))


@on_click(
    "suggest",
    *form_values(State),
    to=[Output("suggestions", "children")],
    running=[(Output("suggest", "disabled"), True, False)],
)
def suggest_parameters(view: ViewState, *_: Any) -> list[Component]:
    settings = submitted(view)
    estimator = find_estimator(settings.estimator)
    values = _suggestions(view, settings)[0].parameters_for(estimator)
    if not values:
        return [notice("This measure has no delay, dimension or radius to set.", "info")]
    fields = estimator.parameters.model_fields
    listed = ", ".join(f"{str(fields[name].title).lower()} {value:g}" for name, value in values.items())
    suggestion: list[str | Component] = [
        f"Suggested: {listed}.",
        html.Button("Apply these", id="apply-suggestions", className="button primary"),
    ]
    fixed = {"settings": settings.model_dump_json()}
    panels = [place(panel, view, fixed=fixed) for panel in SUGGESTION_PANELS]
    return [
        notice(html.Div(suggestion, className="row"), "info"),
        dcc.Store("suggested", data=values),
        html.Div(panels, className="halves"),
    ]


@on_click("apply-suggestions", State("suggested", "data"), running=FILLS_FIELDS)
def apply_suggestions(_: ViewState, values: dict[str, float]) -> None:
    for name, value in values.items():
        set_props({"parameter": name}, {"value": value})
    toast("The suggested parameters are in the form.")
