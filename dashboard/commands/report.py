"""`ictaflow report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from dashboard.commands.stored_analyses import finished, latest_finished, with_recordings
from dashboard.commands.terminal import warn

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
    from dashboard.report.rendering.fonts import font_warnings
    from dashboard.services.workspace import Workspace

    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"Cannot write {out}: {'it is a folder' if out.is_dir() else 'its folder does not exist'}.")
    with Workspace() as workspace, writing(out) as file:
        write_report(file, workspace, patient_id, {"analysis": str(_finished_analysis(workspace, patient_id))})
    warn(font_warnings())
    print(f"The report is in {out}.")


def _finished_analysis(workspace: "Workspace", patient_id: int) -> int:
    from dashboard.services.analyses.running import default_plan, start_analysis

    patient = with_recordings(workspace, patient_id)
    if analysis := latest_finished(workspace, patient):
        return analysis.row.id
    started = start_analysis(workspace, patient_id, default_plan(workspace, patient))
    return finished(workspace, patient_id, started).row.id
