"""What a BIDS data set says about a patient, and which of its runs have been imported."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from sqlalchemy import JSON, ForeignKey, select
from sqlalchemy.orm import Mapped, mapped_column

from compute.errors import InputError
from dashboard.catalog.database import Catalog
from dashboard.catalog.tables import Base

LONGEST_LABEL = 60
UNFINISHED = (
    "The import of this patient is unfinished, so recordings, seizures, labels or positions may be missing. "
    "Unless it is still running, import the data set again."
)


class ParticipantRow(Base):
    __tablename__ = "participants"

    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), primary_key=True)
    data_set: Mapped[str] = mapped_column(default="")
    subject: Mapped[str] = mapped_column(default="")
    """Such as sub-01. Empty for a patient who came from no data set."""
    labels: Mapped[dict[str, Any]] = mapped_column(default=dict)
    """Group, outcome and the like, by the title of their column."""
    onset_contacts: Mapped[list[str]] = mapped_column(default=list)
    """By their labels in the files, which no renaming changes."""
    resected_contacts: Mapped[list[str]] = mapped_column(default=list)
    unfinished: Mapped[bool] = mapped_column(default=False)
    """Their import has begun, and has not yet stored all that it brings."""


class ImportedRunRow(Base):
    __tablename__ = "imported_runs"

    recording_id: Mapped[int] = mapped_column(ForeignKey("recordings.id", ondelete="CASCADE"), primary_key=True)
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    name: Mapped[str]
    fingerprint: Mapped[str]
    marks: Mapped[list[Any]] = mapped_column(JSON, default=list)
    """The kind and onset of each mark taken from its events, so that one moved or deleted since does not come back."""


def labels_by_patient(catalog: Catalog) -> dict[int, dict[str, str]]:
    with catalog.read() as session:
        return {row[0]: row[1] for row in session.execute(select(ParticipantRow.patient_id, ParticipantRow.labels))}


def parts_of_one_subject(catalog: Catalog, patient_ids: Collection[int]) -> list[int]:
    """Those of the patients who share their data set and subject with another of them."""
    rows = catalog.find_all(select(ParticipantRow).where(ParticipantRow.patient_id.in_(patient_ids)))
    patients = Counter((row.data_set, row.subject) for row in rows if row.subject)
    return [row.patient_id for row in rows if patients[row.data_set, row.subject] > 1]


def set_label(catalog: Catalog, patient_ids: Collection[int], title: str, value: str) -> None:
    """Give patients a group or an outcome. An empty value takes it away."""
    title, value = " ".join(title.split()), " ".join(value.split())
    if not title or max(len(title), len(value)) > LONGEST_LABEL or not (title + value).isprintable():
        raise InputError(f"A group or an outcome is at most {LONGEST_LABEL} printable characters.")
    for patient_id in patient_ids:
        with catalog.change("labelled the patient", patient_id, title) as session:
            row = session.get(ParticipantRow, patient_id) or ParticipantRow(patient_id=patient_id, labels={})
            row.labels = {name: text for name, text in {**row.labels, title: value}.items() if text}
            session.add(row)
