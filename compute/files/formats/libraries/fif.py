"""FIF, through MNE. Each part of a split recording is a recording of its own, at its own time."""

import re
import secrets
import shutil
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.common.read_cache import cached
from compute.files.formats.common.scan import Request, Scan, library_faults
from compute.files.formats.libraries.adapter import LinkFolder
from compute.files.formats.libraries.mne_raw import (
    raw_factors,
    raw_marks,
    raw_pauses,
    raw_samples,
    raw_signals,
    raw_start,
)
from compute.signals.model import GivenFile

_TAG = struct.Struct(">4i")
"""Its kind, its type, the size of its data, and the next tag's position if that does not follow."""
_ROLE_TAG, _NAME_TAG = 115, 118
_NEXT_PART = (2).to_bytes(4)
_BLOCK_START, _BLOCK_END, _BIRTHDAY_TAG = 104, 105, 404
_TEXT_TYPE, _IDENTIFIER_TYPE = 10, 31
_NO_BIRTHDAY = (2_415_021).to_bytes(4)
"""1 January 1900, as a Julian day."""
_PERSONAL_NUMBERS = (400, 405, 406, 407, 408, 500)
"""The subject's number, sex, hand, weight and height; the project's number."""
_PERSONAL_TEXTS = (401, 402, 403, 409, 410, 212, 501, 502, 503, 504, _NAME_TAG, 3508, 3550, 3551)
"""The subject's names, comment and record number; the experimenter; the project; paths and command lines."""
_DESCRIBED_BLOCKS = frozenset({999, 100, 101, 106, 111, 117, 124, 125, 900, 901})
"""The file, the measurement, its information, the subject, the project, the acquisition's settings, the device, its
helium and the history. No text in them is read, while elsewhere one may be a mark or a channel's name."""


@dataclass(frozen=True)
class _FifPart:
    raw: Any
    continues: bool
    folder: LinkFolder


def recognises(head: FileHead) -> bool:
    """The first tag is the file's identifier: kind 100, type 31, 20 bytes."""
    return head.data.startswith(b"\0\0\0\x64\0\0\0\x1f\0\0\0\x14")


def scan(files: Sequence[GivenFile]) -> Scan:
    with library_faults("FIF"):
        part = _open(files[0].path)
        signals, marks, total = raw_signals(part.raw), raw_marks(part.raw), int(part.raw.n_times)
        start, pauses = raw_start(part.raw), raw_pauses(part.raw)
    warnings, subject = pauses.warnings(), part.raw.info["subject_info"] or {}
    if part.continues:
        warnings.append("This is one part of a split recording. Add the next part too, if you have not.")
    return Scan(
        format="FIF",
        reader="fif",
        files=[files[0]],
        signals=signals,
        segments=pauses.segments(total),
        layout={"factors": raw_factors(signals), "firsts": pauses.firsts},
        start=start,
        annotations=[annotation for mark in marks for annotation in pauses.mark(*mark)],
        warnings=warnings,
        person=" ".join(str(subject.get(key, "")) for key in ("his_id", "first_name", "last_name")),
    )


def read(request: Request) -> Floats:
    with library_faults("FIF"):
        part = _open(request.paths[0])
        return raw_samples(part.raw, request.layout["factors"], request.channels, *request.span)


def _open(path: Path) -> _FifPart:
    return cached(path, "fif", lambda: _open_alone(path))


def _open_alone(path: Path) -> _FifPart:
    """MNE opens the next part too. In a private folder a plain name leads nowhere, and a path is blanked in a copy."""
    from mne.io import read_raw_fif

    folder, name, references = LinkFolder(), f"{secrets.token_hex(8)}_raw.fif", list(_references(path))
    paths = [(at, data) for kind, at, data in references if kind == _NAME_TAG and re.search(rb"[/\\:]", data)]
    alias = shutil.copyfile(path, folder.path / name) if paths else folder.link(path, name)
    for position, data in paths:
        with alias.open("r+b") as copy:
            copy.seek(position)
            copy.write(b"_" * len(data))
    raw = read_raw_fif(alias, allow_maxshield="yes", on_split_missing="ignore", verbose="error")
    if len(raw.filenames) > 1:
        raise InputError("it leads to another file. Save it again with MNE.")
    continues = any(kind == _ROLE_TAG and data == _NEXT_PART for kind, _, data in references)
    return _FifPart(raw, continues, folder)


def _references(path: Path) -> Iterator[tuple[int, int, bytes]]:
    """The kind, position and data of each tag that speaks of another file."""
    with path.open("rb") as file:
        for kind, _, position, size in _tags(file):
            if kind in (_ROLE_TAG, _NAME_TAG):
                yield kind, position, file.read(min(size, 2**16))


def _tags(file: BinaryIO) -> Iterator[tuple[int, int, int, int]]:
    """Each tag's kind and type, and the position and size of its data, at which the file then stands."""
    seen, ended = set(), False
    while len(tag := file.read(_TAG.size)) == _TAG.size:
        kind, data_type, size, following = _TAG.unpack(tag)
        if (position := file.tell()) in seen or size < 0:  # MNE would go round until the memory is full
            if ended:
                return
            raise InputError("it is damaged. Copy or save it again.")
        seen.add(position)
        ended = ended or following < 0
        yield kind, data_type, position, size
        file.seek(following if following > 0 else position + size)


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    blocks: list[int] = []
    with files[0].path.open("rb") as file:
        for kind, data_type, position, size in _tags(file):
            if kind == _BLOCK_START:
                blocks.append(int.from_bytes(file.read(4)))
            elif kind == _BLOCK_END:
                del blocks[-1:]
            elif kind == _BIRTHDAY_TAG:
                yield overwrite(files[0], position, position + size, _NO_BIRTHDAY)
            elif data_type == _IDENTIFIER_TYPE:  # after the version comes the computer's network address
                yield overwrite(files[0], position + 4, position + min(size, 12))
            elif kind in _PERSONAL_NUMBERS:
                yield overwrite(files[0], position, position + size)
            elif kind in _PERSONAL_TEXTS or (data_type == _TEXT_TYPE and _DESCRIBED_BLOCKS.issuperset(blocks)):
                yield overwrite(files[0], position, position + size, filler=b"_")


FORMAT = Format("fif", recognises, scan, {"fif": read}, identity=identity)
