"""`ictaflow findings`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from compute.errors import InputError
from compute.words import counted, listed
from dashboard.commands.terminal import AsJson, PatientIds, check_out, warn


def findings(
    patient_ids: PatientIds,
    as_json: AsJson = False,
    out: Annotated[Path | None, typer.Option(metavar="X.csv", help="Write the rows to a file.")] = None,
) -> None:
    """Give the findings of each patient's latest finished analysis, onsets and networks; by default as CSV."""
    from compute.outputs import writing_out
    from dashboard.catalog.cohort.participants import people_among
    from dashboard.commands.stored_analyses import has_findings
    from dashboard.services.analyses.findings import findings_csv, patient_findings
    from dashboard.services.patient import load_patient
    from dashboard.services.workspace import Workspace

    if as_json and out:
        raise InputError("Give --json or --out, not both.")
    if out:
        check_out(out)
    patient_ids = list(dict.fromkeys(patient_ids))
    with Workspace() as workspace:
        with_findings = [patient_id for patient_id in patient_ids if has_findings(workspace, patient_id)]
        if not with_findings:
            raise InputError("There are no findings yet. `ictaflow run` runs an analysis.")
        for person in people_among(workspace.catalog, with_findings):
            if len(person) > 1:
                warn([f"Patients {listed(map(str, person), len(person))} are one person. Count them once."])
        if as_json:
            patients = (load_patient(workspace, patient_id) for patient_id in with_findings)
            print(json.dumps([row.as_dict() for patient in patients for row in patient_findings(workspace, patient)]))
        elif out:
            with writing_out(out) as file:
                file.writelines(findings_csv(workspace, patient_ids))
            print(f"{out}: the findings of {counted(len(with_findings), 'patient')}")
        else:
            sys.stdout.buffer.writelines(findings_csv(workspace, patient_ids))
