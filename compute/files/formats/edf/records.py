"""EDF, EDF+, BDF and BDF+: where the records lie in the file and on the clock."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import BinaryIO

from compute.errors import InputError
from compute.files.formats.common.contract import Format
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.scan import Scan, Signal
from compute.files.formats.edf import samples
from compute.files.formats.edf.annotations import Notes, read_notes
from compute.files.formats.edf.header import (
    EdfHeader,
    EdfSignal,
    anonymous_recording_field,
    is_edf,
    person_in,
    read_header,
    read_start,
)
from compute.files.wording import cut_short, seconds, unplaced_marks
from compute.signals.model import Annotation, GivenFile
from compute.words import counted, listed

_STAMP_JITTER = 0.01
"""Seconds by which a writer's rounding may move a record's stamp."""
_MOST_DRIFT = 1e-3
"""The share by which the stamps' clock may run faster or slower than the samples'."""


def holds_samples(given: GivenFile) -> bool:
    with given.path.open("rb") as file:
        return bool(_sampled(read_header(file)))


def scan(files: Sequence[GivenFile]) -> Scan:
    main, warnings = files[0], list[str]()
    size = main.path.stat().st_size
    with main.path.open("rb", buffering=0) as file:
        header = read_header(file)
        signals = _sampled(header)
        step = _record_seconds(header) if signals else 0.0
        data_start = _data_start(header, size, warnings)
        notes, records = _find_records(file, header, data_start, size)
    if signals and not records:
        raise InputError("it holds a header but not one whole record of samples. Copy or export it again.")
    if signals and size - data_start != records * header.record_bytes and _out_of_step(notes, records):
        raise InputError("its records are not where its header says, so the samples would be scrambled.")
    warnings += _size_warnings(header, records, size - data_start) if signals else []
    warnings += _signal_warnings(header, notes)
    first = next((stamp - n * step for n, stamp in enumerate(notes.stamps) if not math.isnan(stamp)), 0.0)
    first = first if signals else 0.0
    pauses, annotations = _place(notes, first, step, records if signals else 0)
    start, time_of_day = read_start(header, first, warnings)
    return Scan(
        format=header.variant,
        reader="edf",
        files=[main],
        signals=[
            Signal(s.label, s.unit, float(s.samples / Fraction(str(step))), bad=s.calibration is None) for s in signals
        ],
        segments=pauses.segments(records) if signals else [],
        layout={
            "width": header.width,
            "record_bytes": header.record_bytes,
            "segments": [data_start + record * header.record_bytes for record in pauses.firsts],
            "signals": [[s.position, s.samples, *(s.calibration or (1.0, 0.0))] for s in signals],
        },
        start=start,
        time_of_day=time_of_day,
        annotations=annotations,
        warnings=warnings + pauses.warnings(),
        person=person_in(header.fixed[8:88]),
    )


def _sampled(header: EdfHeader) -> list[EdfSignal]:
    return [signal for signal in header.signals if signal.samples and not signal.holds_annotations]


def _record_seconds(header: EdfHeader) -> float:
    if header.record_seconds is None or not 1e-6 <= header.record_seconds <= 1e7:
        raise InputError("its header gives no usable record length, so the sampling rate is unknown.")
    return header.record_seconds


def _data_start(header: EdfHeader, size: int, warnings: list[str]) -> int:
    """The number of signals decides, unless the file's size shows that the header really is padded."""
    if not header.record_bytes:
        raise InputError("its header says that no signal has any samples.")
    needed = 256 * (len(header.signals) + 1)
    if header.stated_bytes == needed:
        return needed
    padded = size - (header.stated_records or 0) * header.record_bytes
    start = padded if header.stated_bytes == padded > needed and header.stated_records else needed
    warnings.append(f"The header's stated size does not fit its signals. Samples are read from byte {start:,}.")
    return start


