"""What the Areas, Focus and Seizures screens share: their frame, the patient's areas, and the cautions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from compute.findings.areas import Area, Layout, analysed_areas
from compute.findings.proposal import propose_layout
from compute.recordings.labels import is_scalp, natural_key
from dashboard.pages.controls import analysis_controls, sections
from dashboard.pages.flow.status import STATUS
from dashboard.pages.measures import reduction_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, describe_periods, period_controls
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import attributes, empty_screen, fold, link_button, notice


@dataclass(frozen=True)
class Section:
    title: str
    layout: Callable[[Visit], Sequence[Component | None]]
    settings: Callable[[Visit], Sequence[Component | None]] = period_controls
    """What goes under the fold."""
    needs_analysis: bool = True
    uses_periods: bool = True


def flow_settings(visit: Visit) -> list[Component | None]:
    return [reduction_control(visit), *period_controls(visit)]


def electrodes_recorded(visit: Visit) -> list[str]:
    channels = (channel for source in visit.patient.timeline.sources for channel in source.recording.channels)
    return sorted({c.name for c in channels if c.kind == "eeg" and not c.duplicate}, key=natural_key)


def patient_layout(visit: Visit) -> Layout:
    """The saved one, or until there is one what the labels suggest."""
    return visit.patient.layout or propose_layout(electrodes_recorded(visit))


def areas_of(visit: Visit) -> tuple[Area, ...]:
    """The patient's areas that the analysis has channels in."""
    return analysed_areas(patient_layout(visit).areas, visit.record.channels)


def proposal_notes(visit: Visit) -> list[str]:
    unchecked = "Areas, sides and grids are guessed from the channels' labels. Check them under Areas, Edit areas."
    return [] if visit.patient.layout else [unchecked]


def cautions(visit: Visit) -> list[str]:
    notes = []
    if is_scalp(visit.record.channels):
        notes.append(
            "This is scalp EEG. Neighbouring electrodes see the same sources, and muscle and movement add flow "
            "of their own, so even the side of the strongest flow often differs from the side of onset."
        )
    if visit.output.roles[0] == "active":
        notes.append(
            "This measure runs from active to passive. The active channel is the more complex one, "
            "and may be the one that is driven."
        )
    return notes


PERIODS_IN_FORCE = Panel("periods", "", lambda visit: Drawing(reading=describe_periods(visit)), PERIOD_KEYS)


def findings_layout(visit: Visit, parts: Mapping[str, Section]) -> Component:
    """Tabs, the choice of analysis and the report; then the open section, with its settings folded above it."""
    if not visit.patient.recording_ids:
        return empty_screen("This patient has no recording yet.", link_button("Add one", visit.link(""), True))
    section = parts[visit.choice("section", list(parts))]
    tabs = sections(visit, {name: part.title for name, part in parts.items()})
    if not section.needs_analysis:
        return html.Div([html.Div(tabs, className="row"), *section.layout(visit)], className="stack findings")
    if not visit.patient.analyses:
        start = link_button("Go to Flow", visit.link("flow"), primary=True)
        nothing = empty_screen("Nothing has been analysed yet. Run an analysis on the Flow screen.", start)
        return html.Div([html.Div(tabs, className="row"), nothing], className="stack findings")
    report = html.Button("Report (PDF)", className="button", **attributes(report=visit.analysis_id))
    periods = PERIODS_IN_FORCE.place(visit) if section.uses_periods else None
    settings = fold("Settings", html.Div(list(section.settings(visit)), className="controls"))
    return html.Div(
        [
            html.Div(
                [tabs, html.Div([*analysis_controls(visit), report], className="controls push")],
                className="row",
            ),
            html.Div([settings, periods], className="settings"),
            STATUS.place(visit),
            *map(notice, cautions(visit)),
            *section.layout(visit),
        ],
        className="stack findings",
    )
