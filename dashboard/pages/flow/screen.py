"""The Flow screen, put together."""

from collections.abc import Callable, Sequence

from dash import html
from dash.development.base_component import Component

from dashboard.pages.controls import analysis_controls, sections
from dashboard.pages.findings import cards_or_reason
from dashboard.pages.flow.comparison import COMPARISON_PANELS, comparison_layout
from dashboard.pages.flow.form import form_layout
from dashboard.pages.flow.results import answers_layout, closer_layout, results_layout
from dashboard.pages.flow.status import STATUS
from dashboard.pages.flow.suggesting import SUGGESTION_PANELS
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import empty_screen, link_button
from dashboard.panels.answers import ANSWERS
from dashboard.panels.flow.channels import HEATMAP, RANKING
from dashboard.panels.flow.curves import CHANNEL_CURVES, PAIR_CURVES
from dashboard.panels.flow.links import GRAPH, LINKS_VERDICT, MATRIX, TRUE_LINKS
from dashboard.panels.flow.one_window import PAIR_TEST, STATE_SPACE
from dashboard.panels.flow.pair import PAIR
from dashboard.services.view_state import ViewState

_SECTIONS = {
    "results": "Results",
    "answers": "Beyond chance?",
    "closer": "Closer look",
    "compare": "Compare two",
    "new": "New analysis",
}
_LAYOUTS: dict[str, Callable[[ViewState], Sequence[Component | None]]] = {
    "results": results_layout,
    "answers": answers_layout,
    "closer": closer_layout,
    "compare": comparison_layout,
    "new": form_layout,
}


def _layout(view: ViewState) -> Component:
    if not view.patient.recording_ids:
        return empty_screen("This patient has no recording yet.", link_button("Add one", view.link(""), primary=True))
    if not view.patient.analyses:
        return html.Div(form_layout(view), className="stack")
    section = view.choice("section", list(_SECTIONS))
    chooser = html.Div(
        [] if section == "new" else analysis_controls(view, section != "answers"), className="controls push"
    )
    tabs = html.Div([sections(view, _SECTIONS), chooser], className="row")
    return html.Div([tabs, *cards_or_reason(_LAYOUTS[section], view)], className="stack")


_PANELS = (
    STATUS,
    HEATMAP,
    MATRIX,
    GRAPH,
    RANKING,
    TRUE_LINKS,
    PAIR,
    LINKS_VERDICT,
    CHANNEL_CURVES,
    PAIR_CURVES,
    PAIR_TEST,
    STATE_SPACE,
    ANSWERS,
    *COMPARISON_PANELS,
    *SUGGESTION_PANELS,
)
FLOW = Screen("flow", "Flow", _layout, _PANELS)
