"""Neuralynx: an .ncs file for each channel. neo reads the headers, but takes a short record's padding for samples."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.common.scan import Signal, checked_rate
from compute.files.formats.libraries.adapter import GAP_MILLISECONDS, LibraryReader, LibraryRecording, Piece
from compute.files.wording import seconds
from compute.signals.labels import natural_key
from compute.signals.model import GivenFile
from compute.words import listed

_HEADER_BYTES, _ROOM = 2**14, 512
_RECORD = np.dtype([("stamp", "<i8"), ("channel", "<u4"), ("rate", "<u4"), ("valid", "<u4"), ("samples", "<i2", _ROOM)])
"""The stamp is in microseconds. Only the first `valid` samples were recorded."""
_COMPARED_RECORDS = 64


def _is_signal(head: bytes) -> bool:
    return head.startswith(b"######## Neuralynx") and bool(
        re.search(rb"-RecordSize\s+1044|-FileType\s+(?:NCS|CSC)", head[:_HEADER_BYTES], re.IGNORECASE)
    )


def _first_record(given: GivenFile) -> tuple[int, int] | None:
    """Its stamp and rate, if this is a channel's file that holds samples."""
    head = given.read(_HEADER_BYTES + _RECORD.itemsize)
    if not _is_signal(head) or len(head) < _HEADER_BYTES + _RECORD.itemsize:
        return None
    (record,) = np.frombuffer(head, _RECORD, offset=_HEADER_BYTES)
    return int(record["stamp"]), int(record["rate"])


def _link_names(files: Sequence[GivenFile]) -> dict[GivenFile, str]:
    """The channels of one recording lie in one folder, have one rate, and begin within a second of each other."""
    if not (own := _first_record(files[0])):
        raise InputError("it holds no samples.")
    folder, channels = plain_path(files[0].name).parent, []
    for given in sorted(files, key=lambda given: natural_key(given.name)):
        first = _first_record(given) if plain_path(given.name).parent == folder else None
        if first and first[1] == own[1] and abs(first[0] - own[0]) < 10**6:
            channels.append(given)
    return {given: f"{number:04}.ncs" for number, given in enumerate(channels)}


def _open(folder: Path) -> LibraryRecording:
    """Only the shortest file is read through, since a session's files may hold many gigabytes."""
    from neo.rawio.neuralynxrawio.nlxheader import NlxHeader

    paths = sorted(folder.iterdir())
    headers = [NlxHeader(path) for path in paths]
    files = [np.memmap(path, _RECORD, "r", _HEADER_BYTES, _extent(path)[0]) for path in paths]
    names, rate = [each["channel_names"][0] for each in headers], checked_rate(headers[0]["sampling_rate"])
    factors = [each["bit_to_microVolt"][0] * (-1 if each.get("input_inverted") else 1) for each in headers]
    shortest = min(files, key=lambda records: (len(records), records["valid"][-1]))
    used = np.flatnonzero(shortest["valid"])
    stamps, valid = np.array(shortest["stamp"][used]), shortest["valid"][used].astype(int)
    if valid.max() > _ROOM:
        raise InputError("its records are damaged. Copy or export it again.")
    firsts = np.concatenate([[0], np.cumsum(valid)])
    late = np.diff(stamps) - (valid[:-1] / rate * 1e6).astype(int)
    edges = [0, *(np.flatnonzero(np.abs(late) > 1000 * GAP_MILLISECONDS) + 1).tolist(), len(used)]

    def samples_of(channel: int, rows: Any) -> Any:
        records = files[channel][used[rows]]
        alike = (records["valid"] == valid[rows]) | (used[rows] == used[-1]) & (records["valid"] > valid[rows])
        if not alike.all() or np.abs(records["stamp"] - stamps[rows]).max() > max(1e6 / rate, 1000 * GAP_MILLISECONDS):
            raise InputError(f"its channels differ in their start or pauses, {names[channel]} for one. Export as EDF+.")
        return records["samples"][np.arange(_ROOM) < valid[rows, None]]

    def read(piece: int, channels: Sequence[int], start: int, stop: int) -> Floats:
        start, stop = firsts[edges[piece]] + start, firsts[edges[piece]] + stop
        rows = slice(np.searchsorted(firsts, start, "right") - 1, np.searchsorted(firsts, stop))
        span = slice(start - firsts[rows.start], stop - firsts[rows.start])
        return np.array([samples_of(channel, rows)[span] * factors[channel] for channel in channels])

    for channel in range(len(files)):
        samples_of(channel, np.linspace(0, len(used) - 1, _COMPARED_RECORDS).astype(int))
    start, warnings = _start(headers[0], stamps[0] / 1e6)
    ends = [(len(records), records["valid"][-1]) for records in files]
    if len(set(ends)) > 1:
        early = listed(name for name, end in zip(names, ends, strict=True) if end == min(ends))
        warnings.append(
            f"The channels differ in length, and only the {seconds(firsts[-1] / rate)} that all hold are read. "
            f"To read more, leave out the shortest: {early}."
        )
    if cut := [name for name, path in zip(names, paths, strict=True) if _extent(path)[1]]:
        warnings.append(f"Cut short in the middle of a record, which is left out: {listed(cut)}.")
    padded = int(np.delete(valid < _ROOM, np.array(edges[1:]) - 1).sum() + len(shortest) - len(used))
    return LibraryRecording(
        [Signal(name, "uV", rate) for name in names],
        [Piece(int(firsts[b] - firsts[a]), float(stamps[a] / 1e6 - stamps[0] / 1e6)) for a, b in pairwise(edges)],
        read,
        start=start,
        warnings=warnings,
        layout={"short_records": padded} if padded else {},  # so that no value computed from their padding is reused
    )


def _extent(path: Path) -> tuple[int, int]:
    """The number of whole records, and of bytes after them."""
    return divmod(path.stat().st_size - _HEADER_BYTES, _RECORD.itemsize)


def _start(header: Any, stamp: float) -> tuple[datetime | None, list[str]]:
    """Newer systems stamp by the wall clock, and older ones from when they were switched on."""
    opened, closed = header.get("recording_opened"), header.get("recording_closed")
    with suppress(OverflowError):
        if opened and closed and opened <= (stamped := datetime(1970, 1, 1) + timedelta(seconds=stamp)) <= closed:
            return stamped, []
    doubt = "The start is when the files were opened, which may be before the first sample. Correct it if it is wrong."
    return opened, [doubt] if opened else []


def _identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """There is no field for the patient, but the path to which the file was first written often names them."""
    for given in files:
        header = given.read(_HEADER_BYTES)
        for path in re.finditer(rb'(?:-OriginalFileName|## File Name:?)[ \t]+"?([^"\r\n\0]+)', header):
            yield overwrite(given, *path.span(1), filler=b"_")


FORMAT = LibraryReader("Neuralynx", lambda head: _is_signal(head.data), _link_names, _open).as_format(
    version=2,
    holds_samples=lambda given: bool(_first_record(given)),
    main_suffix=".ncs",
    companions=(".ncs",),
    identity=_identity,
)
