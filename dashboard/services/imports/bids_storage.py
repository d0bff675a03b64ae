"""Storing one implant of a BIDS data set. What users have changed since an earlier import is left as it is."""

from collections.abc import Callable, Sequence
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.files.bids.parts import Implant
from compute.files.bids.run import BidsRun
from compute.files.bids.subject import BidsSubject
from compute.signals.labels import renamed
from compute.signals.model import Recording
from dashboard.catalog.cohort.participants import ImportedRunRow, ParticipantRow
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.marks import MarkContent, store_marks
from dashboard.catalog.recordings import ChannelCorrection, amend_corrections, corrections_of
from dashboard.catalog.tables import RecordingRow
from dashboard.services.imports.bids_patients import Destination
from dashboard.services.imports.positions import add_positions
from dashboard.services.imports.storage import Added, add_recording
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace

_MOVED = (
    "The data set's start for this run is missing or cannot be true, so it is moved clear of the others. "
    "The time between runs means nothing, unless you correct their starts."
)


def store_implant(
    workspace: Workspace,
    subject: BidsSubject,
    destination: Destination,
    labels: dict[str, str],
    tell: Callable[[str], None],
) -> int:
    """Store it and give the patient's id. From its first change to its last, the patient counts as unfinished."""
    implant, patient = destination.implant, destination.patient_id or destination.code
    for run in implant.runs:
        if run.name in destination.starts:
            tell(f"Storing {run.name}")
            recording = run.recording
            if run.name in destination.moved:
                recording = recording.model_copy(update={"warnings": (*recording.warnings, _MOVED)})
            added = add_recording(workspace, patient, recording, run.paths, partial(_enter, subject, destination, run))
            if not added.new:
                subject.problems.append(f"{run.name} is the same as another of the patient's runs, and is used once.")
            patient = added.patient_id
    patient_id = int(patient)
    _add_facts(workspace, patient_id, implant, labels)
    query = select(ImportedRunRow).filter_by(patient_id=patient_id).join(RecordingRow)
    imported = {row.fingerprint: row for row in workspace.catalog.find_all(query)}
    for run in implant.runs:
        if row := imported.pop(run.fingerprint, None):
            _add_marks(workspace, row, run, implant.labels_in("onset"))
            _add_channel_facts(workspace, row, run)
    if waiting := add_positions(workspace, patient_id, implant.positions_and_notes[0].values()):
        subject.remarks.append((destination.code, waiting))
    subject.problems += load_patient(workspace, patient_id).stranger_warnings
    if workspace.catalog.find(ParticipantRow, patient_id=patient_id, unfinished=True):
        with workspace.catalog.change("finished importing a participant", patient_id) as session:
            session.merge(ParticipantRow(patient_id=patient_id, unfinished=False))
    return patient_id


def _enter(subject: BidsSubject, destination: Destination, run: BidsRun, session: Session, added: Added) -> None:
    """Note the run's start, name and subject, within the transaction that stores it."""
    if (start := destination.starts[run.name]) != run.recording.start:
        amend_corrections(session.get_one(RecordingRow, added.recording_id), start=start)
    ids = {"patient_id": added.patient_id, "recording_id": added.recording_id}
    session.add(ImportedRunRow(**ids, name=run.name, fingerprint=run.fingerprint))
    participant = session.merge(ParticipantRow(patient_id=added.patient_id, unfinished=True))
    if not participant.subject:
        participant.data_set, participant.subject = destination.data_set, subject.label


def _add_facts(workspace: Workspace, patient_id: int, implant: Implant, labels: dict[str, str]) -> None:
    known = workspace.catalog.find(ParticipantRow, patient_id=patient_id) or ParticipantRow(
        patient_id=patient_id, labels={}, onset_contacts=[], resected_contacts=[]
    )
    facts = {
        "labels": labels | known.labels,
        "onset_contacts": sorted({*known.onset_contacts, *implant.labels_in("onset")}),
        "resected_contacts": sorted({*known.resected_contacts, *implant.labels_in("resected")}),
    }
    if any(getattr(known, name) != value for name, value in facts.items()):
        with workspace.catalog.change("imported a participant's facts", patient_id) as session:
            session.merge(ParticipantRow(patient_id=patient_id, unfinished=True, **facts))


def _add_marks(workspace: Workspace, row: ImportedRunRow, run: BidsRun, onset_labels: Sequence[str]) -> None:
    """A seizure's onset channels are its run's, or else those of the subject's other runs."""
    channels = run.recording.channels
    numbers = sorted(run.zones["onset"]) or [n for n, channel in enumerate(channels) if channel.label in onset_labels]
    today = load_patient(workspace, row.patient_id).recordings[row.recording_id].channels
    names = tuple(dict.fromkeys(today[number].name for number in numbers))
    mark = partial(MarkContent, recording_id=row.recording_id, author="events.tsv")
    contents = [mark(onset=each.onset, end=each.end, channels=names, note=each.details.note) for each in run.seizures]
    respelled = {old.name: new.name for old, new in zip(channels, today, strict=False)}
    for span in run.bad_spans:
        names = tuple(renamed(name, respelled) for name in span.details.channels)
        contents.append(mark(kind="artefact", onset=span.onset, end=span.end, channels=names, note=span.details.note))
    if not _not_taken(row, contents):
        return
    with workspace.catalog.change("added marks", row.patient_id, f"recording {row.recording_id}") as session:
        session.merge(ParticipantRow(patient_id=row.patient_id, unfinished=True))
        stored = session.get_one(ImportedRunRow, row.recording_id)
        fresh = _not_taken(stored, contents)
        stored.marks = [*stored.marks, *([content.kind, content.onset] for content in fresh)]
        store_marks(session, row.patient_id, [(None, content) for content in fresh])


def _not_taken(row: ImportedRunRow, contents: Sequence[MarkContent]) -> list[MarkContent]:
    taken = set(map(tuple, row.marks))
    return [content for content in contents if (content.kind, content.onset) not in taken]


def _add_channel_facts(workspace: Workspace, row: ImportedRunRow, run: BidsRun) -> None:
    """Take bad channels, kinds and units from a channels.tsv that was missing or broken when the run was stored."""
    with workspace.catalog.read() as session:
        stored = session.get_one(RecordingRow, row.recording_id)
        before = Recording.model_validate_json(stored.header).channels
        corrected = {
            n for n, each in corrections_of(stored).channels.items() if each != ChannelCorrection(name=each.name)
        }
    changes = {
        number: ChannelCorrection(bad=new.bad or old.bad, kind=new.kind, unit=new.true_unit or None)
        for number, (old, new) in enumerate(zip(before, run.recording.channels, strict=False))
        if number not in corrected
        and (
            new.bad > old.bad or (new.typed_by_table and new.kind != old.kind) or (new.true_unit and not old.true_unit)
        )
    }
    if changes:
        correct_channels(workspace.catalog, row.patient_id, {row.recording_id: changes})
