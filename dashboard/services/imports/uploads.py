"""Files on their way in. An upload is a folder whose files only grow, so its state survives any interruption."""

import os
import re
import secrets
import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from weakref import WeakValueDictionary

from pydantic import Field

from compute import limits
from compute.atomic import check_room, writing
from compute.errors import InputError
from compute.frozen import Frozen
from compute.signals.model import GivenFile
from compute.words import size_in_words
from dashboard.catalog.actor import current_actor, require
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.patients import checked_code, get_patient
from dashboard.catalog.projects import working_in
from dashboard.services.workspace import Workspace

KEPT_SECONDS = 3 * 86_400
"""An upload that nobody touches for this long is removed. It outlasts a weekend."""
_MANIFEST = "upload.json"
_locks: WeakValueDictionary[Path, threading.Lock] = WeakValueDictionary()
_locks_lock = threading.Lock()


class Announced(Frozen):
    name: str = Field(min_length=1, max_length=1000)
    """With its folders, if a folder was dropped. It is never used as a path."""
    size: int = Field(ge=0)


class Outcome(Frozen):
    added: tuple[str, ...] = ()
    repeated: tuple[str, ...] = ()
    """Recordings that the patient had already."""
    problems: tuple[str, ...] = ()
    """A sentence for each file that was not used."""
    notes: tuple[str, ...] = ()
    lists: tuple[str, ...] = ()
    """The names of what may be seizure lists, which wait for the user to confirm them."""
    patients: tuple[int, ...] = ()
    """Those of a BIDS data set."""


class Manifest(Frozen):
    owner: str
    patient: int | str | None
    """An id, a code, or None for a new patient."""
    files: tuple[Announced, ...]
    on_server: bool = False
    """The names lie in the import folder, and nothing is sent."""
    outcome: Outcome | None = None
    project: str | None = None
    """Where a patient is looked up by code, or made."""


class WrongOffsetError(InputError):
    """The sender's idea of how much has arrived is out of date."""


@dataclass(frozen=True)
class Upload:
    folder: Path
    manifest: Manifest

    @property
    def id(self) -> str:
        return self.folder.name

    def changed(self, **changes: object) -> "Upload":
        upload = Upload(self.folder, self.manifest.model_copy(update=changes))
        with writing(self.folder / _MANIFEST) as file:
            file.write(upload.manifest.model_dump_json().encode())
        return upload

    def remember(self, patient_id: int) -> None:
        self.changed(patient=patient_id)

    def finish(self, outcome: Outcome, patient: int | None = None) -> None:
        """Note what the import did, and remove the files that were sent."""
        self.changed(patient=patient, outcome=outcome, files=())
        shutil.rmtree(self.folder / "files", ignore_errors=True)

    def given(self, number: int) -> GivenFile:
        if self.manifest.on_server or self.manifest.outcome or not 0 <= number < len(self.manifest.files):
            raise NotFoundError("This upload expects no such file.")
        return GivenFile(self.manifest.files[number].name, self.folder / "files" / str(number))

    def offset(self, number: int) -> int:
        """How many bytes of a file have arrived."""
        return self.given(number).path.stat().st_size

    def append(self, number: int, offset: int, length: int, stream: IO[bytes]) -> int:
        """Add to a file, and give the new offset."""
        path = self.given(number).path
        with _locks_lock:
            lock = _locks.setdefault(path, threading.Lock())
        with lock:
            if offset != self.offset(number):
                raise WrongOffsetError(f"{self.offset(number):,} bytes have arrived, not {offset:,}.")
            if offset + length > self.manifest.files[number].size:
                raise InputError("More was sent than the file was said to hold. Drop it again.")
            check_room(self.folder, self.manifest.files[number].size - offset, "the rest of this file")
            with path.open("ab") as file:
                shutil.copyfileobj(stream, file, 2**20)
                file.flush()
                os.fsync(file.fileno())
            self.touch()
            return self.offset(number)

    def complete_files(self) -> list[GivenFile]:
        for number, file in enumerate(self.manifest.files):
            if self.offset(number) < file.size:
                raise InputError(f"{file.name} has not arrived in full. Drop the same files again to go on.")
        return [self.given(number) for number in range(len(self.manifest.files))]

    def list_path(self, number: int) -> Path:
        """Where a seizure list waits after the import."""
        return self.folder / f"list-{number}"

    def touch(self) -> None:
        os.utime(self.folder)

    def discard(self) -> None:
        (self.folder / _MANIFEST).unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)


