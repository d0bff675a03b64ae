"""Patients, known only by a code."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.errors import InputError
from dashboard.catalog.database import Catalog, no_such_patient
from dashboard.catalog.tables import PatientRow

LONGEST_CODE = 60


def checked_code(code: str) -> str:
    code = " ".join(code.split())
    if not 0 < len(code) <= LONGEST_CODE or not code.isprintable():
        raise InputError(f"A patient's code is 1 to {LONGEST_CODE} printable characters, such as P-017.")
    return code


def list_patients(catalog: Catalog) -> list[PatientRow]:
    """The newest first."""
    with catalog.read() as session:
        return list(session.scalars(select(PatientRow).order_by(PatientRow.id.desc())))


def get_patient(session: Session, patient_id: int) -> PatientRow:
    if not 0 < patient_id < 2**63 or (row := session.get(PatientRow, patient_id)) is None:
        raise no_such_patient(patient_id)
    return row


def find_patient(session: Session, code: str) -> PatientRow | None:
    return session.scalar(select(PatientRow).where(PatientRow.code == checked_code(code)))


def rename_patient(catalog: Catalog, patient_id: int, code: str) -> None:
    with catalog.change("renamed the patient", patient_id) as session:
        if (other := find_patient(session, code)) and other.id != patient_id:
            raise InputError(f"Another patient already has the code {other.code}.")
        get_patient(session, patient_id).code = checked_code(code)
