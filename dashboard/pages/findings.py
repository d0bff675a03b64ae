"""What the Areas, Focus and Seizures screens share: their frame, the patient's areas, and the cautions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from compute.findings.areas.layout import Area, Layout, analysed_areas
from compute.findings.areas.proposal import propose_layout
from compute.signals.labels import is_scalp, natural_key
from dashboard.pages.controls import analysis_controls, sections
from dashboard.pages.flow.status import STATUS
from dashboard.pages.measures import reduction_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, describe_periods, period_controls
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import attributes, empty_screen, fold, link_button, notice


@dataclass(frozen=True)
class Section:
    title: str
    layout: Callable[[ViewState], Sequence[Component | None]]
    settings: Callable[[ViewState], Sequence[Component | None]] = period_controls
    """What goes under the fold."""
    needs_analysis: bool = True
    uses_periods: bool = True


def flow_settings(view: ViewState) -> list[Component | None]:
    return [reduction_control(view), *period_controls(view)]


def electrodes_recorded(view: ViewState) -> list[str]:
    channels = (channel for source in view.patient.timeline.sources for channel in source.recording.channels)
    return sorted({c.name for c in channels if c.kind == "eeg" and not c.duplicate}, key=natural_key)


def patient_layout(view: ViewState) -> Layout:
    """The saved one, or until there is one what the labels suggest."""
    return view.patient.layout or propose_layout(electrodes_recorded(view))


def areas_of(view: ViewState) -> tuple[Area, ...]:
    """The patient's areas that the analysis has channels in."""
    return analysed_areas(patient_layout(view).areas, view.record.channels)


def proposal_notes(view: ViewState) -> list[str]:
    unchecked = "Areas, sides and grids are guessed from the channels' labels. Check them under Areas, Edit areas."
    return [] if view.patient.layout else [unchecked]


def cautions(view: ViewState) -> list[str]:
    notes = []
    if is_scalp(view.record.channels):
        notes.append(
            "This is scalp EEG. Neighbouring electrodes see the same sources, and muscle and movement add flow "
            "of their own, so even the side of the strongest flow often differs from the side of onset."
        )
    if view.output.roles[0] == "active":
        notes.append(
            "This measure runs from active to passive. The active channel is the more complex one, "
            "and may be the one that is driven."
        )
    return notes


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
    report = html.Button("Report (PDF)", className="button", **attributes(report=view.analysis_id))
    periods = PERIODS_IN_FORCE.place(view) if section.uses_periods else None
    settings = fold("Settings", html.Div(list(section.settings(view)), className="controls"))
    return html.Div(
        [
            html.Div(
                [tabs, html.Div([*analysis_controls(view), report], className="controls push")],
                className="row",
            ),
            html.Div([settings, periods], className="settings"),
            STATUS.place(view),
            *map(notice, cautions(view)),
            *section.layout(view),
        ],
        className="stack findings",
    )