def begin_upload(
    workspace: Workspace,
    patient: int | str | None,
    files: Sequence[Announced],
    on_server: bool = False,
    project: str | None = None,
) -> Upload:
    """Open an upload, refusing before a byte is sent what could not be stored."""
    actor = require("clinician")
    receiving_project(workspace, patient, project)
    patient = checked_code(patient) if isinstance(patient, str) else patient
    _check_limits(files)
    remove_abandoned(workspace)
    if not on_server:
        check_room(workspace.folder, sum(file.size for file in files), "this upload")
    folder = workspace.folder / "uploads" / secrets.token_hex(16)
    (folder / "files").mkdir(parents=True)
    for number in range(0 if on_server else len(files)):
        (folder / "files" / str(number)).touch()
    manifest = Manifest(owner=actor.name, patient=patient, files=tuple(files), on_server=on_server, project=project)
    return Upload(folder, manifest).changed()


def receiving_project(workspace: Workspace, patient: int | str | None, project: str | None) -> int:
    """The id of the project to which an upload's files go. Refuses an actor who is no clinician there."""
    if isinstance(patient, int):
        with workspace.catalog.read() as session:
            return get_patient(session, patient, "clinician").project_id
    with working_in(workspace.catalog, project):
        return current_actor.get().project_id


def _check_limits(files: Sequence[Announced]) -> None:
    if not files:
        raise InputError("There are no files in what you chose.")
    if len(files) > limits.FILES_AT_ONCE:
        raise InputError(f"That is {len(files):,} files, and the limit is {limits.FILES_AT_ONCE:,} at once.")
    largest = max(files, key=lambda file: file.size)
    if largest.size > limits.FILE_BYTES:
        raise InputError(
            f"{largest.name} is {size_in_words(min(largest.size, 10**18))}, and the limit is "
            f"{size_in_words(limits.FILE_BYTES)} a file. Export it in shorter parts."
        )


def _read(folder: Path) -> Upload | None:
    try:
        return Upload(folder, Manifest.model_validate_json((folder / _MANIFEST).read_bytes()))
    except (FileNotFoundError, ValueError):
        return None


def find_upload(workspace: Workspace, upload_id: str) -> Upload:
    """The upload with this id, if it is the actor's own."""
    actor = require("clinician")
    upload = _read(workspace.folder / "uploads" / upload_id) if re.fullmatch("[0-9a-f]{32}", upload_id) else None
    if upload is None or upload.manifest.owner != actor.name:
        raise NotFoundError("This upload is no longer on the server. Drop the files again.")
    return upload


def uploads_for(workspace: Workspace, patient_id: int, with_data_sets: bool = False) -> Iterator[Upload]:
    """`with_data_sets` adds the finished imports that brought this patient among others."""
    for upload in filter(None, map(_read, sorted(workspace.folder.glob("uploads/*")))):
        outcome = upload.manifest.outcome
        if upload.manifest.patient == patient_id or (with_data_sets and outcome and patient_id in outcome.patients):
            yield upload


def remove_abandoned(workspace: Workspace) -> None:
    """Remove the uploads that were given up, and the scratch folders of a process that was killed."""
    for folder in [*workspace.folder.glob("uploads/*"), *workspace.folder.glob("scratch/*")]:
        with suppress(FileNotFoundError):
            if time.time() - folder.stat().st_mtime > KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
