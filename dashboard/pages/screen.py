"""What a screen declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from dash.development.base_component import Component

from dashboard.panels.panel import Panel
from dashboard.services.view_state import ViewState


@dataclass(frozen=True)
class Screen:
    slug: str
    """Its address is `/patients/ID/<slug>`, or `/<slug>` if it is about no one patient."""
    title: str
    layout: Callable[[ViewState], Component]
    panels: tuple[Panel, ...] = ()
    of_patient: bool = True
    shows_analysis: bool = True
    """For a patient's screen: whether the analysis that it opens with is written into its address."""
    research: bool = False
    """Whether its tab is shown only with Research views on, or while it is open."""
