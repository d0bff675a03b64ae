"""Patients, known only by a code."""

from itertools import chain, count

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.errors import InputError
from dashboard.catalog.actor import Role, current_actor, require
from dashboard.catalog.database import Catalog, checked_name, is_id, no_such_patient
from dashboard.catalog.tables import PatientRow

LONGEST_CODE = 60
LONGEST_NUMBERED_CODE = LONGEST_CODE - 8


def checked_code(code: str) -> str:
    refusal = f"A patient's code is 1 to {LONGEST_CODE} printable characters, such as P-017."
    return checked_name(code, LONGEST_CODE, refusal)


def list_patients(catalog: Catalog) -> list[PatientRow]:
    """Those whom the actor may see, the newest first."""
    return catalog.find_all(select(PatientRow).order_by(PatientRow.id.desc()))


def get_patient(session: Session, patient_id: int, role: Role = "viewer") -> PatientRow:
    """Refuses an actor who lacks `role` in the patient's project."""
    if not is_id(patient_id) or (row := session.get(PatientRow, patient_id)) is None:
        raise no_such_patient(patient_id)
    require(role, row.project_id)
    return row


def find_patient(session: Session, code: str, project_id: int | None = None) -> PatientRow | None:
    """The patient with this code in a project, by default the one that the actor's new patients go to."""
    project_id = project_id or current_actor.get().project_id
    return session.scalar(select(PatientRow).filter_by(project_id=project_id, code=checked_code(code), binned=None))


def free_code(session: Session, code: str, project_id: int | None = None) -> str:
    """The code itself, or if a patient of the project has it, the first free one of "code (2)", "code (3)"..."""
    codes = chain([code], (f"{code[:LONGEST_NUMBERED_CODE]} ({number})" for number in count(2)))
    return next(each for each in codes if not find_patient(session, each, project_id))


def create_patient(session: Session, code: str) -> PatientRow:
    """Add one to the project that `projects.working_in` has chosen, or else to the first that the actor may change."""
    require("clinician", current_actor.get().project_id)
    if other := find_patient(session, code):
        raise InputError(f"Another patient already has the code {other.code}.")
    session.add(row := PatientRow(code=checked_code(code)))
    session.flush()
    return row


def rename_patient(catalog: Catalog, patient_id: int, code: str) -> None:
    with catalog.change("renamed the patient", patient_id) as session:
        row = get_patient(session, patient_id)
        if (other := find_patient(session, code, row.project_id)) and other.id != patient_id:
            raise InputError(f"Another patient already has the code {other.code}.")
        row.code = checked_code(code)
