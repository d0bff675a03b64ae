"""A backup is one ZIP archive of all that cannot be made again, and of the chunks, which took hours to make.

Recordings and chunks never change once written, and SQLite can copy itself while in use, so the server need not stop.
"""

import errno
import json
import os
import re
import shutil
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from compute.atomic import check_room, replace, sync_folder, writing
from compute.errors import InputError
from compute.jobs.analysis.plan import Plan
from compute.jobs.analysis.result import Result
from compute.jobs.celery.broker import IDENTITY
from compute.jobs.job import chunks_folder
from compute.outputs import writing_out
from dashboard.catalog import audit
from dashboard.catalog.database import Catalog, cause_of
from dashboard.catalog.tables import AnalysisRow
from dashboard.catalog.visibility import reaching
from dashboard.environment import CATALOG_FILE, RESTORE_PLACING, RESTORE_UNPACKING
from dashboard.services.deleting import recording_folder
from dashboard.services.lab.server_lock import LOCK_FILE, sole_server

_MANIFEST = "ictaflow-backup.json"
_FORMAT = 1
_NO_DATA = ("lost+found", IDENTITY, LOCK_FILE)
"""What the system, a worker or a restore may have put in a folder that is otherwise empty."""
_MEMBER = re.compile(r"catalog\.sqlite|recordings/[0-9a-f]+/\d+|chunks/[0-9a-f]+/[0-9a-f]+/[\d-]+\.npz")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)


@dataclass(frozen=True)
class Contents:
    patients: int
    size: int


def back_up(folder: Path, out: Path) -> Contents:
    if not (folder / CATALOG_FILE).exists():
        raise InputError(f"There is nothing to back up in {folder}. Is ICTAFLOW_DATA right?")
    if out.exists() or not out.absolute().parent.is_dir():
        raise InputError(f"Cannot write {out}: name a new file in a folder that exists.")
    snapshot, patients, recordings = _copy_catalog(folder)
    files = [path for digest, count in recordings for path in _stored_files(folder, digest, count)]
    with writing_out(out) as file, zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
        check_room(out.absolute().parent, len(snapshot) + sum(map(_size, files)), "the backup")
        if os.name == "posix":
            os.fchmod(file.fileno(), 0o600)
        archive.writestr(CATALOG_FILE, snapshot)
        for path in files:
            _add(archive, path.relative_to(folder).as_posix(), path)
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        archive.writestr(_MANIFEST, json.dumps({"format": _FORMAT, "patients": patients, "sizes": sizes}))
    sync_folder(out.absolute().parent)
    with suppress(OSError), closing(Catalog(folder)) as catalog:
        audit.enter(catalog, "exported", detail="a backup of everything")
    return Contents(patients, out.stat().st_size)


def _copy_catalog(folder: Path) -> tuple[bytes, int, list[tuple[str, int]]]:
    """The catalog, the number of patients, and each recording's digest and number of files, as of one moment."""
    try:
        with (
            closing(sqlite3.connect(folder / CATALOG_FILE, timeout=30)) as live,
            closing(sqlite3.connect(":memory:", isolation_level=None)) as copy,  # which no kill leaves behind
        ):
            live.backup(copy)
            if copy.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("it is damaged")
            with suppress(sqlite3.OperationalError):  # a catalog from before accounts
                copy.execute("DELETE FROM logins")
            recordings = copy.execute(
                "SELECT DISTINCT digest, json_array_length(header, '$.files') FROM recordings"
            ).fetchall()
            return copy.serialize(), copy.execute("SELECT count(*) FROM patients").fetchone()[0], recordings
    except sqlite3.DatabaseError as error:
        raise InputError(f"The catalog in {folder} cannot be copied: {cause_of(error, folder)}.") from error


def _stored_files(folder: Path, digest: str, count: int) -> list[Path]:
    recording = [recording_folder(folder, digest) / str(number) for number in range(count)]
    return [*recording, *sorted(chunks_folder(folder, digest).glob("*/*.npz"))]


