"""Every screen, in the order of the tabs."""

from dashboard.pages.flow.screen import FLOW
from dashboard.pages.panels import Panel
from dashboard.pages.screen import Screen

SCREENS: tuple[Screen, ...] = (FLOW,)

PANELS: dict[str, Panel] = {panel.name: panel for screen in SCREENS for panel in screen.panels}
