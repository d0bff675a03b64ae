"""`ictaflow findings`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from compute.words import counted
from dashboard.commands.stored_analyses import PatientIds, latest_finished
from dashboard.commands.terminal import AsJson, warn

if TYPE_CHECKING:
    from dashboard.services.workspace import Workspace


def findings(
    patient_ids: PatientIds,
    as_json: AsJson = False,
    out: Annotated[Path | None, typer.Option(metavar="X.csv", help="Write the rows to a file.")] = None,
) -> None:
    """Give the findings of each patient's latest finished analysis and onsets, one to a row; by default as CSV."""
    from compute.atomic import writing
    from dashboard.services.analyses.findings import findings_csv, patient_findings
    from dashboard.services.patient import load_patient
    from dashboard.services.workspace import Workspace

    if as_json and out:
        raise InputError("Give --json or --out, not both.")
    if out and (out.is_dir() or not out.absolute().parent.is_dir()):
        raise InputError(f"Cannot write {out}: --out must name a file in a folder that exists.")
    patient_ids = list(dict.fromkeys(patient_ids))
    with Workspace() as workspace:
        with_findings = [patient_id for patient_id in patient_ids if _has_findings(workspace, patient_id)]
        if not with_findings:
            raise InputError("There are no findings yet. `ictaflow run` runs an analysis.")
        if as_json:
            patients = (load_patient(workspace, patient_id) for patient_id in with_findings)
            print(json.dumps([row.as_dict() for patient in patients for row in patient_findings(workspace, patient)]))
        elif out:
            with writing(out) as file:
                file.writelines(findings_csv(workspace, patient_ids))
            print(f"{out}: the findings of {counted(len(with_findings), 'patient')}")
        else:
            sys.stdout.buffer.writelines(findings_csv(workspace, patient_ids))


def _has_findings(workspace: "Workspace", patient_id: int) -> bool:
    """Also warns of whatever a reader of them should know."""
    from compute.findings.questions.areas import PAPERS_RULE
    from dashboard.services.onsets import patient_onsets
    from dashboard.services.patient import load_patient

    patient = load_patient(workspace, patient_id)
    with_onset = patient_onsets(workspace, patient).finished()
    if missing := len(patient.seizures) - len(with_onset):
        warn([f"Patient {patient_id} has no onset markers for {counted(missing, 'seizure')}. See `ictaflow run`."])
    analysis = latest_finished(workspace, patient)
    if analysis is None:
        warn([f"Patient {patient_id} has no finished analysis."])
        return bool(with_onset)
    if analysis.lacks_baseline:
        warn([f"Patient {patient_id}'s analysis has no baseline, so its values are untested against bias."])
    if analysis.by_papers_rule:
        warn([f"Patient {patient_id}'s areas are judged as the analysis's preset asks. {PAPERS_RULE}"])
    if reason := analysis.out_of_date:
        warn([f"Patient {patient_id}'s analysis is out of date. {reason}"])
    return True
