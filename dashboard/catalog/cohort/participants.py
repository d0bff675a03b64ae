"""What a BIDS data set says about a patient, and which of its runs have been imported."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import JSON, ForeignKey, select
from sqlalchemy.orm import Mapped, mapped_column

from compute.errors import InputError
from dashboard.catalog.database import Catalog
from dashboard.catalog.tables import Base, RecordingRow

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


@dataclass(eq=False)
class _Person:
    patient_ids: set[int]
    contents: set[str] = field(default_factory=set)
    """The digests and fingerprints of their recordings."""
    subjects: set[tuple[str, str]] = field(default_factory=set)
    runs: dict[str, str] = field(default_factory=dict)
    """Fingerprints by name."""

    def is_same_as(self, other: "_Person") -> bool:
        if self.contents & other.contents:
            return True
        alike = (other.runs.get(name, fingerprint) == fingerprint for name, fingerprint in self.runs.items())
        return bool(self.subjects & other.subjects) and all(alike)

    def absorb(self, other: "_Person") -> None:
        self.patient_ids |= other.patient_ids
        self.contents |= other.contents
        self.subjects |= other.subjects
        self.runs |= other.runs


def labels_by_patient(catalog: Catalog) -> dict[int, dict[str, str]]:
    with catalog.read() as session:
        return {row[0]: row[1] for row in session.execute(select(ParticipantRow.patient_id, ParticipantRow.labels))}


def unfinished_patients(catalog: Catalog) -> set[int]:
    return set(catalog.find_all(select(ParticipantRow.patient_id).filter_by(unfinished=True)))


def people_among(catalog: Catalog, patient_ids: Collection[int]) -> list[list[int]]:
    """The patients, grouped by person: those who share a recording, or are one subject of one data set.

    Data sets can share a name too, so namesakes are two people if they have different runs of the same name.
    """
    recordings = select(RecordingRow.patient_id, RecordingRow.digest, ImportedRunRow.name, ImportedRunRow.fingerprint)
    subjects = select(ParticipantRow).where(ParticipantRow.patient_id.in_(patient_ids), ParticipantRow.subject != "")
    own = {patient_id: _Person({patient_id}) for patient_id in sorted(patient_ids)}
    with catalog.read() as session:
        for row in session.execute(recordings.outerjoin(ImportedRunRow).where(RecordingRow.patient_id.in_(own))):
            own[row.patient_id].contents |= {row.digest, row.fingerprint or row.digest}
            own[row.patient_id].runs |= {row.name: row.fingerprint} if row.name else {}
        for participant in session.scalars(subjects):
            own[participant.patient_id].subjects.add((participant.data_set, participant.subject))
    people: list[_Person] = []
    for person in own.values():
        for other in list(people):
            if person.is_same_as(other):
                people.remove(other)
                person.absorb(other)
        people.append(person)
    return sorted(sorted(person.patient_ids) for person in people)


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
