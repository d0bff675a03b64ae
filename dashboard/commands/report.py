"""`ictaflow report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from dashboard.commands.terminal import show_progress

if TYPE_CHECKING:
    from dashboard.services.workspace import Workspace


def report(
    patient_id: Annotated[
        int, typer.Argument(metavar="ID", help="The patient's number, as `import` and `demo` print it.")
    ],
    out: Annotated[Path, typer.Option(metavar="X.pdf", help="Where to write the report.")],
) -> None:
    """Write a PDF report of a patient's latest finished analysis, running the default one if there is none."""
    from compute.atomic import writing
    from dashboard.report.contents import write_report
    from dashboard.services.workspace import Workspace

    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"Cannot write {out}: {'it is a folder' if out.is_dir() else 'its folder does not exist'}.")
    with Workspace() as workspace, writing(out) as file:
        write_report(file, workspace, patient_id, {"analysis": str(_finished_analysis(workspace, patient_id))})
    print(f"The report is in {out}.")


def _finished_analysis(workspace: "Workspace", patient_id: int) -> int:
    from dashboard.services.analyses.analysis import load_analysis
    from dashboard.services.analyses.running import default_plan, start_analysis
    from dashboard.services.patient import load_patient

    patient = load_patient(workspace, patient_id)
    if not patient.recording_ids:
        raise InputError(f"Patient {patient_id} has no recording. Add one with `ictaflow import`.")
    if done := next((row for row in patient.analyses if row.state == "done"), None):
        analysis = load_analysis(workspace, patient, done.id)
        if analysis.computed.all():
            return done.id
        plan = analysis.plan  # its gathered files are gone, and are made again from its chunks
    else:
        plan = default_plan(workspace, patient)
    analysis_id = start_analysis(workspace, patient_id, plan)
    show_progress(workspace.scheduler, analysis_id)
    row = load_analysis(workspace, load_patient(workspace, patient_id), analysis_id).row
    if row.state == "failed":
        raise InputError(f"The analysis stopped. {row.error}")
    return analysis_id
