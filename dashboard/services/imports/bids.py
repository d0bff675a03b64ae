"""A BIDS data set becomes one patient a subject. Importing it again adds only what is new."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from sqlalchemy import select

from compute.errors import InputError
from compute.files.bids import tables
from compute.files.bids.layout import DESCRIPTION, DataSet
from compute.files.bids.subject import BidsSubject, listing_faults, open_subject
from compute.words import listed
from dashboard.catalog.actor import current_actor, require
from dashboard.catalog.cohort.participants import ImportedRunRow, ParticipantRow
from dashboard.catalog.patients import LONGEST_NUMBERED_CODE, free_code
from dashboard.catalog.tables import PatientRow, RecordingRow
from dashboard.services.imports.bids_storage import Destination, starts_of_new_runs, store_subject
from dashboard.services.imports.storage import scratch_folder
from dashboard.services.workspace import Workspace

_NO_NAME = ("", "n/a", "[unspecified]")


@dataclass(frozen=True)
class SubjectLine:
    """What a subject brings. Seizures and contacts are those of all their runs, new or not."""

    subject: str
    code: str
    patient_id: int | None
    runs: int
    new_runs: int
    seconds: float
    seizures: int
    onset_contacts: int
    resected_contacts: int
    positions: int
    labels: dict[str, str]


@dataclass
class BidsOutcome:
    name: str
    subjects: list[SubjectLine] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    respaced: list[str] = field(default_factory=list)
    """The subjects whose runs are not put at their stated times."""

    @property
    def notes(self) -> list[str]:
        if not self.respaced:
            return []
        return [
            f"The start times of {listed(self.respaced, 4)} are missing or cannot all be true, so their runs are "
            "moved apart and each is kept whole. The time between those runs means nothing."
        ]


def import_data_set(
    workspace: Workspace, data_set: DataSet, report: Callable[[str, float], None], preview: bool = False
) -> BidsOutcome:
    """Import each subject into the actor's present project. `preview` reads the same files and stores nothing."""
    require("clinician", current_actor.get().project_id)
    outcome = BidsOutcome(data_set.folder_name)
    participants = _read_top_files(data_set, outcome)
    for number, label in enumerate(data_set.runs):

        def tell(text: str, share: float = number / len(data_set.runs)) -> None:
            report(text, share)

        with scratch_folder(workspace) as scratch:
            subject = open_subject(data_set, label, scratch, tell)
            if subject.runs:
                destination = _destination(workspace, outcome.name, subject, participants.get(label, {}))
                patient_id = destination.patient_id
                if not preview:
                    patient_id = store_subject(workspace, subject, destination, tell)
                outcome.subjects.append(_line(subject, destination, patient_id))
                if destination.moves_a_run(subject):
                    outcome.respaced.append(label)
            outcome.problems += subject.problems
    if not outcome.subjects:
        raise InputError(" ".join(["No recording of this data set can be read.", *outcome.problems[:3]]))
    return outcome


def _read_top_files(data_set: DataSet, outcome: BidsOutcome) -> dict[str, dict[str, str]]:
    """Gives the participants' labels, and notes the data set's name."""
    participants = {}
    if description := data_set.files.get(PurePosixPath(DESCRIPTION)):
        with listing_faults(description, outcome.problems):
            name = " ".join(str(tables.read_object(description).get("Name") or "").split())
            outcome.name = outcome.name if name.lower() in _NO_NAME else name.encode(errors="replace").decode()[:200]
    if table := data_set.files.get(PurePosixPath("participants.tsv")):
        with listing_faults(table, outcome.problems):
            participants = tables.read_participants(table)
            if unlisted := [label for label in data_set.runs if label not in participants]:
                outcome.problems.append(f"participants.tsv does not list {listed(unlisted)}.")
            if absent := [label for label in participants if label not in data_set.runs]:
                outcome.problems.append(f"participants.tsv lists {listed(absent)}, of whom there is no EEG here.")
    return participants


def _destination(workspace: Workspace, name: str, subject: BidsSubject, labels: dict[str, str]) -> Destination:
    """The patient whom this subject has become before, or a new one.

    Many data sets have a sub-01. So it is the same person only if a run is the same, or if the data set's name is and
    no run of the same name differs.
    """
    fingerprints = {run.name: run.fingerprint for run in subject.runs}
    namesakes = select(ParticipantRow, PatientRow).join(PatientRow).where(ParticipantRow.subject == subject.label)
    with workspace.catalog.read() as session:
        found = []
        for participant, patient in session.execute(namesakes.filter_by(project_id=current_actor.get().project_id)):
            runs = session.scalars(select(ImportedRunRow).filter_by(patient_id=patient.id).join(RecordingRow)).all()
            shared = any(run.fingerprint in fingerprints.values() for run in runs)
            differs = any(fingerprints.get(run.name, run.fingerprint) != run.fingerprint for run in runs)
            if shared or (participant.data_set == name and not differs):
                found.append((not shared, patient.id, patient.code, runs))
        if found:
            _, patient_id, code, runs = min(found, key=lambda each: each[:2])
        else:
            short = "".join(filter(str.isprintable, subject.label))[:LONGEST_NUMBERED_CODE]
            patient_id, code, runs = None, free_code(session, short), []
    return Destination(name, labels, code, patient_id, starts_of_new_runs(workspace, subject, patient_id, runs))


def _line(subject: BidsSubject, destination: Destination, patient_id: int | None) -> SubjectLine:
    return SubjectLine(
        subject=subject.label,
        code=destination.code,
        patient_id=patient_id,
        runs=len(subject.runs),
        new_runs=len(destination.starts),
        seconds=sum(run.recording.duration for run in subject.runs),
        seizures=sum(len(run.seizures) for run in subject.runs),
        onset_contacts=len(subject.onset_labels),
        resected_contacts=len(subject.resected_labels),
        positions=len(subject.positions),
        labels=destination.labels,
    )
