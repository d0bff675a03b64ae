"""The annotation signal of EDF+ and BDF+: each record's time stamp, and the marks."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from compute.errors import InputError
from compute.files.formats.common.pauses import LATEST_STAMP
from compute.files.formats.edf.header import EdfHeader
from compute.files.text import decode_text
from compute.limits import MARKS_A_FILE

_NUMBER = rb"(?:\d{1,20}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:[eE][+-]?\d{1,2})?"
_TIMING = re.compile(rb" *([+-]?%s) *(?:\x15 *([+-]?%s)? *)?" % (_NUMBER, _NUMBER))
_STAMP_ALONE = re.compile(rb"(\+\d{1,8}(?:\.\d+)?)\x14\x14\0*")
_LONGEST_LIST = 2**24


@dataclass
class Notes:
    """Times are seconds from the start time in the header."""

    stamps: "array[float]" = field(default_factory=lambda: array("d"))
    """One a record; NaN where it has none."""
    marks: list[tuple[int, float, float, bytes]] = field(default_factory=list)
    """The record that holds each, its onset, its duration and its text."""
    unreadable: int = 0
    """Marks whose time cannot be read."""
    garbled: int = 0
    """Records whose annotation bytes begin with something other than a time."""

    def decoded_marks(self) -> list[tuple[int, float, float, str]]:
        texts = {written: decode_text(written).strip() for written in {mark[3] for mark in self.marks}}
        return [(*mark[:3], text) for mark in self.marks if (text := texts[mark[3]])]


def read_notes(file: BinaryIO, header: EdfHeader, data_start: int, records: int) -> Notes:
    """Read the annotation bytes of every record, and none of the samples."""
    places = [
        (data_start + signal.position, min(signal.samples * header.width, _LONGEST_LIST))
        for signal in header.signals
        if signal.holds_annotations and signal.samples
    ]
    notes, record_bytes = Notes(), header.record_bytes
    for record in range(records if places else 0):
        notes.stamps.append(math.nan)
        for position, size in places:
            file.seek(position + record * record_bytes)
            data = file.read(size)
            keeps_time = position == places[0][0]
            if keeps_time and (alone := _STAMP_ALONE.fullmatch(data)):
                notes.stamps[record] = float(alone[1])
            else:
                _parse(data, record, keeps_time, notes)
    return notes


def _parse(data: bytes, record: int, keeps_time: bool, notes: Notes) -> None:
    for index, (timing, texts) in enumerate(_lists(data)):
        match = _TIMING.fullmatch(timing)
        onset, duration = (float((n or b"0").replace(b",", b".")) for n in match.groups()) if match else (0, 0)
        if not match or max(abs(onset), abs(duration)) >= LATEST_STAMP:
            notes.unreadable += any(texts)
            notes.garbled += keeps_time and index == 0
            continue
        if keeps_time and index == 0 and not any(texts[:1]):
            notes.stamps[record] = onset
        for text in texts:
            if text.strip():
                notes.marks.append((record, onset, max(duration, 0.0), text))
            if len(notes.marks) > MARKS_A_FILE:
                raise InputError(f"it holds more marks than the limit of {MARKS_A_FILE:,} a file.")


def _lists(data: bytes) -> Iterator[tuple[bytes, list[bytes]]]:
    """Each time-stamped list's timing and texts. Nihon Kohden leaves out the NUL that should end a list."""
    for chunk in re.finditer(rb"[^\0]+", data):
        parts = chunk[0].split(b"\x14")
        begins = [0] + [index for index in range(2, len(parts) - 2) if _begins_list(parts, index)]
        for begin, end in zip(begins, [*begins[1:], len(parts)], strict=True):
            yield parts[begin], parts[begin + 1 : end]


def _begins_list(parts: list[bytes], index: int) -> bool:
    """A text may look like a time. A true one follows a bare stamp, has a duration, or is written like the first."""
    part = parts[index]
    if part[:1] not in (b"+", b"-") or not _TIMING.fullmatch(part):
        return False
    decimals, first_decimals = (len(timing.partition(b"\x15")[0].partition(b".")[2]) for timing in (part, parts[0]))
    runs_on = not parts[1] and decimals > 0
    return not parts[index - 1] or b"\x15" in part or runs_on or decimals == first_decimals > 1
