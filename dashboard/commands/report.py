"""`ictaflow report`."""

from pathlib import Path
from typing import Annotated

import typer

from compute.errors import InputError
from dashboard.commands.terminal import warn


def report(
    patient_id: Annotated[
        int, typer.Argument(metavar="ID", help="The patient's number, as `import` and `demo` print it.")
    ],
    out: Annotated[Path, typer.Option(metavar="X.pdf", help="Where to write the report.")],
) -> None:
    """Write a PDF report of a patient's latest finished analysis, running the default one if there is none."""
    from compute.jobs.scheduler import Priority
    from compute.outputs import writing_out
    from dashboard.commands.stored_analyses import analysis_to_report
    from dashboard.report.contents import write_report
    from dashboard.report.rendering.fonts import font_warnings
    from dashboard.services.networks import patient_networks
    from dashboard.services.patient import load_patient
    from dashboard.services.workspace import Workspace

    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"Cannot write {out}: {'it is a folder' if out.is_dir() else 'its folder does not exist'}.")
    with Workspace() as workspace, writing_out(out) as file:
        write_report(file, workspace, patient_id, {"analysis": str(analysis_to_report(workspace, patient_id))})
        networks = patient_networks(workspace, load_patient(workspace, patient_id))
        networks.complete(list(networks.choices.values()), Priority.SHARED_TURN)  # for `findings`, printed or not
    warn(font_warnings())
    print(f"The report is in {out}.")