def _find_records(file: BinaryIO, header: EdfHeader, data_start: int, size: int) -> tuple[Notes, int]:
    """The annotations, and the number of records that hold data rather than padding."""
    present = (size - data_start) // header.record_bytes
    notes = read_notes(file, header, data_start, present)
    stamped = next((n + 1 for n in reversed(range(len(notes.stamps))) if not math.isnan(notes.stamps[n])), 0)
    records = min(present, header.stated_records or present)
    if stamped > records and notes.stamps[records] > notes.stamps[records - 1]:
        records = stamped  # the recorder stopped before it brought its header up to date
    if stamped or not header.stated_records:
        zeros = _trailing_zeros(
            file, data_start + stamped * header.record_bytes, data_start + records * header.record_bytes
        )
        records -= zeros // header.record_bytes
    return notes, records


def _out_of_step(notes: Notes, records: int) -> bool:
    """Whether most records hold something else where their time stamp should be."""
    return notes.garbled > max(1, records / 2)


def _trailing_zeros(file: BinaryIO, first: int, last: int) -> int:
    end = last
    while end > first:
        begin = file.seek(max(first, end - 2**20))
        if kept := len(file.read(end - begin).rstrip(b"\0")):
            return last - begin - kept
        end = begin
    return last - end


def _size_warnings(header: EdfHeader, records: int, data_bytes: int) -> list[str]:
    step, stated = header.record_seconds or 0.0, header.stated_records
    length = seconds(records * step)
    if stated and records < stated:
        return cut_short(stated * step, records * step)
    warnings = []
    if not stated:
        warnings.append(f"The header does not give the length, as if recording never ended. {length} were found.")
    elif records > stated:
        warnings.append(f"The header promises {seconds(stated * step)}, but {length} were found and are used.")
    if extra := data_bytes - records * header.record_bytes:
        worth = seconds(extra / header.record_bytes * step)
        warnings.append(f"{counted(extra, 'byte')} after the last record, room for {worth}, are ignored as padding.")
    return warnings


def _signal_warnings(header: EdfHeader, notes: Notes) -> list[str]:
    warnings = []
    if empty := [s.label for s in header.signals if not s.samples and not s.holds_annotations]:
        warnings.append(f"Left out, as they have no samples: {listed(empty)}.")
    if unscaled := [signal.label or "(no label)" for signal in _sampled(header) if not signal.calibration]:
        warnings.append(f"Marked bad, as the header gives no usable range to scale them by: {listed(unscaled)}.")
    warnings += unplaced_marks(notes.unreadable)
    if header.variant.endswith("+D") and all(map(math.isnan, notes.stamps)):
        warnings.append("The file says that it has pauses, but not where. It is read as one unbroken stretch.")
    return warnings


def _place(notes: Notes, first: float, step: float, records: int) -> tuple[Pauses, list[Annotation]]:
    """Put records and marks on one clock, by the stamps and whatever the header's flag says."""
    pauses = Pauses(step, tolerance=min(_STAMP_JITTER, step / 2))
    holders = {record for record, *_ in notes.marks}
    stamps, shifts = notes.stamps[:records], {}
    for record, stamp in enumerate(stamps):
        if not pauses.agrees(record, stamp - first):
            lone_slip = record + 1 < len(stamps) and pauses.agrees(record + 1, stamps[record + 1] - first)
            follows_on = record > 0 and abs(stamp - stamps[record - 1] - step) <= pauses.tolerance
            if not lone_slip and not (follows_on and pauses.drift(record, stamp - first, _MOST_DRIFT)):
                pauses.stamp(record, stamp - first)
        if pauses.shift and record in holders and stamp != stamps[record - 1]:
            shifts[record] = pauses.shift
    return pauses, [
        Annotation(onset=round(onset - first + shifts.get(record, 0.0), 9), duration=duration, text=text)
        for record, onset, duration, text in notes.decoded_marks()
    ]


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    yield overwrite(files[0], 8, 88, b"X X X X", b" ")
    yield overwrite(files[0], 88, 168, anonymous_recording_field(files[0].read(256)), b" ")


FORMAT = Format(
    "edf", lambda head: is_edf(head.data), scan, {"edf": samples.read}, holds_samples=holds_samples, identity=identity
)
