"""Unpacks zips and gzips into a scratch folder. A member's name is never used as a path."""

import errno
import gzip
import shutil
import stat
import tempfile
import zipfile
from pathlib import Path
from typing import IO

from compute import limits
from compute.errors import InputError
from compute.files.folders import TOO_DEEP
from compute.files.formats.common.companions import plain_path
from compute.files.formats.recognising import ZIP_FAULTS, Content
from compute.signals.model import GivenFile

_BLOCK_BYTES = 2**20
_CLUTTER = ("__macosx", ".ds_store", "thumbs.db", "desktop.ini")


def is_clutter(name: str) -> bool:
    """Whether it is one of the files that Windows and macOS add to folders."""
    return any(part.lower() in _CLUTTER or part.startswith("._") for part in plain_path(name).parts)


class Unpacker:
    """Holds one drop, with all its archives together, to the limits."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._members = 0
        self._bytes = 0

    def unpack(self, archive: GivenFile, content: Content) -> list[GivenFile]:
        """The files in `archive`. If it is refused, nothing of it is left behind."""
        self._scratch.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(dir=self._scratch))
        try:
            return self._zip(archive, folder) if content == "zip" else self._gzip(archive, folder)
        except BaseException as error:
            shutil.rmtree(folder, ignore_errors=True)
            disk_fault = isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)
            if isinstance(error, ZIP_FAULTS) and not disk_fault and not isinstance(error, InputError):
                raise InputError("it is damaged or packed in an unusual way. Unpack it and add its files.") from error
            raise

    def _gzip(self, archive: GivenFile, folder: Path) -> list[GivenFile]:
        with gzip.open(archive.path) as source:
            self._copy(source, folder / "0")
        return [GivenFile(archive.name[:-3] if archive.name.lower().endswith(".gz") else archive.name, folder / "0")]

    def _zip(self, archive: GivenFile, folder: Path) -> list[GivenFile]:
        with zipfile.ZipFile(archive.path) as opened:
            members = self._admit(opened.infolist())
            files = []
            for number, member in enumerate(members):
                with opened.open(member) as source:
                    self._copy(source, folder / str(number))
                parts = [part for part in plain_path(member.filename).parts if part.strip("./")]
                files.append(GivenFile("/".join([archive.name, *parts]), folder / str(number)))
        return files

    def _admit(self, members: list[zipfile.ZipInfo]) -> list[zipfile.ZipInfo]:
        """The regular files, if what they declare is within the limits."""
        if self._members + len(members) > limits.ZIP_MEMBERS:
            raise InputError(f"it holds more than the limit of {limits.ZIP_MEMBERS:,} files.")
        if any(len(plain_path(member.filename).parents) > limits.NESTING + 1 for member in members):
            raise InputError(f"it {TOO_DEEP}")
        files = [
            member
            for member in members
            if not (member.filename.endswith(("/", "\\")) or stat.S_ISLNK(member.external_attr >> 16))
            and not is_clutter(member.filename)
        ]
        if any(member.flag_bits & 1 for member in files):
            raise InputError("it has a password. Unpack it and add its files.")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in files):
            raise InputError("it is packed in an unusual way. Unpack it and add its files.")
        sizes = [member.file_size for member in files]
        self._check_room(sum(sizes), max(sizes, default=0))
        self._members += len(members)
        return files

    def _check_room(self, more: int, file_bytes: int) -> None:
        if file_bytes > limits.FILE_BYTES:
            raise InputError(f"it holds a file past the limit of {limits.FILE_BYTES / 1e9:g} GB.")
        if self._bytes + more > limits.ZIP_UNPACKED_BYTES:
            raise InputError(f"it unpacks past the limit of {limits.ZIP_UNPACKED_BYTES / 1e9:g} GB.")
        if more > shutil.disk_usage(self._scratch).free - limits.SPARE_DISK_BYTES:
            raise InputError("there is too little free disk space to unpack it.")

    def _copy(self, source: IO[bytes] | gzip.GzipFile, target: Path) -> None:
        """Count what really comes out, whatever was declared."""
        with target.open("xb") as file:
            while block := source.read(_BLOCK_BYTES):
                self._check_room(len(block), file.tell() + len(block))
                self._bytes += file.write(block)
