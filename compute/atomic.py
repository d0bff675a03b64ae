"""Writing files so that a crash or a full disk leaves the old state or the new one, never half of it."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from compute import limits
from compute.errors import InputError
from compute.words import size_in_words

_RETRY_PAUSES = (0.01, 0.05, 0.1, 0.3, 0.5, 1.0)


def replace(draft: Path, path: Path) -> None:
    """Rename `draft` to `path`. Windows refuses while a thread or a virus scanner has either open, so wait a little."""
    for pause in _RETRY_PAUSES:
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    draft.replace(path)


def draft_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(8)}.draft")


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A file that appears at `path`, on the disk and whole, when the block ends without an error."""
    draft = draft_beside(path)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a folder's new entries survive a power cut. Windows does so by itself."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def check_room(folder: Path, size: int, what: str) -> None:
    """Refuse to start on something that would fill the disk."""
    free = max(0, shutil.disk_usage(folder).free - limits.SPARE_DISK_BYTES)
    if size > free:
        raise InputError(
            f"The disk is too full: {what} needs {size_in_words(size)}, and {size_in_words(free)} can be spared."
        )
