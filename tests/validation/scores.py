"""The page's default analysis on the demo, and on labelled seizures to show how much of a score is bias."""

import json
import tempfile
from pathlib import Path

from dashboard.catalog.actor import LOCAL_USER, acting_as
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.findings import analysis_findings
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.patient import load_patient
from dashboard.services.simulated import add_demo
from dashboard.services.workspace import Workspace
from tests.conftest import SHARED
from tests.patients import add_files
from tests.processes import wait_until


def labelled_seizures():
    """Each file with its onset and onset channels."""
    truth = json.loads((SHARED / "seizures" / "truth.json").read_text())
    pt01, depth = truth["pt01_before_onset.edf"], truth["depth20_seizure.edf"]
    return [
        (SHARED / "recordings" / "pt01_onset_84ch.edf", 1.0, pt01["onset_channels"]),
        (SHARED / "recordings" / "pt01_seizure_14ch.edf", 10.0, pt01["onset_channels"]),
        (SHARED / "seizures" / "depth20_seizure.edf", depth["onset_s"], depth["onset_channels"]),
    ]


def _default_findings(add_patient):
    with acting_as(LOCAL_USER), tempfile.TemporaryDirectory() as folder, Workspace(Path(folder)) as workspace:
        patient_id = add_patient(workspace)
        started = start_analysis(workspace, patient_id, default_plan(workspace, load_patient(workspace, patient_id)))
        wait_until(lambda: workspace.scheduler.progress(started) is None, 1800)
        return analysis_findings(load_analysis(workspace, load_patient(workspace, patient_id), started))


def demo_findings():
    return _default_findings(add_demo)


def onset_scores(file, onset, channels):
    """The AUC rows of the seizure's first seconds, by measure."""

    def add_patient(workspace):
        patient_id = add_files(workspace, file)
        add_marks(workspace.catalog, patient_id, [MarkContent(recording_id=1, onset=onset, channels=channels)])
        return patient_id

    rows = _default_findings(add_patient)
    return {row.measure: row.value for row in rows if row.period == "early ictal" and ".auc_" in row.measure}
