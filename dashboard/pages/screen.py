"""What a screen declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from dash import Dash
from dash.development.base_component import Component

from dashboard.panels.panel import Panel
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class Screen:
    slug: str
    """Its address is `/patients/ID/<slug>`, or `/<slug>` if it is about no one patient."""
    title: str
    layout: Callable[[ViewState], Component]
    panels: tuple[Panel, ...] = ()
    register: Callable[[Dash, Workspace], None] | None = None
    """Adds its own callbacks, if it has any."""
    of_patient: bool = True
    shows_analysis: bool = True
    """For a patient's screen: whether the analysis that it opens with is written into its address."""
