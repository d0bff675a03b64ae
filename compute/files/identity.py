"""Blanks the fields that identify a patient in IctaFlow's own copy of a recording. Each format says which they are."""

import os
import shutil
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from compute.atomic import check_room, replace, sync_folder
from compute.errors import InputError
from compute.files.formats import registry
from compute.files.formats.common.contract import Format
from compute.files.formats.common.edits import Edit
from compute.files.formats.common.read_cache import close_readers
from compute.files.formats.common.scan import library_faults
from compute.files.formats.recognising import content_of
from compute.files.opening import read_samples
from compute.signals.model import GivenFile, Recording

_CHECKED_SAMPLES = 256
_COPY_BYTES = 2**20


def blank_identity(recording: Recording, paths: Sequence[Path], shared: Collection[Path] = ()) -> bool:
    """Whether the files are now clean. If they cannot be cleaned, they are left as they were.

    Fields are overwritten where they lie, so a large file is not copied. Files in `shared` are also known under
    another name, and so are replaced by a clean copy. After a crash the files can be read, and blanked again.
    """
    try:
        edits = _needed_edits(recording, paths)
    except InputError:
        return False
    return not edits or _apply(recording, paths, edits, shared)


def _format_of(recording: Recording, files: Sequence[GivenFile]) -> Format | None:
    if recording.read_by:
        return next((known for known in registry.FORMATS if known.name == recording.read_by.split()[0]), None)
    return next((content for content in map(content_of, files) if isinstance(content, Format)), None)


def _needed_edits(recording: Recording, paths: Sequence[Path]) -> dict[Path, list[Edit]]:
    """By file and in order, those that would change something."""
    if recording.layout.get("source") == "npy":  # numbers and nothing else
        return {}
    files = [GivenFile(name, path) for name, path in zip(recording.files, paths, strict=True)]
    edits = defaultdict(list)
    with library_faults(recording.format):
        known = _format_of(recording, files)
        if known is None or known.identity is None:
            raise InputError("its format does not say where a name may lie.")
        for edit in sorted(known.identity(files), key=lambda edit: edit.start):
            if _undoing(edit).data != edit.data:
                edits[edit.file.path].append(edit)
    return edits


def _undoing(edit: Edit) -> Edit:
    return Edit(edit.file, edit.start, edit.stop, edit.file.read(edit.stop - edit.start, edit.start))


def _apply(
    recording: Recording, paths: Sequence[Path], edits: dict[Path, list[Edit]], shared: Collection[Path]
) -> bool:
    """Whether the edits were kept. They are undone if they change any samples."""
    before = _some_samples(recording, paths)
    drafts = {
        path: path.with_name(f".{path.name}.draft")
        for path in edits
        if path in shared or any(len(edit.data) != edit.stop - edit.start for edit in edits[path])
    }
    undoing = {path: list(map(_undoing, edits[path])) for path in edits if path not in drafts}
    try:
        for path, draft in drafts.items():
            _copy_edited(path, draft, edits[path])
        for path in undoing:
            _overwrite(path, edits[path])
        if before is None or _some_samples(recording, [drafts.get(path, path) for path in paths]) != before:
            for path, originals in undoing.items():
                _overwrite(path, originals)
            return False
        for path, draft in drafts.items():
            replace(draft, path)
        for folder in {path.parent for path in drafts}:
            sync_folder(folder)
        return True
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _some_samples(recording: Recording, paths: Sequence[Path]) -> list[bytes] | None:
    """The first and last of every channel, by which an edit that would harm an unusual file is noticed."""
    found = []
    try:
        for rate in sorted({channel.rate for channel in recording.channels}):
            channels = [number for number, channel in enumerate(recording.channels) if channel.rate == rate]
            last = len(recording.segments) - 1
            first_length, last_length = (recording.segments[number].samples(rate) for number in (0, last))
            spans = (
                (0, 0, min(first_length, _CHECKED_SAMPLES)),
                (last, max(0, last_length - _CHECKED_SAMPLES), last_length),
            )
            found += [read_samples(recording, paths, n, channels, start, stop).tobytes() for n, start, stop in spans]
    except InputError:
        return None
    finally:
        close_readers()
    return found


def _overwrite(path: Path, edits: Sequence[Edit]) -> None:
    with path.open("r+b") as file:
        for edit in edits:
            file.seek(edit.start)
            file.write(edit.data)
        file.flush()
        os.fsync(file.fileno())


def _copy_edited(path: Path, draft: Path, edits: Sequence[Edit]) -> None:
    draft.unlink(missing_ok=True)
    check_room(path.parent, path.stat().st_size, "a copy of a recording without names")
    with path.open("rb") as source, draft.open("xb") as copy:
        for edit in edits:
            while block := source.read(max(0, min(_COPY_BYTES, edit.start - source.tell()))):
                copy.write(block)
            copy.write(edit.data)
            source.seek(edit.stop)
        shutil.copyfileobj(source, copy, _COPY_BYTES)
        copy.flush()
        os.fsync(copy.fileno())
