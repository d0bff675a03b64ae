"""Files that were given together become a patient's recordings. Each recording is stored whole or not at all."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.atomic import check_room
from compute.errors import InputError
from compute.files.channel_table import NOT_APPLIED, apply_table, bad_channels, belongs_to
from compute.files.opening import open_recording
from compute.files.sorting import sort_files
from compute.signals.model import GivenFile, MatrixOptions, RateNeeded, Recording
from compute.signals.names import respelled_note
from compute.words import counted, listed
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.patients import find_patient, get_patient
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.catalog.tables import RecordingRow
from dashboard.services.imports.positions import add_tables
from dashboard.services.imports.storage import Added, add_recording, is_ours, scratch_folder
from dashboard.services.imports.uploads import Outcome
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace

Report = Callable[[str, float], None]
"""Is called with what is being done, and the share of that step that is done. It may raise, to stop the import."""
_COPY_BYTES = 8 * 2**20


class NothingToImportError(InputError):
    """Trying the same files again would not help."""


@dataclass
class OpenedFiles:
    """What the files turned out to be. Nothing has been stored yet."""

    recordings: list[tuple[Recording, list[Path]]] = field(default_factory=list)
    matrices: list[RateNeeded] = field(default_factory=list)
    """Plain matrices that cannot be opened until the user gives their rate."""
    channel_tables: list[GivenFile] = field(default_factory=list)
    position_tables: list[GivenFile] = field(default_factory=list)
    sidecars: list[GivenFile] = field(default_factory=list)
    lists: list[GivenFile] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)
    """Why, by file name."""
    subjects: list[str] = field(default_factory=list)
    """The BIDS subjects that the recordings' names speak of."""

    @property
    def problems(self) -> tuple[str, ...]:
        return (*self.unreadable, *self.unused.values())


def open_files(
    files: Sequence[GivenFile],
    scratch: Path,
    matrix_options: Callable[[str], MatrixOptions | None],
    report: Report,
) -> OpenedFiles:
    """Sort and scan the files. Archives are unpacked into `scratch`, which must last until they are stored."""
    report("Looking through the files", 0.0)
    found = sort_files(files, scratch)
    unused = {name: f"{name} was not used. {reason}" for name, reason in found.refused}
    opened = OpenedFiles(channel_tables=found.channel_tables, lists=found.lists, unused=unused, subjects=found.subjects)
    opened.position_tables, opened.sidecars = found.position_tables, found.sidecars
    for number, group in enumerate(found.recordings):
        report(f"Reading {group[0].name}", number / len(found.recordings))
        try:
            recording = open_recording(group, matrix_options(group[0].name))
        except RateNeeded as question:
            opened.matrices.append(question)
        except InputError as error:
            opened.unreadable.append(str(error))
        else:
            for table in found.channel_tables:
                if belongs_to(table.name, group[0].name):
                    recording = apply_table(table, recording)
            paths = {given.name: given.path for given in group}
            opened.recordings.append((recording, [paths[name] for name in recording.files]))
    return opened


def store(
    workspace: Workspace,
    patient: int | str | None,
    opened: OpenedFiles,
    report: Report,
    remember: Callable[[int], None] = lambda _: None,
) -> tuple[int, Outcome]:
    """Store for a patient given by id or code, or for a new one. `remember` gets the id as soon as it is known."""
    results: list[tuple[str, Added]] = []
    progress = _StoreProgress(sum(path.stat().st_size for _, paths in opened.recordings for path in paths), report)
    for recording, paths in opened.recordings:
        with scratch_folder(workspace) as scratch:
            local = [
                progress.bring(workspace, path, scratch / str(n), recording.files[0]) for n, path in enumerate(paths)
            ]
            if patient is None:
                added = _add_to_new_patient(workspace, recording, local)
            else:
                added = add_recording(workspace, patient, recording, local)
        progress.done += sum(path.stat().st_size for path in paths) / 2
        if patient != added.patient_id:
            remember(patient := added.patient_id)
        results.append((recording.files[0], added))
    patient_id = _patient_id(workspace, patient, opened)
    fresh = {added.recording_id for _, added in results if added.new}
    notes = [respelled_note(name, added.respelled) for name, added in results if added.respelled]
    notes += [note for table in opened.channel_tables for note in _apply_later(workspace, patient_id, table, fresh)]
    placed, unused = add_tables(workspace, patient_id, opened.position_tables, opened.sidecars)
    if unused and not (placed or results or opened.lists or opened.channel_tables):
        raise NothingToImportError(" ".join(unused[:3]))
    return patient_id, Outcome(
        added=tuple(name for name, added in results if added.new),
        repeated=tuple(name for name, added in results if not added.new),
        problems=(*opened.problems, *unused),
        notes=(*([" ".join(placed)] if placed else []), *notes),
        lists=tuple(given.name for given in opened.lists),
    )


