"""What the commands that work on stored patients share: running an analysis to its end, and finding the latest."""

from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from dashboard.commands.terminal import show_progress

if TYPE_CHECKING:
    from dashboard.services.analyses.analysis import Analysis
    from dashboard.services.patient import Patient
    from dashboard.services.workspace import Workspace

PatientIds = Annotated[
    list[int], typer.Argument(metavar="ID...", help="Patients' numbers, as `import` and `demo` print them.")
]


def with_recordings(workspace: "Workspace", patient_id: int) -> "Patient":
    from dashboard.services.patient import load_patient

    patient = load_patient(workspace, patient_id)
    if not patient.recording_ids:
        raise InputError(f"Patient {patient_id} has no recording. Add one with `ictaflow import`.")
    return patient


def finished(workspace: "Workspace", patient_id: int, analysis_id: int) -> "Analysis":
    """Wait for an analysis that has been started."""
    from dashboard.services.analyses.analysis import load_analysis
    from dashboard.services.patient import load_patient

    show_progress(workspace.scheduler, analysis_id)
    analysis = load_analysis(workspace, load_patient(workspace, patient_id), analysis_id)
    if analysis.row.state != "done":
        raise InputError(f"The analysis stopped. {analysis.row.error or 'It was cancelled.'}")
    return analysis


def latest_finished(workspace: "Workspace", patient: "Patient") -> "Analysis | None":
    from dashboard.services.analyses.choosing import latest_analysis
    from dashboard.services.analyses.running import start_analysis

    analysis = latest_analysis(workspace, patient)
    if analysis is None or analysis.computed.all():
        return analysis
    # Its gathered files are gone, as after a restore, and are made again from its chunks.
    return finished(workspace, patient.id, start_analysis(workspace, patient.id, analysis.plan))
