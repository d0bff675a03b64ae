"""Scans and reads a recording through a library.

Libraries choose a decoder by a file's name and open its neighbours, while stored files are only numbered. So a library
is shown a private folder that holds the recording's files, under suitable names, and nothing else.
"""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.read_cache import cached
from compute.files.formats.common.scan import (
    SHRUNK,
    Request,
    Scan,
    Signal,
    check_signal_count,
    library_faults,
    pieces_of,
)
from compute.signals.model import Annotation, GivenFile

GAP_MILLISECONDS = 0.25
"""Stamps that stray by less than this are no pause."""


@dataclass(frozen=True)
class Piece:
    """A stretch recorded without a pause."""

    samples: int
    start: float | None = 0.0
    """Seconds from the recording's first sample; None after a break of unknown length."""


@dataclass(frozen=True)
class LibraryRecording:
    """What a library found. All its signals have one rate."""

    signals: list[Signal]
    pieces: list[Piece]
    read: Callable[[int, Sequence[int], int, int], Floats]
    """Given a piece, channels and a span of the piece's samples, `[channel, time]` in each signal's unit."""
    start: datetime | None = None
    annotations: list[Annotation] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    person: str = field(default="", repr=False)
    layout: dict[str, Any] = field(default_factory=dict)
    """Is added to the layout. Under `scales`, a channel's number leads to pairs of a first sample and a factor.

    They correct what `read` gives. A recording that was stored without them keeps the numbers by which its user may
    have corrected a unit, until it is scanned again.
    """


class LinkFolder:
    """It is removed when the last reference to this object goes."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="ictaflow-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def link(self, file: Path, name: str) -> Path:
        """Windows may allow neither kind of link, and then the file is copied."""
        alias = self.path / name
        alias.parent.mkdir(parents=True, exist_ok=True)
        for make_link in (alias.symlink_to, alias.hardlink_to):
            with suppress(OSError):
                make_link(file.absolute())
                return alias
        return shutil.copyfile(file, alias)


@dataclass(frozen=True)
class LibraryReader:
    title: str
    recognises: Callable[[FileHead], bool]
    link_names: Callable[[Sequence[GivenFile]], dict[GivenFile, str]]
    """Picks the recording's files from those given, and names each as the library expects it."""
    open_folder: Callable[[Path], LibraryRecording]

    def as_format(self, **details: Any) -> Format:
        """`details` are further fields of the `Format`, such as its `identity`."""
        name = self.title.lower()
        return Format(name, self.recognises, self._scan, {name: self._read}, **details)

    def _open(self, paths: Sequence[Path], names: Sequence[str]) -> tuple[LibraryRecording, LinkFolder]:
        """Keep the folder for as long as the recording is read."""

        def open_linked() -> tuple[LibraryRecording, LinkFolder]:
            folder = LinkFolder()
            for path, name in zip(paths, names, strict=True):
                folder.link(path, name)
            return self.open_folder(folder.path), folder

        return cached(paths[0], (self.title, *paths, *names), open_linked)

    def _scan(self, files: Sequence[GivenFile]) -> Scan:
        with library_faults(self.title):
            names = self.link_names(files)
            found, _ = self._open([given.path for given in names], list(names.values()))
        check_signal_count(len(found.signals))
        *firsts, total = accumulate((piece.samples for piece in found.pieces), initial=0)
        if not total or not all(piece.samples for piece in found.pieces):
            raise InputError("it holds no samples, or an empty stretch. Copy or export it again.")
        with library_faults(self.title):  # a library may take the length from the header of a file that is cut short
            found.read(len(found.pieces) - 1, [0], found.pieces[-1].samples - 1, found.pieces[-1].samples)
        step = 1 / found.signals[0].rate
        pauses = Pauses(step, tolerance=step / 2)
        for first, piece in zip(firsts, found.pieces, strict=True):
            if piece.start is None:
                pauses.cut(first)
            else:
                pauses.stamp(first, piece.start)
        return Scan(
            format=self.title,
            reader=self.title.lower(),
            files=list(names),
            signals=found.signals,
            segments=pauses.segments(total),
            layout={"names": list(names.values()), "pieces": firsts, "firsts": pauses.firsts} | found.layout,
            start=found.start,
            annotations=found.annotations,
            warnings=found.warnings + pauses.warnings(),
            person=found.person,
        )

    def _read(self, request: Request) -> Floats:
        with library_faults(self.title):
            found, _folder = self._open(request.paths, request.layout["names"])
            spans = pieces_of(request.layout["pieces"], *request.span)
            values = np.hstack([found.read(piece, request.channels, start, stop) for piece, start, stop in spans])
        if values.shape[1] != request.stop - request.start:
            raise InputError(SHRUNK)
        values = np.ascontiguousarray(values, dtype=float)
        for row, channel in zip(values, request.channels, strict=True):
            if steps := request.layout.get("scales", {}).get(str(channel)):
                spans = pieces_of([first for first, _ in steps], *request.span)
                row *= np.concatenate([np.full(stop - start, steps[step][1]) for step, start, stop in spans])
        return values
