"""Micromed TRC (System 98, header type 4), through neo."""

import copy
from collections.abc import Sequence
from datetime import timedelta
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.frames import count_frames
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.read_cache import cached
from compute.files.formats.common.scan import (
    Request,
    Scan,
    Signal,
    check_signal_count,
    checked_rate,
    library_faults,
    pieces_of,
)
from compute.signals.model import Annotation, GivenFile

_UNITS = {"1": "V", "percent": "%", "dimensionless": ""}
"""Where neo's word for a unit is not the usual one."""


def recognises(head: FileHead) -> bool:
    return (b"MICROMED" in head.data[:32].upper() or head.data[176:181] == b"ORDER") and not head.text


def scan(files: Sequence[GivenFile]) -> Scan:
    _check_header(files[0])
    reader, warnings = _open(files[0].path), list[str]()
    with library_faults("Micromed"):
        rate = checked_rate(reader.get_signal_sampling_rate(0))
        table = reader.header["signal_channels"]
        buffers = [reader.get_analogsignal_buffer_description(0, n, "0") for n in range(reader.segment_count(0))]
        frame_bytes = len(table) * np.dtype(buffers[0]["dtype"]).itemsize
        total = count_frames(files[0], int(buffers[0]["file_offset"]), frame_bytes, warnings)
        if any(buffer["shape"][0] < 0 for buffer in buffers[:-1]):
            raise InputError("its table of pauses is damaged.")
        firsts = accumulate((int(buffer["shape"][0]) for buffer in buffers[:-1]), initial=0)
        pieces = [first for first in firsts if first < total]
        if len(pieces) < len(buffers):
            warnings.append("The file is cut short: it ends before the last stretch that its header lists.")
        delay, pauses = reader.segment_t_start(0, 0), Pauses(1 / rate, 0.5 / rate)
        for piece, first in enumerate(pieces):
            pauses.stamp(first, reader.segment_t_start(0, piece) - delay)
        return Scan(
            format="Micromed TRC",
            reader="micromed",
            files=[files[0]],
            signals=[_signal(str(row["name"]), str(row["units"]), rate) for row in table],
            segments=pauses.segments(total),
            layout={"pieces": pieces, "firsts": pauses.firsts},
            start=reader.raw_annotations["blocks"][0]["rec_datetime"] + timedelta(seconds=delay),
            annotations=_marks(reader, pauses),
            warnings=warnings + pauses.warnings(),
        )


def _check_header(given: GivenFile) -> None:
    with given.path.open("rb") as file:
        head = file.read(176).ljust(176, b"\0")
    if head[175] != 4 or head[150:152] != b"\0\0":
        raise InputError("it is an old or compressed Micromed file. Export it as EDF+.")
    check_signal_count(int.from_bytes(head[142:144], "little"))
    offset, width = int.from_bytes(head[138:142], "little"), int.from_bytes(head[148:150], "little")
    if width and (given.path.stat().st_size - offset) % width:
        raise InputError("it is cut short in the middle of a value. Copy or export it again.")
    if not (1 <= head[128] <= 31 and 1 <= head[129] <= 12):
        raise InputError("its header has no valid date, without which it cannot be opened. Export it as EDF+.")


def _signal(name: str, unit: str, rate: float) -> Signal:
    label = name.partition("\0")[0].strip()
    return Signal(label, _UNITS.get(unit, unit), rate, "other" if unit == "dimensionless" else None)


def _marks(reader: Any, pauses: Pauses) -> list[Annotation]:
    """The file places marks by its samples. neo adds the first stretch's delay to all of them, which is undone."""
    origin, annotations = sum(reader.info_segments[0]), []
    for piece in range(reader.segment_count(0)):
        for source, kind in enumerate(reader.header["event_channels"]["name"]):
            positions, lengths, labels = reader.get_event_timestamps(0, piece, source)
            for index, (position, label) in enumerate(zip(positions, labels, strict=True)):
                text = str(label).partition("\0")[0].strip()
                length = 0 if lengths is None or lengths[index] >= 2**31 else int(lengths[index])
                annotations += pauses.mark(int(position) - origin, length, text if kind == "Note" else f"{kind} {text}")
    return annotations


def read(request: Request) -> Floats:
    reader = copy.copy(_open(request.paths[0]))  # the copy owns, and closes, the files that neo opens to read
    table = reader.header["signal_channels"][list(request.channels)]
    with library_faults("Micromed"):
        parts = [
            reader.get_analogsignal_chunk(0, piece, start, stop, 0)[:, list(request.channels)].T
            for piece, start, stop in pieces_of(request.layout["pieces"], *request.span)
            if stop > start
        ]
    values: Floats = np.ascontiguousarray(np.hstack(parts), dtype=float)
    values *= table["gain"][:, None]
    values += table["offset"][:, None]
    return values


def _open(path: Path) -> Any:
    def opener() -> Any:
        from neo.rawio.micromedrawio import MicromedRawIO

        with library_faults("Micromed"):
            reader = MicromedRawIO(filename=str(path.absolute()))
            reader.parse_header()
        return reader

    return cached(path, "micromed", opener)


FORMAT = Format("micromed", recognises, scan, {"micromed": read})
