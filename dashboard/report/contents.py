"""A report's parts, in order: the conference page, and an appendix that can be left out."""

from collections.abc import Callable, Mapping
from typing import BinaryIO

from compute.errors import InputError
from dashboard.catalog.conclusions import LONGEST as LONGEST_COMMENT
from dashboard.panels.areas.configurations import AREA_KEYS
from dashboard.panels.network.state import NETWORK_KEYS
from dashboard.panels.onset.state import MARKER_KEYS
from dashboard.panels.panel import ANALYSIS_KEYS
from dashboard.panels.seizures.drop import DROP_KEYS
from dashboard.report.conference import ConferencePage
from dashboard.report.flow import FlowChapter
from dashboard.report.measuring import Measured, ReportProgress
from dashboard.report.methods import write_methods
from dashboard.report.network import write_network
from dashboard.report.seizures import write_opening, write_seizure
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

_SETTINGS = {*ANALYSIS_KEYS, *AREA_KEYS, *DROP_KEYS, *MARKER_KEYS, *NETWORK_KEYS} - {"span", "seizure", "by"}
"""What a report takes over from the open view. It always covers the whole analysis and every channel."""
_TICKS = {"every-seizure", "types", "notes"}


def write_report(
    file: BinaryIO,
    workspace: Workspace,
    patient_id: int,
    query: Mapping[str, str],
    comment: str = "",
    tell: Callable[[float], None] = lambda _: None,
) -> None:
    """A PDF of the patient's onsets, and of the analysis that `query` names, by default the latest if there is one.

    `tell` is given the share done, and may raise an exception to cancel.
    """
    if len(comment) > LONGEST_COMMENT:
        raise InputError(f"The comment has {len(comment):,} characters. A report takes {LONGEST_COMMENT:,} at most.")
    view = ViewState(workspace, patient_id, {key: query[key] for key in _SETTINGS | _TICKS if key in query})
    if view.patient.analyses:
        view = view.changed(analysis=view.analysis_id).of_strength()
    elif not view.patient.seizures:
        raise InputError("There is nothing to report yet. Mark a seizure, or run an analysis on the Flow screen.")
    progress = ReportProgress(tell)
    measured = Measured(view, progress, has_appendix=query.get("appendix") != "0")
    measured.measure()
    document, layout = ConferencePage(measured, comment).document()
    if measured.has_appendix:
        write_opening(document, measured, has_lines=not layout.has_seizure_lines)
        for number in progress.stage(measured.with_pages, 0.75):
            write_seizure(document, view, number, measured.onsets[number])
        if view.seizures:
            write_network(document, measured.network, has_frames=not layout.has_network_figure)
        for findings in progress.stage([measured.findings] if measured.has_flow else [], 0.8):
            FlowChapter(document, view, findings).write()
        write_methods(document, view, measured.onsets, measured.findings)
    for _ in progress.stage([document], 1.0):
        document.write(file, progress.within_step)
