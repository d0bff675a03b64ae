"""A patient's seizures going in and out: lists that wait to be confirmed, the files' own marks, and exports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import select

from compute.errors import InputError
from compute.files.seizure_lists.marks import propose_seizures
from compute.files.seizure_lists.model import Details, ListedSeizure
from compute.signals.model import GivenFile, Recording
from dashboard.catalog.marks import MarkContent, content_of, list_marks, store_marks
from dashboard.catalog.tables import MarkKind, MarkRow, MarkVersionRow, RecordingRow
from dashboard.services.imports.seizure_matches import NEAR, Match, match_seizures
from dashboard.services.imports.uploads import uploads_for
from dashboard.services.patient import Mark, Patient
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class WaitingList:
    key: str
    given: GivenFile


def waiting_lists(workspace: Workspace, patient: Patient) -> list[WaitingList]:
    """The seizure lists that were dropped and have been neither saved nor dismissed. A viewer has none."""
    if not patient.shows_file_names:
        return []
    return [
        WaitingList(f"{upload.id[:8]}{number}", GivenFile(name, upload.list_path(number)))
        for upload in uploads_for(workspace, patient.id)
        for number, name in enumerate(upload.manifest.outcome.lists if upload.manifest.outcome else ())
        if upload.list_path(number).exists()
    ]


def recordings_of(patient: Patient) -> list[Recording]:
    """The patient's recordings, in the order to which `ListedSeizure.recording` refers."""
    return [source.recording for source in patient.timeline.sources]


def patient_time(patient: Patient, seizure: ListedSeizure) -> float:
    return patient.timeline.offsets[seizure.recording or 0] + seizure.onset


def stored_seizures(patient: Patient) -> list[ListedSeizure]:
    """The hidden ones too."""
    return [as_listed(patient, mark) for mark in patient.all_marks if mark.row.kind == "seizure"]


def as_listed(patient: Patient, mark: Mark) -> ListedSeizure:
    row = mark.row
    return ListedSeizure(
        round(row.onset, 3),
        None if row.end is None else round(row.end, 3),
        Details(tuple(row.channels), row.type, row.note, row.author),
        patient.recordings[row.recording_id].files[0],
        patient.source_numbers[row.recording_id],
        inside=True,
    )


def proposals(workspace: Workspace, patient: Patient) -> list[ListedSeizure]:
    """The new seizures that the files' own marks suggest, on EEG that is shown."""
    return [match.seizure for match in suggestions(workspace, patient) if match.status == "new" and not match.hidden]


def suggestions(workspace: Workspace, patient: Patient) -> list[Match]:
    """The files' own new seizures, and other times for saved ones. What was dealt with stays so, if moved too."""
    proposed = workspace.memo.get(
        ("proposals", patient.recordings_key),
        lambda: [
            replace(seizure, recording=position)
            for position, recording in enumerate(recordings_of(patient))
            for seizure in propose_seizures(recording)
        ],
    )
    if not proposed:
        return []
    first_versions = select(MarkVersionRow.content).filter_by(version=1).join(MarkRow).join(RecordingRow)
    contents = workspace.catalog.find_all(first_versions.where(RecordingRow.patient_id == patient.id))
    ends = {(c["recording_id"], c["onset"]): c["end"] for c in contents if c["kind"] == "seizure"}
    dismissed = {(c["recording_id"], c["onset"]) for c in contents if c["kind"] == "dismissed"}
    open_ones = []
    for match in match_seizures(patient, proposed):
        place = (patient.recording_ids[match.seizure.recording or 0], match.seizure.onset)
        match.changes.pop("note", None)
        if match.saved and "recording_id" in match.changes and not patient.shown_part(match.saved):
            match.status = "new"  # that one is hidden, and may well be another seizure
        if match.status == "change" and match.saved:  # a mark well into a saved seizure is only a note on it
            was_confirmed = place in ends and ends[place] == match.seizure.end
            is_open = bool(match.changes) and match.onset < match.saved.onset + NEAR and not was_confirmed
        else:
            is_open = match.status == "new" and place not in ends
        if is_open and place not in dismissed:
            open_ones.append(match)
    return open_ones


def save_seizures(
    workspace: Workspace,
    patient: Patient,
    seizures: Sequence[ListedSeizure],
    kind: MarkKind = "seizure",
    accepted: Sequence[Match] = (),
) -> int:
    """Store new seizures and `accepted` changes, all or none. What is there already is passed over, and not counted."""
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
    action = "added and changed marks" if accepted else "added marks"
    with workspace.catalog.change(action, patient.id, str(len(contents) + len(accepted))) as session:
        # Checked within the transaction, since a double click sends the same request twice.
        rows = {row.id: row for row in list_marks(session, patient.id)}
        there = {(row.recording_id, round(row.onset, 3), row.end, row.kind) for row in rows.values()}
        fresh = [each for each in contents if (each.recording_id, each.onset, each.end, kind) not in there]
        amended = []
        for seen, changes in {match.saved.row: match.changes for match in accepted if match.saved}.items():
            row, wanted = rows.get(seen.id), content_of(seen).changed(**changes)
            if row and row.version == seen.version:
                amended.append((row, wanted))
            elif row is None or content_of(row) != wanted:
                raise InputError("Someone has changed one of these seizures meanwhile, so nothing was saved.")
        store_marks(session, patient.id, [*amended, *((None, content) for content in fresh)])
    return len(fresh)