def _size(path: Path) -> int:
    with suppress(FileNotFoundError):
        return path.stat().st_size
    return 0


def _add(archive: zipfile.ZipFile, name: str, path: Path) -> None:
    try:
        if _MEMBER.fullmatch(name):  # and not what a file manager has left there
            archive.write(path, name)
    except FileNotFoundError:
        if not name.startswith("chunks/"):
            raise InputError(
                f"{name} is missing, so no backup was written. If it was just being deleted, try again. "
                "Otherwise add that recording to its patient again."
            ) from None


def restore(backup: Path, folder: Path) -> Contents:
    """Restores everything or nothing. The folder may be a mount point, so it is filled, and never renamed."""
    _left_by_a_restore(folder)  # refuses someone's own files before a lock is put among them
    unpacking, placing = folder / RESTORE_UNPACKING, folder / RESTORE_PLACING
    with sole_server(folder):
        _clear_restore(folder)
        try:
            unpacking.mkdir(mode=0o700)
            contents = _unpack(backup, unpacking)
            with closing(Catalog(unpacking)) as catalog:
                _gather_results(catalog, unpacking)
                audit.enter(catalog, "restored a backup")
            replace(unpacking, placing)
            sync_folder(folder)
            for path in sorted(placing.iterdir(), key=lambda path: path.name == CATALOG_FILE):
                replace(path, folder / path.name)
            placing.rmdir()
        except BaseException:
            with suppress(OSError):
                _clear_restore(folder)
                (folder / LOCK_FILE).unlink()
            raise
    sync_folder(folder)
    return contents


def _left_by_a_restore(folder: Path) -> list[Path]:
    """What an unfinished restore has put here, with the folder that tells of it last. Anything else is refused."""
    placed = (CATALOG_FILE, "recordings", "chunks", "results") if (folder / RESTORE_PLACING).exists() else ()
    ours = (*placed, RESTORE_UNPACKING, RESTORE_PLACING)
    found = {path.name for path in folder.iterdir() if path.name not in _NO_DATA and path.suffix != ".draft"}
    if not found.issubset(ours):
        raise InputError(f"{folder} is not empty. Restore into an empty folder, named by ICTAFLOW_DATA.")
    return [folder / name for name in ours if name in found]


def _clear_restore(folder: Path) -> None:
    for path in _left_by_a_restore(folder):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _unpack(backup: Path, folder: Path) -> Contents:
    with backup.open("rb") as file, _refusing_damage(backup), zipfile.ZipFile(file) as archive:
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["format"] != _FORMAT:
            raise InputError(f"{backup.name} was written by a newer IctaFlow. Upgrade this one to restore it.")
        sizes = dict(manifest["sizes"])
        if CATALOG_FILE not in sizes or not all(map(_MEMBER.fullmatch, sizes)):
            raise ValueError("unexpected members")
        check_room(folder, sum(sizes.values()), "the restored data")
        for name, size in sizes.items():
            if archive.getinfo(name).file_size != size:
                raise ValueError("a member has another size")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with archive.open(name) as member, writing(folder / name) as copy:
                shutil.copyfileobj(member, copy, 2**20)  # checks the CRC at the end
        return Contents(int(manifest["patients"]), sum(sizes.values()))


@contextmanager
def _refusing_damage(backup: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the disk is at fault, not the archive
        raise InputError(f"{backup.name} is damaged, or is no backup of IctaFlow. Nothing was restored.") from error


def _gather_results(catalog: Catalog, folder: Path) -> None:
    """Build each analysis's result from its chunks, so that it opens as it was, even if it was cancelled."""
    with reaching("everything"), catalog.read() as session:
        plans = list(session.scalars(select(AnalysisRow.plan)))
    for plan in map(Plan.model_validate_json, plans):
        for batch in range(len(plan.batches)):
            Result(folder, plan).gather(batch)
