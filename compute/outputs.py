"""Writing a backup, a report or a table to where the user asks, so that a kill leaves no patient data lying there."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from compute.atomic import draft_beside, replace

if sys.platform != "win32":
    import fcntl

_OPEN_FILES = Path("/proc/self/fd")


@contextmanager
def writing_out(path: Path) -> Iterator[BinaryIO]:
    """As `writing`, but the draft has no name until it is whole. Where it needs one, the next writer there tidies."""
    _remove_abandoned_drafts(path.parent)
    draft, unnamed = draft_beside(path), _open_unnamed(path.parent)
    try:
        with unnamed or draft.open("xb") as file:
            if sys.platform != "win32":  # which lets nobody remove a file that is open
                with suppress(OSError):  # a disk without locks, where no draft is taken for abandoned
                    fcntl.flock(file, fcntl.LOCK_EX)
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed:  # without `src_dir_fd`, Python would not follow the link to the file
                os.link(_OPEN_FILES / str(file.fileno()), draft, src_dir_fd=file.fileno())
            if sys.platform == "win32":
                file.close()
            replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _open_unnamed(folder: Path) -> BinaryIO | None:
    """Only Linux has such files, and not on every disk."""
    if hasattr(os, "O_TMPFILE") and _OPEN_FILES.is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _remove_abandoned_drafts(folder: Path) -> None:
    """A draft's lock ends with its writer. An empty draft stays: it may be about to be locked, and it holds nothing."""
    for draft in folder.glob(f".{'[0-9a-f]' * 16}.draft"):
        with suppress(OSError):
            if draft.stat().st_size:
                if sys.platform != "win32":
                    with draft.open("rb") as file:
                        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                draft.unlink()
