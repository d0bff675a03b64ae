"""The Rankings screen, put together. Its address is /focus."""

from functools import partial

from dash import html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.findings.areas.flow import require_pairs
from compute.findings.areas.hemispheres import find_sides
from compute.findings.channel_flow import require_strength
from dashboard.pages.controls import select
from dashboard.pages.findings import (
    Section,
    findings_layout,
    flow_settings,
    measure_control,
    period_control,
    period_controls,
)
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.panels.cautions import proposal_notes
from dashboard.panels.choices import periods_on_offer
from dashboard.panels.focus.agreement import AGREEMENT, COMPARED_PERIOD
from dashboard.panels.focus.hemispheres import INDICES, QUADRANTS, ROW_SUMS
from dashboard.panels.focus.maps import MAPS, PERCENTAGES
from dashboard.panels.focus.rankings import LEADERS, RANKING_VERDICT, RANKINGS
from dashboard.services.view_state import ViewState


def rankings_layout(view: ViewState) -> list[Component]:
    require_strength(view.output)
    return [
        place(RANKING_VERDICT, view),
        html.Div([html.H2("Channels ranked in each period"), measure_control(view)], className="controls"),
        html.Div([place(RANKINGS[period], view) for period in periods_on_offer(view)], className="abreast many"),
        place(LEADERS, view),
    ]


def agreement_layout(view: ViewState) -> list[Component]:
    return [place(AGREEMENT, view, period_control(view, COMPARED_PERIOD), measure_control(view))]


def hemispheres_layout(view: ViewState) -> list[Component | None]:
    require_pairs(view.record)
    try:
        find_sides(view.subject.areas, view.record.channels)
    except InputError as reason:  # an implant on one side still has each channel's net flow
        alone = place(ROW_SUMS, view, period_control(view)) if view.output.is_directed else None
        return [html.P(str(reason), className="card empty"), alone]
    row_sums = place(ROW_SUMS, view) if view.output.is_directed else None
    return [
        place(INDICES, view, period_control(view)),
        html.Div([place(QUADRANTS, view), row_sums], className="abreast"),
    ]


def maps_layout(view: ViewState) -> list[Component | None]:
    controls = [
        period_control(view),
        select(view, "strongest", "Strongest links", {text: f"{text}%" for text in PERCENTAGES}, width=80),
    ]
    panels = [*(place(panel, view) for panel in MAPS[:-1]), place(MAPS[-1], view, measure_control(view))]
    return [
        html.Div(controls, className="controls"),
        html.Div(panels, className="abreast"),
        *(html.P(note, className="note") for note in proposal_notes(view)),
    ]


_SECTIONS = {
    "ranking": Section("By period", rankings_layout, flow_settings, uses_periods=True),
    "agreement": Section("Against the onset channels", agreement_layout, flow_settings, uses_periods=True),
    "hemispheres": Section("Hemispheres", hemispheres_layout, period_controls, uses_periods=True),
    "maps": Section("Maps", maps_layout, flow_settings, uses_periods=True),
}
_PANELS = (RANKING_VERDICT, *RANKINGS.values(), LEADERS, AGREEMENT, INDICES, QUADRANTS, ROW_SUMS, *MAPS)
FOCUS = Screen("focus", "Rankings", partial(findings_layout, parts=_SECTIONS), _PANELS, research=True)