@dataclass
class _StoreProgress:
    """Progress in bytes: half for bringing a file to the data folder, half for naming it by its content."""

    total: int
    report: Report
    done: float = 0.0

    def bring(self, workspace: Workspace, path: Path, copy: Path, name: str) -> Path:
        size = path.stat().st_size
        if is_ours(workspace, path):
            self.done += size / 2
            copy = path
        else:
            check_room(workspace.folder, size, name)
            with path.open("rb") as source, copy.open("wb") as target:
                while block := source.read(_COPY_BYTES):
                    self.done += target.write(block) / 2
                    self.report(f"Copying {name}", self.done / max(self.total, 1))
        self.report(f"Storing {name}", self.done / max(self.total, 1))
        return copy


class _AlreadyStoredError(Exception):
    def __init__(self, added: Added) -> None:
        self.added = added


def _add_to_new_patient(workspace: Workspace, recording: Recording, paths: Sequence[Path]) -> Added:
    """Make a patient with the next free code, such as P-017, unless some patient has this recording already."""

    def give_code(session: Session, added: Added) -> None:
        digest = session.get_one(RecordingRow, added.recording_id).digest
        earlier = select(RecordingRow).where(RecordingRow.digest == digest, RecordingRow.id != added.recording_id)
        if known := session.scalar(earlier.order_by(RecordingRow.id)):
            raise _AlreadyStoredError(Added(known.patient_id, known.id, new=False))
        codes = (f"P-{number:03}" for number in count(added.patient_id))
        get_patient(session, added.patient_id).code = next(c for c in codes if not find_patient(session, c))

    try:
        return add_recording(workspace, secrets.token_hex(16), recording, paths, give_code)
    except _AlreadyStoredError as known:
        return known.added


def stored_id(workspace: Workspace, patient: int | str | None) -> int | None:
    """The id of a patient given by id or by code. None for one who is yet to be made."""
    if not isinstance(patient, str):
        return patient
    with workspace.catalog.read() as session:
        return row.id if (row := find_patient(session, patient)) else None


def _patient_id(workspace: Workspace, patient: int | str | None, opened: OpenedFiles) -> int:
    """The id of the files' patient. Raises if no file is usable, or if the patient does not exist."""
    problems, tables = opened.problems, [*opened.lists, *opened.channel_tables, *opened.position_tables]
    if not (opened.recordings or tables):
        more = f" {counted(len(problems) - 3, 'more file')} could not be used either." if len(problems) > 3 else ""
        raise NothingToImportError(" ".join(problems[:3]) + more or "There is no recording among these files.")
    if (patient_id := stored_id(workspace, patient)) is not None:
        return patient_id
    advice = f"{tables[0].name} is not a recording. Add the recordings first, then any seizure list or table."
    raise NothingToImportError(" ".join([*problems[:3], advice]))


def _apply_later(workspace: Workspace, patient_id: int, table: GivenFile, fresh: set[int]) -> list[str]:
    """Apply a channel table to the recordings stored before it came, and say what it did."""
    recordings = load_patient(workspace, patient_id).recordings
    own = {number: each for number, each in recordings.items() if belongs_to(table.name, each.files[0])}
    if not own:
        return [f"{table.name} fits no recording's name and was not used. Call it channels.tsv to apply it to all."]
    earlier = {number: recording for number, recording in own.items() if number not in fresh}
    applied = {number: apply_table(table, recording) for number, recording in earlier.items()}
    try:
        changes = {number: _stated_in(table, earlier[number], after) for number, after in applied.items()}
    except InputError as error:
        return [str(error)]
    if not changes:
        return []
    correct_channels(workspace.catalog, patient_id, changes)
    stated = [(own[number].channels[n].name, each) for number, found in changes.items() for n, each in found.items()]
    bad = {name for name, each in stated if each.bad}
    notes = [f"{table.name} marks {counted(len(bad), 'channel')} as bad."]
    for what in ("kind", "unit"):
        if names := [name for name, each in stated if getattr(each, what)]:
            notes.append(f"{table.name} corrects the {what} of {listed(names)}.")
    warnings = (text for each in applied.values() for text in each.warnings)
    return [*notes, *dict.fromkeys(text for text in warnings if any(part in text for part in NOT_APPLIED))]


def _stated_in(table: GivenFile, before: Recording, after: Recording) -> dict[int, ChannelCorrection]:
    bad = bad_channels(table, before)
    changes = {
        number: ChannelCorrection(
            bad=number in bad or None,
            kind=new.kind if new.kind != old.kind else None,
            unit=new.true_unit if new.true_unit != old.true_unit else None,
        )
        for number, (old, new) in enumerate(zip(before.channels, after.channels, strict=True))
    }
    return {number: change for number, change in changes.items() if change != ChannelCorrection()}
