"""Every screen, in the order of the tabs."""

from dashboard.pages.flow.screen import FLOW
from dashboard.pages.panels import Panel
from dashboard.pages.screen import Screen
from dashboard.pages.traces import TRACES

SCREENS: tuple[Screen, ...] = (TRACES, FLOW)

PANELS: dict[str, Panel] = {panel.name: panel for screen in SCREENS for panel in screen.panels}
