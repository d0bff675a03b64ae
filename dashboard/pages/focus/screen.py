"""The Focus screen, put together."""

from functools import partial

from dashboard.pages.findings import Section, findings_layout, flow_settings
from dashboard.pages.focus.agreement import AGREEMENT, agreement_layout
from dashboard.pages.focus.hemispheres import INDICES, QUADRANTS, ROW_SUMS, hemispheres_layout
from dashboard.pages.focus.maps import MAPS, maps_layout
from dashboard.pages.focus.rankings import LEADERS, RANKING_VERDICT, RANKINGS, rankings_layout
from dashboard.pages.screen import Screen

_SECTIONS = {
    "ranking": Section("Ranking", rankings_layout, flow_settings),
    "agreement": Section("Agreement", agreement_layout, flow_settings),
    "hemispheres": Section("Hemispheres", hemispheres_layout),
    "maps": Section("Maps", maps_layout, flow_settings),
}
_PANELS = (RANKING_VERDICT, *RANKINGS.values(), LEADERS, AGREEMENT, INDICES, QUADRANTS, ROW_SUMS, *MAPS)
FOCUS = Screen("focus", "Focus", partial(findings_layout, parts=_SECTIONS), _PANELS)
