"""What the Areas, Focus and Seizures screens share: their frame and the patient's areas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.findings.areas.layout import Area, Layout, analysed_areas
from dashboard.pages.controls import analysis_controls, sections
from dashboard.pages.flow.status import STATUS
from dashboard.pages.measures import reduction_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, describe_periods, period_controls
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import empty_screen, fold, link_button
from dashboard.services.analyses.findings import layout_of, recorded_electrodes


@dataclass(frozen=True)
class Section:
    title: str
    layout: Callable[[ViewState], Sequence[Component | None]]
    settings: Callable[[ViewState], Sequence[Component | None]] = period_controls
    """What goes under the fold."""
    needs_analysis: bool = True
    uses_periods: bool = True
    shows_values: bool = True
    """False for one that is all verdicts, which are about flow whatever values are chosen."""


def flow_settings(view: ViewState) -> list[Component | None]:
    return [reduction_control(view), *period_controls(view)]


def electrodes_recorded(view: ViewState) -> list[str]:
    return recorded_electrodes(view.patient)


def patient_layout(view: ViewState) -> Layout:
    return layout_of(view.patient)


def areas_of(view: ViewState) -> tuple[Area, ...]:
    """The patient's areas that the analysis has channels in."""
    return analysed_areas(patient_layout(view).areas, view.record.channels)


def proposal_notes(view: ViewState) -> list[str]:
    unchecked = "Areas, sides and grids are guessed from the channels' labels. Check them under Areas, Edit areas."
    return [] if view.patient.layout else [unchecked]


PERIODS_IN_FORCE = Panel("periods", "", lambda view: Drawing(reading=describe_periods(view)), PERIOD_KEYS)


def findings_layout(view: ViewState, parts: Mapping[str, Section]) -> Component:
    """Tabs, the choice of analysis and the report; then the open section, with its settings folded above it."""
    if not view.patient.recording_ids:
        return empty_screen("This patient has no recording yet.", link_button("Add one", view.link(""), True))
    section = parts[view.choice("section", list(parts))]
    tabs = sections(view, {name: part.title for name, part in parts.items()})
    if not section.needs_analysis:
        return html.Div([html.Div(tabs, className="row"), *section.layout(view)], className="stack findings")
    if not view.patient.analyses:
        start = link_button("Go to Flow", view.link("flow"), primary=True)
        nothing = empty_screen("Nothing has been analysed yet. Run an analysis on the Flow screen.", start)
        return html.Div([html.Div(tabs, className="row"), nothing], className="stack findings")
    try:
        content = section.layout(view)
    except InputError as reason:  # one line, in place of a grid of empty cards
        content = [html.P(str(reason), className="card empty")]
    periods = PERIODS_IN_FORCE.place(view) if section.uses_periods else None
    settings = fold("Settings", html.Div(list(section.settings(view)), className="controls"))
    return html.Div(
        [
            html.Div(
                [tabs, html.Div(analysis_controls(view, section.shows_values), className="controls push")],
                className="row",
            ),
            html.Div([settings, periods], className="settings"),
            STATUS.place(view),
            *content,
        ],
        className="stack findings",
    )
