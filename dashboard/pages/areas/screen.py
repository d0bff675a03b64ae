"""The Areas screen, put together."""

from functools import partial

from dash.development.base_component import Component

from compute.findings.areas.flow import Rule, require_direction, require_pairs
from compute.findings.areas.layout import ROLES
from compute.findings.questions.areas import WHEN
from compute.words import in_runs
from dashboard.pages.areas.editor import CONTACTS, editor_layout
from dashboard.pages.controls import segments, select, zoom_bar
from dashboard.pages.findings import PERIODS_IN_FORCE, Section, findings_layout, period_controls
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.panels.areas.configurations import AREA_VALUES, CONFIGURATIONS, COUNTED, seizure_pages
from dashboard.panels.areas.over_time import ALL_PAIRS, ONE_PAIR, chosen_areas
from dashboard.panels.areas.tally import TALLY
from dashboard.services.view_state import ViewState

_NODE_SETS = {"roles": "Three roles", "areas": "All areas", "channels": "Channels"}
_RULES: dict[Rule, str] = {
    "corrected": "Allow for neighbouring windows being alike",
    "uncorrected": "Treat windows as independent",
    "paper": "Sabesan's own rule, which bias can pass",
}


def nodes_control(view: ViewState) -> Component | None:
    labels = {name: _NODE_SETS[name] for name in view.subject.node_sets}
    return segments(view, "nodes", "Areas shown", labels, redraw=True, titled=False) if len(labels) > 1 else None


def area_settings(view: ViewState) -> list[Component | None]:
    counted = view.subject.choices.counted
    return [
        *period_controls(view),
        select(view, "rule", "Test against chance", _RULES, redraw=True, width=300),
        select(view, "counted", "Values counted", COUNTED, width=250, default=counted) if view.record.test else None,
    ]


def graphs_layout(view: ViewState) -> list[Component]:
    pages = seizure_pages(view)
    labels = {first: in_runs(index + 1 for index in page) for first, page in pages.items()}
    pager = select(view, "first", "Drawn", labels, width=130) if len(pages) > 1 else None
    require_direction(view.record)
    named = sum(area.role is not None for area in view.subject.nodes) == len(ROLES)
    when = segments(view, "period", "Period", {each: word.capitalize() for each, word in WHEN.items()}, titled=False)
    tally = [place(TALLY, view, when)] if named and len(view.seizures) > 1 else []
    return [*tally, place(CONFIGURATIONS, view, nodes_control(view), pager)]


def values_layout(view: ViewState) -> list[Component]:
    return [place(AREA_VALUES, view, nodes_control(view))]


def over_time_layout(view: ViewState) -> list[Component]:
    require_pairs(view.record)
    areas = view.subject.nodes
    names = [area.name for area in areas]
    first = names[chosen_areas(view, areas)[0]]
    pickers = [
        select(view, "area", "Between", {name: name for name in names}, redraw=True, width=230),
        select(view, "partner", "and", {name: name for name in names if name != first}, width=230),
    ]
    return [place(ALL_PAIRS, view, nodes_control(view)), zoom_bar(), place(ONE_PAIR, view, *pickers)]


_SECTIONS = {
    "configurations": Section("Configurations", graphs_layout, area_settings, uses_periods=True, shows_values=False),
    "time": Section("Over time", over_time_layout, area_settings, pools_seizures=False),
    "table": Section("Table", values_layout, area_settings, uses_periods=True),
    "edit": Section("Edit areas", editor_layout, needs_analysis=False),
}
_PANELS = (PERIODS_IN_FORCE, CONFIGURATIONS, TALLY, AREA_VALUES, ALL_PAIRS, ONE_PAIR, CONTACTS)
AREAS = Screen("areas", "Areas", partial(findings_layout, parts=_SECTIONS), _PANELS, research=True)
