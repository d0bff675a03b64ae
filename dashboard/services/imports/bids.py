"""A BIDS data set becomes one patient a subject, or an implant. Importing it again adds only what is new."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from compute.errors import InputError
from compute.files.bids import tables
from compute.files.bids.layout import DESCRIPTION, DataSet
from compute.files.bids.participants import read_participants
from compute.files.bids.run import listing_faults
from compute.files.bids.starts import mixes_shifted_dates
from compute.files.bids.subject import open_subject
from compute.words import listed
from dashboard.catalog.actor import current_actor, require
from dashboard.services.imports.bids_patients import Destination, destinations
from dashboard.services.imports.bids_storage import store_implant
from dashboard.services.imports.storage import scratch_folder
from dashboard.services.workspace import Workspace

_NO_NAME = ("", "n/a", "[unspecified]")


@dataclass(frozen=True)
class SubjectLine:
    """What a subject brings. Seizures and contacts are those of all their runs, new or not."""

    subject: str
    key: str
    """The subject again, or if they are several patients the code."""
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
    notes: list[str] = field(default_factory=list)
    """How subjects are parted, and whose runs are moved."""


def import_data_set(
    workspace: Workspace, data_set: DataSet, report: Callable[[str, float], None], preview: bool = False
) -> BidsOutcome:
    """Import each subject into the actor's present project. `preview` reads the same files and stores nothing."""
    require("clinician", current_actor.get().project_id)
    outcome = BidsOutcome(data_set.folder_name)
    participants, respaced, remarks = _read_top_files(data_set, outcome), [], []
    for number, label in enumerate(data_set.runs):

        def tell(text: str, share: float = number / len(data_set.runs)) -> None:
            report(text, share)

        with scratch_folder(workspace) as scratch:
            subject, labels = open_subject(data_set, label, scratch, tell), participants.get(label, {})
            for destination in destinations(workspace, outcome.name, subject, outcome.notes):
                patient_id = destination.patient_id
                if not preview:
                    patient_id = store_implant(workspace, subject, destination, labels, tell)
                outcome.subjects.append(_line(label, destination, patient_id, labels))
                subject.remarks += destination.implant.positions_and_notes[1]
                if destination.moved:
                    respaced.append(destination.key)
                    if mixes_shifted_dates(run.start for run in destination.implant.runs):
                        subject.remarks.append((label, "Shifted dates, of 1925 or before, are mixed with real ones."))
            outcome.problems += subject.problems
            remarks += subject.remarks
    if not outcome.subjects:
        raise InputError(" ".join(["No recording of this data set can be read.", *outcome.problems[:3]]))
    outcome.problems += _said_once(remarks)
    if respaced:
        outcome.notes.append(
            f"The start times of {listed(respaced, 4)} are missing or cannot all be true, so their runs are "
            "moved apart and each is kept whole. The time between those runs means nothing."
        )
    return outcome


def _said_once(remarks: list[tuple[str, str]]) -> list[str]:
    """Each sentence after the names that it is about. A real data set has the same flaw in hundreds of files."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for name, sentence in remarks:
        alike[re.sub(r"\S+_coordsystem\.json", "each one's coordsystem.json", sentence)][name] = sentence
    return [f"{listed(own)}: {min(own.values()) if len(own) == 1 else shared}" for shared, own in alike.items()]


def _read_top_files(data_set: DataSet, outcome: BidsOutcome) -> dict[str, dict[str, str]]:
    """Gives the participants' labels, and notes the data set's name."""
    participants: dict[str, dict[str, str]] = {}
    if description := data_set.files.get(PurePosixPath(DESCRIPTION)):
        with listing_faults(description, outcome.problems):
            name = " ".join(str(tables.read_object(description).get("Name") or "").split())
            outcome.name = outcome.name if name.lower() in _NO_NAME else name.encode(errors="replace").decode()[:200]
    if table := data_set.files.get(PurePosixPath("participants.tsv")):
        with listing_faults(table, outcome.problems):
            participants, left_out = read_participants(table, data_set.runs)
            outcome.problems += left_out
    return participants


def _line(label: str, destination: Destination, patient_id: int | None, labels: dict[str, str]) -> SubjectLine:
    implant = destination.implant
    return SubjectLine(
        subject=label,
        key=destination.key,
        code=destination.code,
        patient_id=patient_id,
        runs=len(implant.runs),
        new_runs=len(destination.starts),
        seconds=sum(run.recording.duration for run in implant.runs),
        seizures=sum(len(run.seizures) for run in implant.runs),
        onset_contacts=len(implant.labels_in("onset")),
        resected_contacts=len(implant.labels_in("resected")),
        positions=len(implant.positions_and_notes[0]),
        labels=labels,
    )
