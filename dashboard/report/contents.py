"""Which panels a report holds, in which order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import BinaryIO

from compute.errors import InputError
from compute.findings.seizures.periods import PERIODS
from dashboard.figures.time_axis import TimeAxis
from dashboard.figures.wording import measure_labels
from dashboard.pages.areas.configurations import CONFIGURATIONS, VALUES, seizure_pages
from dashboard.pages.areas.over_time import ALL_PAIRS, ONE_PAIR
from dashboard.pages.cautions import cautions
from dashboard.pages.flow.channels import HEATMAP
from dashboard.pages.flow.links import GRAPH, MATRIX
from dashboard.pages.focus.agreement import AGREEMENT
from dashboard.pages.focus.hemispheres import INDICES, QUADRANTS, ROW_SUMS
from dashboard.pages.focus.maps import MAPS, patient_grids
from dashboard.pages.focus.rankings import LEADERS, RANKINGS
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow
from dashboard.pages.panels import ANALYSIS_KEYS, Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, period_map, seizure_labels
from dashboard.pages.seizures.around import ALIGNED, COURSES, LIST
from dashboard.pages.seizures.candidates import QUEUE
from dashboard.pages.seizures.drop import DROP_NULL, DROPS
from dashboard.pages.seizures.film import FILMSTRIP
from dashboard.pages.seizures.precursors import BEST_PAIR, ROC, SURROGATES
from dashboard.pages.shell import DISCLAIMER
from dashboard.pages.view_state import ViewState
from dashboard.report import facts
from dashboard.report.sheets import Sheets, open_sheets
from dashboard.services.workspace import Workspace

_SETTINGS = (*ANALYSIS_KEYS, *PERIOD_KEYS, *MEASURE_KEYS, "nodes", "rule", "counted", "sample", "strongest")
"""What a report takes over from the open view. It always covers the whole analysis."""
_MOST_FILMSTRIPS = 6

Row = tuple[Sequence[Panel], Mapping[str, str], str]
"""Panels that stand side by side, what is added to the query for them, and to their titles."""


class _PrintedView(ViewState):
    @cached_property
    def time_axis(self) -> TimeAxis:
        """Without the clinicians' notes, which may hold names."""
        axis = super().time_axis
        return replace(axis, marks=[mark for mark in axis.marks if mark.kind != "note"])


def _row(*panels: Panel, about: str = "", **query: str) -> Row:
    return panels, query, about and f" ({about})"


def _focus(view: ViewState) -> Iterator[Row]:
    yield _row(LEADERS)
    measures = [
        chosen_flow(view).measure,
        *(m for m in ("outflow", "inflow") if m in measure_labels(view.output)),
    ]
    for measure in dict.fromkeys(measures):
        yield _row(*(RANKINGS[period] for period in PERIODS), measure=measure)
    periods = period_map(view)
    compared = [period for period in PERIODS[::2] if periods.windows(period).any()]
    for period in compared:
        yield _row(AGREEMENT, period=period, about=period)
    yield _row(INDICES)
    yield _row(QUADRANTS, ROW_SUMS)
    for grid in patient_grids(view):
        for period in compared:
            yield _row(*MAPS[:2], grid=grid, period=period, about=f"grid {grid}, {period}")
            yield _row(*MAPS[2:], grid=grid, period=period, about=f"grid {grid}, {period}")


def _areas(view: ViewState) -> Iterator[Row]:
    yield from (_row(CONFIGURATIONS, first=first) for first in seizure_pages(view))
    yield from map(_row, (VALUES, ALL_PAIRS, ONE_PAIR))


def _seizures(view: ViewState) -> Iterator[Row]:
    yield from map(_row, (ALIGNED, COURSES))
    for number, label in list(seizure_labels(view).items())[:_MOST_FILMSTRIPS]:
        yield _row(FILMSTRIP, seizure=number, about=f"{label.lower()} of {len(view.patient.seizures)}")
    yield from map(_row, (DROPS, DROP_NULL, BEST_PAIR))
    yield _row(ROC, SURROGATES)
    yield _row(QUEUE)


def _chapter(sheets: Sheets, view: ViewState, heading: str, rows: Sequence[Row]) -> None:
    """A note, or a reason for showing nothing, is printed once a chapter."""
    said: set[str] = set()
    for panels, query, about in rows:
        printed, drawn = _PrintedView(view.workspace, view.patient_id, {**view.query, **query}), []
        for panel in panels:
            try:
                drawing = panel.draw(printed)
            except InputError as reason:
                drawing = Drawing(notes=[str(reason)])
            if drawing.figure is None and drawing.table is not None and not drawing.table.rows:
                drawing = Drawing(notes=drawing.notes, reading=f"None. {drawing.reading}")
            notes = [note for note in drawing.notes if note not in said]
            said.update(notes)
            if drawing.figure or drawing.table or drawing.reading or notes:
                drawn.append(
                    (
                        panel.title + about,
                        replace(drawing, reading=f"{drawing.headline} {drawing.reading}".strip(), notes=notes),
                    )
                )
        if drawn:
            sheets.panels(drawn, heading)
            heading = ""


def _opening(sheets: Sheets, view: ViewState) -> None:
    patient = view.patient
    sheets.heading(f"Information flow in the EEG of {patient.code}", size=17)
    sheets.paragraph(f"Made on {datetime.now():%Y-%m-%d at %H:%M}. {DISCLAIMER}")
    for caution in (*([patient.ground_truth.description] if patient.ground_truth else []), *cautions(view)):
        sheets.paragraph(caution, caution=True)
    sheets.heading("Recordings and marks")
    sheets.table(facts.recordings_table(view))
    _chapter(sheets, view, "", [_row(LIST)])
    sheets.table(facts.artefacts_table(view))
    sheets.table(facts.areas_table(view))
    sheets.heading("Settings")
    sheets.paragraph(facts.settings_text(view))
    sheets.heading("Data left out")
    for text in facts.left_out(view):
        sheets.paragraph(text)


def write_report(file: BinaryIO, workspace: Workspace, patient_id: int, query: Mapping[str, str]) -> None:
    """A PDF of the analysis that `query` names, by default the latest."""
    view = ViewState(workspace, patient_id, {key: query[key] for key in _SETTINGS if key in query})
    view = view.changed(analysis=view.analysis_id)
    chapters = {
        "Flow over the whole analysis": [_row(HEATMAP), _row(MATRIX, GRAPH)],
        "Focus": list(_focus(view)),
        "Areas": list(_areas(view)),
        "Seizures": list(_seizures(view)),
    }
    with open_sheets(file, f"IctaFlow report: {view.patient.code}", f"{view.patient.code}. {DISCLAIMER}") as sheets:
        _opening(sheets, view)
        for heading, rows in chapters.items():
            _chapter(sheets, view, heading, rows)
        sheets.heading("Methods")
        for text in (facts.methods_text(view), *facts.REFERENCES, facts.versions_text(view)):
            sheets.paragraph(text)
