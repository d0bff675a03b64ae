"""A report's parts, in order."""

from collections.abc import Mapping
from typing import BinaryIO

from compute.errors import InputError
from compute.jobs.scheduler import Priority
from dashboard.panels.answers import Answers, answers
from dashboard.panels.areas.configurations import AREA_KEYS
from dashboard.panels.cautions import DISCLAIMER
from dashboard.panels.network.state import NETWORK_KEYS, POOLED, NetworkView
from dashboard.panels.onset.state import MARKER_KEYS
from dashboard.panels.panel import ANALYSIS_KEYS
from dashboard.panels.seizures.drop import DROP_KEYS
from dashboard.report.document import Document
from dashboard.report.flow import FlowChapter
from dashboard.report.methods import write_methods
from dashboard.report.network import write_networks
from dashboard.report.seizures import measured_onsets, write_seizure
from dashboard.report.summary import write_summary
from dashboard.services.onsets import OUTAGE_PATIENCE
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

LONGEST_COMMENT = 1500
_SETTINGS = {*ANALYSIS_KEYS, *AREA_KEYS, *DROP_KEYS, *MARKER_KEYS, *NETWORK_KEYS} - {"span", "seizure", "by"}
"""What a report takes over from the open view. It always covers the whole analysis and every channel."""


def write_report(
    file: BinaryIO, workspace: Workspace, patient_id: int, query: Mapping[str, str], comment: str = ""
) -> None:
    """A PDF of the patient's onsets, and of the analysis that `query` names, by default the latest if there is one."""
    if len(comment) > LONGEST_COMMENT:
        raise InputError(f"The comment has {len(comment):,} characters. A report takes {LONGEST_COMMENT:,} at most.")
    view = ViewState(workspace, patient_id, {key: query[key] for key in _SETTINGS if key in query})
    patient = view.patient
    findings: Answers = {}
    if patient.analyses:
        view = view.changed(analysis=view.analysis_id).of_strength()
        if view.rotation_test:
            view.rotation_test.complete(Priority.FIRST, OUTAGE_PATIENCE)
        findings = answers(view)
    elif not patient.seizures:
        raise InputError("There is nothing to report yet. Mark a seizure, or run an analysis on the Flow screen.")
    onsets, network = measured_onsets(view), NetworkView(view.changed(seizure=POOLED)) if view.seizures else None
    document = Document(f"IctaFlow report: {patient.code}", patient.code, DISCLAIMER)
    write_summary(document, view, onsets, network, findings, comment)
    for number, onset in onsets.items():
        write_seizure(document, view, number, onset)
    if network:
        write_networks(document, network)
    if findings:
        FlowChapter(document, view, findings).write()
    write_methods(document, view, onsets, findings)
    document.write(file)
