"""The Flow screen, put together."""

from dash import Dash, html
from dash.development.base_component import Component

from dashboard.pages.controls import analysis_controls, sections
from dashboard.pages.flow.channels import HEATMAP, RANKING
from dashboard.pages.flow.form import form_layout
from dashboard.pages.flow.form_callbacks import register_form
from dashboard.pages.flow.links import GRAPH, MATRIX, WIRING
from dashboard.pages.flow.pair import PAIR
from dashboard.pages.flow.results import OTHER_PANELS, comparison_layout, results_layout
from dashboard.pages.flow.status import STATUS, register_status
from dashboard.pages.flow.suggesting import SUGGESTION_PANELS, register_suggesting
from dashboard.pages.screen import Screen
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import empty_screen, link_button
from dashboard.services.workspace import Workspace

_SECTIONS = {"results": "Results", "compare": "Compare two", "new": "New analysis"}
_LAYOUTS = {"results": results_layout, "compare": comparison_layout, "new": form_layout}


def _layout(visit: Visit) -> Component:
    if not visit.patient.recording_ids:
        return empty_screen("This patient has no recording yet.", link_button("Add one", visit.link(""), primary=True))
    if not visit.patient.analyses:
        return html.Div(form_layout(visit), className="stack")
    section = visit.choice("section", list(_SECTIONS))
    chooser = html.Div([] if section == "new" else analysis_controls(visit), className="controls push")
    return html.Div(
        [html.Div([sections(visit, _SECTIONS), chooser], className="row"), *_LAYOUTS[section](visit)],
        className="stack",
    )


def _register(app: Dash, workspace: Workspace) -> None:
    for register in (register_form, register_suggesting, register_status):
        register(app, workspace)


_PANELS = (STATUS, HEATMAP, MATRIX, GRAPH, RANKING, WIRING, PAIR, *OTHER_PANELS, *SUGGESTION_PANELS)
FLOW = Screen("flow", "Flow", _layout, _PANELS, _register)
