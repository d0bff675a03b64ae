"""The Flow screen, put together."""

from dash import html
from dash.development.base_component import Component

from dashboard.pages.findings import Section, findings_layout
from dashboard.pages.flow.comparison import COMPARISON_PANELS, comparison_layout
from dashboard.pages.flow.form import form_layout
from dashboard.pages.flow.results import closer_layout, results_layout
from dashboard.pages.flow.status import STATUS
from dashboard.pages.flow.suggesting import SUGGESTION_PANELS
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.panels.answers import ANSWERS
from dashboard.panels.flow.channels import HEATMAP, RANKING
from dashboard.panels.flow.curves import CHANNEL_CURVES, PAIR_CURVES
from dashboard.panels.flow.delay import DELAY
from dashboard.panels.flow.links import GRAPH, LINKS_VERDICT, MATRIX, TRUE_LINKS
from dashboard.panels.flow.one_window import PAIR_TEST, STATE_SPACE
from dashboard.panels.flow.pair import PAIR
from dashboard.services.view_state import ViewState

_SECTIONS = {
    "results": Section("Results", results_layout, pools_seizures=False),
    "answers": Section("Beyond chance?", lambda view: [place(ANSWERS, view)], shows_values=False, research=True),
    "closer": Section("Closer look", closer_layout, pools_seizures=False, research=True),
    "compare": Section("Compare two", comparison_layout, shows_status=False, pools_seizures=False, research=True),
    "new": Section("New analysis", form_layout, needs_analysis=False),
}


def _layout(view: ViewState) -> Component:
    if view.patient.recording_ids and not view.patient.analyses:
        return html.Div(form_layout(view), className="stack")
    return findings_layout(view, _SECTIONS)


_RESULTS = (STATUS, LINKS_VERDICT, HEATMAP, MATRIX, GRAPH, RANKING, TRUE_LINKS, PAIR, DELAY, ANSWERS)
_CLOSER = (CHANNEL_CURVES, PAIR_CURVES, PAIR_TEST, STATE_SPACE)
FLOW = Screen("flow", "Flow", _layout, (*_RESULTS, *_CLOSER, *COMPARISON_PANELS, *SUGGESTION_PANELS))
