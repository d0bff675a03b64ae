"""`ictaflow findings`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from dashboard.commands.stored_analyses import PatientIds, latest_finished
from dashboard.commands.terminal import AsJson, warn

if TYPE_CHECKING:
    from compute.findings.rows import Finding
    from dashboard.services.workspace import Workspace


def findings(
    patient_ids: PatientIds,
    as_json: AsJson = False,
    out: Annotated[Path | None, typer.Option(metavar="X.csv", help="Write the rows to a file.")] = None,
) -> None:
    """Give the findings of each patient's latest finished analysis, one to a row; by default as CSV."""
    from compute.atomic import writing
    from dashboard.services.analyses.findings import findings_csv
    from dashboard.services.workspace import Workspace

    if as_json and out:
        raise InputError("Give --json or --out, not both.")
    if out and (out.is_dir() or not out.absolute().parent.is_dir()):
        raise InputError(f"Cannot write {out}: --out must name a file in a folder that exists.")
    with Workspace() as workspace:
        rows = [row for patient_id in dict.fromkeys(patient_ids) for row in _of_patient(workspace, patient_id)]
        if not rows:
            raise InputError("There are no findings yet. `ictaflow run` runs an analysis.")
        if as_json:
            print(json.dumps([row.as_dict() for row in rows]))
        elif out:
            with writing(out) as file:
                file.write(findings_csv(workspace, rows))
            print(f"{out}: {len(rows):,} rows")
        else:
            sys.stdout.buffer.write(findings_csv(workspace, rows))


def _of_patient(workspace: "Workspace", patient_id: int) -> "list[Finding]":
    from dashboard.services.analyses.findings import analysis_findings
    from dashboard.services.patient import load_patient

    analysis = latest_finished(workspace, load_patient(workspace, patient_id))
    if analysis is None:
        warn([f"Patient {patient_id} has no finished analysis."])
        return []
    if analysis.lacks_baseline:
        warn([f"Patient {patient_id}'s analysis has no baseline, so its values are untested against bias."])
    if reason := analysis.out_of_date:
        warn([f"Patient {patient_id}'s analysis is out of date. {reason}"])
    return analysis_findings(analysis)
