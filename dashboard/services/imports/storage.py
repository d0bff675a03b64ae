"""Recordings' files in the data folder: kept once each, with their identity fields blanked."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.atomic import check_room, replace, sync_folder, writing
from compute.files.identity import blank_identity
from compute.signals.model import Recording
from compute.signals.source import digest_of, file_hash
from dashboard.catalog.actor import require
from dashboard.catalog.agenda import views_kept_on_their_eeg
from dashboard.catalog.corrections import Renames, spell_as_the_others
from dashboard.catalog.database import revise
from dashboard.catalog.identities import identity_of
from dashboard.catalog.patients import checked_code, create_patient, find_patient, get_patient
from dashboard.catalog.recordings import amend_corrections
from dashboard.catalog.tables import AuditRow, RecordingRow
from dashboard.services.deleting import recording_folder
from dashboard.services.imports.rereading import read_outdated_again
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class Added:
    patient_id: int
    recording_id: int
    new: bool
    """False if the patient had this very file already."""
    respelled: Renames = field(default_factory=dict)


@contextmanager
def scratch_folder(workspace: Workspace) -> Iterator[Path]:
    """A temporary folder on the data folder's disk, from which files can be linked into place."""
    parent = workspace.folder / "scratch"
    parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def add_recording(
    workspace: Workspace,
    patient: int | str,
    recording: Recording,
    paths: Sequence[Path],
    also: Callable[[Session, Added], None] | None = None,
) -> Added:
    """Store an opened recording for a patient, given by id or by code. An unknown code makes a new patient.

    `paths` go with `recording.files`. A user's are left as they are, while an upload or a scratch file may be blanked.
    `also` joins the transaction of a new recording.
    """
    require("clinician")
    if isinstance(patient, str):
        checked_code(patient)
    with scratch_folder(workspace) as scratch:
        (staged := scratch / "files").mkdir()
        copies = [_stage(workspace, path, staged / str(number)) for number, path in enumerate(paths)]
        digest = digest_of([_hash_as_given(workspace, *pair) for pair in zip(paths, copies, strict=True)])
        clean = blank_identity(recording, copies)
        with workspace.files_lock, workspace.catalog.write() as session:
            added = _enter(session, patient, digest, recording)
            row = session.get_one(RecordingRow, added.recording_id)
            if amend_corrections(row, identity="blanked" if clean else "kept"):
                revise(session, added.patient_id)
            if added.new:
                detail = f"recording {added.recording_id}"
                session.add(AuditRow(action="added a recording", patient_id=added.patient_id, detail=detail))
                if also:
                    also(session, added)
            _put_in_place(staged, recording_folder(workspace.folder, digest))  # first, so that no row lacks its files
    read_outdated_again(workspace, digest)  # the same files may have been missing when their reader changed
    return added


def _put_in_place(staged: Path, folder: Path) -> None:
    if folder.exists():  # it may be from before names were blanked, or a deletion may have left only part of it
        for file in sorted(staged.iterdir()):
            replace(file, folder / file.name)
    else:
        folder.parent.mkdir(exist_ok=True)
        replace(staged, folder)
    sync_folder(folder)
    sync_folder(folder.parent)


def is_ours(workspace: Workspace, path: Path) -> bool:
    """Whether IctaFlow wrote a file itself, so that nobody will change it."""
    return any(path.resolve().is_relative_to((workspace.folder / name).resolve()) for name in ("scratch", "uploads"))


def _hash_as_given(workspace: Workspace, path: Path, copy: Path) -> bytes:
    """The file's hash before blanking. An upload is blanked in place, so its hash is kept for a repeated import."""
    if not is_ours(workspace, path):
        return file_hash(copy)
    note = path.with_name(f".{path.name}.sha256")
    if not note.exists():
        with writing(note) as file:
            file.write(file_hash(copy))
        sync_folder(note.parent)
    return note.read_bytes()


def _stage(workspace: Workspace, path: Path, copy: Path) -> Path:
    try:
        if not is_ours(workspace, path) or path.is_symlink() or path.stat().st_nlink > 1:
            raise OSError("a file that may be someone else's must not be blanked, so it is copied")
        copy.hardlink_to(path)
    except OSError:
        check_room(workspace.folder, path.stat().st_size, "this recording")
        shutil.copyfile(path, copy)
    with copy.open("r+b") as file:
        os.fsync(file.fileno())
    return copy


def _enter(session: Session, patient: int | str, digest: str, recording: Recording) -> Added:
    owner = get_patient(session, patient) if isinstance(patient, int) else find_patient(session, patient)
    if owner is None:
        owner = create_patient(session, str(patient))
    if known := session.scalar(select(RecordingRow.id).filter_by(patient_id=owner.id, digest=digest)):
        return Added(owner.id, known, new=False)
    with views_kept_on_their_eeg(session, owner.id):
        session.add(row := RecordingRow(patient_id=owner.id, digest=digest, header=recording.model_dump_json()))
    session.flush()
    amend_corrections(row, person=identity_of(session, recording.person))
    return Added(owner.id, row.id, new=True, respelled=spell_as_the_others(session, row, owner.id))
