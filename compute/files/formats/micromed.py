"""Micromed TRC (System 98, header type 4). neo fails on any label or note in a script other than Western."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common import frames
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.read_cache import cached
from compute.files.formats.common.scan import Request, Scan, Signal, check_signal_count, checked_rate, library_faults
from compute.files.text import field_text
from compute.limits import HEADER_FILE_BYTES
from compute.signals.model import Annotation, GivenFile

_UNITS = {-1: "nV", 0: "uV", 1: "mV", 2: "V", 100: "%", 101: "", 102: ""}
_ZONES = ("ORDER", "LABCOD", "NOTE", "TRONCA", "EVENT A", "EVENT B", "TRIGGER")
_ELECTRODE = struct.Struct("<xB6s6s5ih8xH")
_ELECTRODE_BYTES = 128
_MOST_PIECES = 100


@dataclass(frozen=True)
class _TrcHeader:
    start: datetime
    signals: list[Signal]
    gains: Floats
    offsets: Floats
    width: int
    """Bytes a sample."""
    data_start: int
    pieces: list[tuple[int, int]]
    """For each stretch that was kept, its time in samples since `start`, and its first sample in the file."""
    zones: dict[str, bytes]


def recognises(head: FileHead) -> bool:
    return (b"MICROMED" in head.data[:32].upper() or head.data[176:181] == b"ORDER") and not head.text


def scan(files: Sequence[GivenFile]) -> Scan:
    header, warnings = _header(files[0].path), list[str]()
    rate, (delay, origin) = header.signals[0].rate, header.pieces[0]
    total = frames.count_frames(files[0], header.data_start, len(header.signals) * header.width, warnings)
    if [first for _, first in header.pieces] != sorted(first for _, first in header.pieces):
        raise InputError("its table of pauses is damaged.")
    pieces = [(time - delay, first - origin) for time, first in header.pieces if first - origin < total]
    if len(pieces) < len(header.pieces):
        warnings.append("The file is cut short: it ends before the last stretch that its header lists.")
    pauses = Pauses(1 / rate, 0.5 / rate)
    for time, first in pieces:
        pauses.stamp(first, time / rate)
    return Scan(
        format="Micromed TRC",
        reader="micromed",
        files=[files[0]],
        signals=header.signals,
        segments=pauses.segments(total),
        layout={"pieces": [first for _, first in pieces], "firsts": pauses.firsts},
        start=header.start + timedelta(seconds=min(delay / rate, 1e9)),
        annotations=_marks(header, pauses, total),
        warnings=warnings + pauses.warnings(),
        person=f"{field_text(files[0].read(22, 64))} {field_text(files[0].read(20, 86))}",
    )


def _header(path: Path) -> _TrcHeader:
    with library_faults("Micromed"):
        return cached(path, "micromed", lambda: _read_header(path))


def _read_header(path: Path) -> _TrcHeader:
    with path.open("rb") as file:
        head, zones = file.read(416).ljust(416, b"\0"), {}
        _check_header(head, path.stat().st_size)
        for name, position, size in struct.iter_unpack("<8sII", head[176:]):
            if (title := name.decode("latin-1").strip()) in _ZONES:
                file.seek(position)
                zones[title] = file.read(min(size, HEADER_FILE_BYTES, path.stat().st_size))
    day, month, year, *clock = head[128:134]
    data_start, count, _, base_rate, width = struct.unpack_from("<I4H", head, 138)
    codes = struct.unpack_from(f"<{count}H", zones["ORDER"])
    rows = [_ELECTRODE.unpack_from(zones["LABCOD"], code * _ELECTRODE_BYTES) for code in codes]
    kinds, positives, negatives, low, high, ground, true_low, true_high, units, multiples = zip(*rows, strict=True)
    if len(set(multiples)) > 1:
        raise InputError("its channels have different rates, which is not supported. Export it as EDF+.")
    rate, inputs = checked_rate(base_rate * multiples[0]), list(map(field_text, [*positives, *negatives]))
    signals = [
        Signal(
            inputs[n],
            _UNITS.get(unit, "uV"),
            rate,
            "other" if unit in (101, 102) else None,
            reference="" if inputs[count + n] == "G2" and not kinds[n] & 1 else inputs[count + n],  # G2 is the common
        )
        for n, unit in enumerate(units)
    ]
    gains = np.array([(true_high[n] - true_low[n]) / (high[n] - low[n] + 1) for n in range(count)])
    pieces = list(takewhile(any, _records("<II", zones["TRONCA"])))[:_MOST_PIECES] or [(0, 0)]
    start = datetime(1900 + year, month, day, clock[0], clock[1], clock[2])
    data_start += pieces[0][1] * count * width
    return _TrcHeader(start, signals, gains, -np.array(ground) * gains, width, data_start, pieces, zones)


def _check_header(head: bytes, size: int) -> None:
    if head[175] != 4 or head[150:152] != b"\0\0":
        raise InputError("it is an old or compressed Micromed file. Export it as EDF+.")
    offset, count, _, _, width = struct.unpack_from("<I4H", head, 138)
    check_signal_count(count)
    if width not in (1, 2, 4):
        raise InputError("its header is damaged: the size of a sample cannot be read.")
    if (size - offset) % width:
        raise InputError("it is cut short in the middle of a value. Copy or export it again.")
    if not (1 <= head[128] <= 31 and 1 <= head[129] <= 12):
        raise InputError("its header has no valid date, without which it cannot be opened. Export it as EDF+.")


def _records(form: str, zone: bytes) -> list[Any]:
    return list(struct.iter_unpack(form, zone[: len(zone) - len(zone) % struct.calcsize(form)]))


def _marks(header: _TrcHeader, pauses: Pauses, total: int) -> list[Annotation]:
    """The file places marks by its samples. An entry at sample 0 is unused."""
    origin, zones = header.pieces[0][1], header.zones
    notes = [note for note in _records("<I40s", zones.get("NOTE", b"")) if note[0]]
    marks = [(at, 0, f"Trigger {code}") for at, code in _records("<IH", zones.get("TRIGGER", b"")) if at]
    marks += [(at, 0, field_text(note)) for at, note in notes]
    for kind in "AB":
        events = _records("<III", zones.get(f"EVENT {kind}", b""))
        marks += [(at, max(0, end - at), f"Event {kind} {code}") for code, at, end in events if at]
    return [
        annotation
        for at, length, text in marks
        if 0 <= at - origin < total
        for annotation in pauses.mark(at - origin, length if length < 2**31 else 0, text)
    ]


def read(request: Request) -> Floats:
    header, channels = _header(request.paths[0]), list(request.channels)
    layout = frames.frame_layout(
        0, f"<u{header.width}", header.gains.tolist(), request.layout["firsts"], header.data_start
    )
    values = frames.read(replace(request, layout=layout))
    values += header.offsets[channels, None]
    return values


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """Blank the laboratory, surname, first name and birth date."""
    yield overwrite(files[0], 32, 128)


FORMAT = Format("micromed", recognises, scan, {"micromed": read}, identity=identity)
