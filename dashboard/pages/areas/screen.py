"""The Areas screen, put together."""

from functools import partial

from dashboard.pages.areas.choices import area_settings
from dashboard.pages.areas.configurations import CONFIGURATIONS, TALLY, VALUES, configurations_layout, values_layout
from dashboard.pages.areas.editing import register_editing
from dashboard.pages.areas.editor import editor_layout
from dashboard.pages.areas.over_time import ALL_PAIRS, ONE_PAIR, over_time_layout
from dashboard.pages.findings import PERIODS_IN_FORCE, Section, findings_layout
from dashboard.pages.screen import Screen

_SECTIONS = {
    "configurations": Section("Configurations", configurations_layout, area_settings, shows_values=False),
    "time": Section("Over time", over_time_layout, area_settings, uses_periods=False),
    "table": Section("Table", values_layout, area_settings),
    "edit": Section("Edit areas", editor_layout, needs_analysis=False),
}
_PANELS = (PERIODS_IN_FORCE, CONFIGURATIONS, TALLY, VALUES, ALL_PAIRS, ONE_PAIR)
AREAS = Screen("areas", "Areas", partial(findings_layout, parts=_SECTIONS), _PANELS, register_editing)
