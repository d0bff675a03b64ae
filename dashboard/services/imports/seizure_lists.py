"""A patient's seizures going in and out: lists that wait to be confirmed, the files' own marks, and exports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import select

from compute.files.seizure_lists.marks import propose_seizures
from compute.files.seizure_lists.model import Details, ListedSeizure
from compute.signals.model import GivenFile, Recording
from dashboard.catalog.marks import MarkContent, list_marks, store_new_mark
from dashboard.catalog.tables import MarkKind, MarkRow, MarkVersionRow, RecordingRow
from dashboard.services.imports.uploads import uploads_for
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class WaitingList:
    key: str
    given: GivenFile


def waiting_lists(workspace: Workspace, patient_id: int) -> list[WaitingList]:
    """The seizure lists that were dropped and have been neither saved nor dismissed."""
    return [
        WaitingList(f"{upload.id[:8]}{number}", GivenFile(name, upload.list_path(number)))
        for upload in uploads_for(workspace, patient_id)
        for number, name in enumerate(upload.manifest.outcome.lists if upload.manifest.outcome else ())
        if upload.list_path(number).exists()
    ]


def recordings_of(patient: Patient) -> list[Recording]:
    """The patient's recordings, in the order to which `ListedSeizure.recording` refers."""
    return [source.recording for source in patient.timeline.sources]


def patient_time(patient: Patient, seizure: ListedSeizure) -> float:
    return patient.timeline.offsets[seizure.recording or 0] + seizure.onset


def stored_seizures(patient: Patient) -> list[ListedSeizure]:
    return [
        ListedSeizure(
            round(row.onset, 3),
            None if row.end is None else round(row.end, 3),
            Details(tuple(row.channels), row.type, row.note, row.author),
            patient.recordings[row.recording_id].files[0],
            patient.recording_ids.index(row.recording_id),
            inside=True,
        )
        for row in (mark.row for mark in patient.seizures)
    ]


def new_seizures(patient: Patient, seizures: Sequence[ListedSeizure]) -> list[ListedSeizure]:
    """Those that saving would add: inside a recording, and with an onset that is not marked yet."""
    marked = {(seizure.recording, seizure.onset) for seizure in stored_seizures(patient)}
    return [seizure for seizure in seizures if seizure.inside and (seizure.recording, seizure.onset) not in marked]


def proposals(workspace: Workspace, patient: Patient) -> list[ListedSeizure]:
    """What the files' own marks suggest, less what has been dealt with, even if it was moved or deleted since."""
    proposed = workspace.memo.get(
        ("proposals", patient.recordings_key),
        lambda: [
            replace(seizure, recording=position)
            for position, recording in enumerate(recordings_of(patient))
            for seizure in propose_seizures(recording)
        ],
    )
    first_versions = select(MarkVersionRow.content).filter_by(version=1).join(MarkRow).join(RecordingRow)
    contents = workspace.catalog.find_all(first_versions.where(RecordingRow.patient_id == patient.id))
    settled = {(c["recording_id"], c["onset"]) for c in contents if c["kind"] in ("seizure", "dismissed")}
    marked = [(mark.onset - 1, (mark.end or mark.onset + 1)) for mark in patient.seizures]
    open_ones: list[ListedSeizure] = []
    for seizure in sorted(proposed, key=lambda seizure: patient_time(patient, seizure)):
        seconds = patient_time(patient, seizure)
        dealt_with = (patient.recording_ids[seizure.recording or 0], seizure.onset) in settled
        # Files that overlap carry the same mark.
        repeated = open_ones and seconds - patient_time(patient, open_ones[-1]) < 1
        if not (dealt_with or repeated or any(start <= seconds < end for start, end in marked)):
            open_ones.append(seizure)
    return open_ones


def save_seizures(
    workspace: Workspace, patient: Patient, seizures: Sequence[ListedSeizure], kind: MarkKind = "seizure"
) -> int:
    """Store them all or none, and give their number. One that is there already is passed over."""
    contents = [
        MarkContent(
            recording_id=patient.recording_ids[seizure.recording or 0],
            kind=kind,
            onset=seizure.onset,
            end=seizure.end,
            **vars(seizure.details),
        )
        for seizure in seizures
    ]
    with workspace.catalog.change("added marks", patient.id, str(len(contents))) as session:
        # Checked within the transaction, since a double click sends the same request twice.
        there = {(row.recording_id, round(row.onset, 3), row.kind) for row in list_marks(session, patient.id)}
        fresh = [content for content in contents if (content.recording_id, content.onset, kind) not in there]
        for content in fresh:
            store_new_mark(session, patient.id, content)
    return len(fresh)
