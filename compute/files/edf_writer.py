"""Writes EDF+C, a block at a time. The same input always gives the same bytes."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import numpy as np

from compute.arrays import Floats, Ints
from compute.errors import InputError
from compute.files.formats.edf.header import ANNOTATIONS_LABEL, FIELD_WIDTHS, MONTHS
from compute.signals.model import Annotation

_FULL_SCALE = 32767
_STAMP_BYTES = 24
_COUNT_AT = 236
_IN_ASCII = str.maketrans({"µ": "u", "μ": "u", "°": "deg", "Ω": "Ohm"})


@dataclass(frozen=True)
class WrittenSignal:
    label: str
    unit: str
    lowest: str
    highest: str
    """The values of the digital extremes, as the header holds them."""
    samples: int
    """In one record."""
    digital_lowest: int = -_FULL_SCALE


def write_edf(
    path: Path,
    labels: Sequence[str],
    rate: float,
    blocks: Iterable[Floats],
    start: datetime | None,
    peak: float,
    annotations: Sequence[Annotation] = (),
) -> None:
    """Write `blocks`, each [channel, time] in microvolts and of any length, clipped at `peak` microvolts.

    A record lasts 1 s, or the fewest whole seconds that hold whole samples. The last is filled with its last value.
    """
    ratio = Fraction(rate).limit_denominator(1000)
    samples, seconds = ratio.numerator, ratio.denominator
    limit = _limit_text(peak)
    signals = [WrittenSignal(label, "uV", f"-{limit}", limit, samples) for label in labels]
    records: Iterable[Ints] = _records(blocks, len(labels), samples, _FULL_SCALE / float(limit))
    count = -1  # as EDF says "not yet known"
    if annotations:  # they are shared out among the records, which must be counted first
        records = list(records)
        count = len(records)
    with path.open("wb") as file:
        parts = _header_and_records(signals, start, seconds, count, records, annotations)
        sizes = [file.write(part) for part in parts]
        file.seek(_COUNT_AT)
        file.write(_field(len(sizes) - 1, 8))


def fitted_signal(label: str, unit: str, lowest: float, highest: float, samples: int) -> WrittenSignal:
    """A signal whose 16 bits are spread over just this range, which is NaN if it has no sample."""
    if math.isnan(lowest):
        lowest = highest = 0.0
    if lowest == highest:
        highest += max(1, abs(highest) / 1e6)
    return WrittenSignal(label, unit, _number(lowest, math.floor), _number(highest, math.ceil), samples)


def anonymous_edf(
    signals: Sequence[WrittenSignal],
    seconds: float,
    count: int,
    blocks: Iterable[Sequence[Floats]],
    annotations: Sequence[Annotation],
) -> Iterator[bytes]:
    """A file of `count` records of `seconds` each, with no start time, for signals of any rates and ranges.

    A block holds whole records of each signal. NaN is written as the value nearest to zero.
    """
    records = (record for block in blocks for record in np.hstack(list(map(_digital, signals, block))))
    seconds = float(record_length(seconds))
    plain = [
        replace(signal, label=plain_label(signal.label, number), unit=_printable(signal.unit.translate(_IN_ASCII))[:8])
        for number, signal in enumerate(signals, 1)
    ]
    return _header_and_records(plain, None, seconds, count, records, annotations)


def record_length(seconds: float) -> str:
    """As the header holds it. Under a second, the leading zero makes way for a digit."""
    return text[1:] if seconds < 1 and len(text := _decimal(seconds, 7)) > 8 else _number(seconds, round)


def _header_and_records(
    signals: Sequence[WrittenSignal],
    start: datetime | None,
    seconds: float,
    count: int,
    records: Iterable[Ints],
    annotations: Sequence[Annotation],
) -> Iterator[bytes]:
    """Each record ends in its time stamp and an equal share of the marks."""
    fraction = start.microsecond / 1e6 if start else 0.0
    marks = [_mark(annotation, fraction) for annotation in annotations]
    share = math.ceil(len(marks) / max(count, 1))
    shares = [b"".join(marks[first : first + share]) for first in range(0, len(marks), share or 1)]
    room = _STAMP_BYTES + 2 * math.ceil(max(map(len, shares), default=0) / 2)
    yield _header(signals, room, start, seconds, count)
    for number, record in enumerate(records):
        stamp = f"+{_decimal(number * seconds + fraction, 7)}\x14\x14\0".encode()
        yield record.tobytes() + b"".join([stamp, *shares[number : number + 1]]).ljust(room, b"\0")


def _digital(signal: WrittenSignal, samples: Floats) -> Ints:
    """As [record, sample]."""
    lowest, highest = float(signal.lowest), float(signal.highest)
    share = np.clip((np.nan_to_num(samples) - lowest) / (highest - lowest), 0, 1)
    digital: Ints = np.rint((2 * share - 1) * _FULL_SCALE).astype("<i2")
    return digital.reshape(-1, signal.samples)


def _number(value: float, rounding: Callable[[float], int]) -> str:
    """As exact as the header's 8 characters allow. What is too large or small for decimals has an exponent."""
    for decimals in range(40 if 0 < abs(value) < 1e-6 else 6, -40, -1):
        digits, is_plain = rounding(value * 10**decimals), 0 <= decimals <= 6
        if len(text := f"{digits / 10**decimals:.{decimals}f}" if is_plain else f"{digits}E{-decimals}") <= 8:
            return text.rstrip("0").rstrip(".") if "." in text else text
    raise InputError(f"EDF cannot hold a value of {value:g}. Hide that channel, or correct its unit.")


def plain_label(label: str, number: int) -> str:
    """EDF allows only short, printable ASCII. A label that does not fit is cut and numbered, so that none repeats."""
    fits = label == _printable(label) and len(label) <= 16 and not ANNOTATIONS_LABEL.fullmatch(label)
    return label if fits else f"{_printable(label)[:11]}#{number}"


def _printable(text: str) -> str:
    return re.sub(r"[^ -~]", "?", text)


def _records(blocks: Iterable[Floats], channels: int, samples: int, scale: float) -> Iterator[Ints]:
    """Each record's digital values, as [channel, sample]."""
    rest = np.empty((channels, 0), "<i2")
    for block in blocks:
        if np.ndim(block) != 2 or len(block) != channels or not np.isfinite(block).all():
            raise InputError(f"Each block must hold {channels} rows of finite samples, one for each label.")
        scaled = np.multiply(block, scale)
        np.clip(np.rint(scaled, out=scaled), -_FULL_SCALE, _FULL_SCALE, out=scaled)
        digital = np.hstack([rest, scaled.astype("<i2")])
        whole = digital.shape[1] // samples * samples
        rest = digital[:, whole:]
        yield from (digital[:, first : first + samples] for first in range(0, whole, samples))
    if rest.size:
        yield np.pad(rest, ((0, 0), (0, samples - rest.shape[1])), mode="edge")


def _limit_text(peak: float) -> str:
    """The peak as the header will hold it, with room for a minus sign."""
    if not 1e-4 <= peak < 1e7:
        raise InputError(f"EDF cannot hold a peak of {peak} µV.")
    return _decimal(peak)[:7].rstrip(".")


def _decimal(value: float, places: int = 6) -> str:
    return f"{value:.{places}f}".rstrip("0").rstrip(".")


def _mark(annotation: Annotation, fraction: float) -> bytes:
    onset = annotation.onset + fraction
    length = f"\x15{_decimal(annotation.duration)}" if annotation.duration else ""
    text = re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f]", " ", annotation.text)
    return f"{'-' if onset < 0 else '+'}{_decimal(abs(onset))}{length}\x14{text}\x14\0".encode()


def _field(value: object, width: int) -> bytes:
    text = str(value).encode("latin-1", errors="replace")
    if len(text) > width:
        raise InputError(f"{value!r} is longer than the {width} characters that EDF allows.")
    return text.ljust(width)


def _header(signals: Sequence[WrittenSignal], room: int, start: datetime | None, seconds: float, count: int) -> bytes:
    """`room` is the bytes of annotations in a record."""
    signals = [*signals, WrittenSignal("EDF Annotations", "", "-1", "1", room // 2, -_FULL_SCALE - 1)]
    day = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year:04}" if start else "X"
    clock = start.strftime("%d.%m.%y%H.%M.%S") if start else "01.01.8500.00.00"
    fixed = [
        (0, 8), ("X X X X", 80), (f"Startdate {day} X X X", 80), (clock, 16), (256 * (len(signals) + 1), 8),
        ("EDF+C", 44), (count, 8), (record_length(seconds), 8), (len(signals), 4),
    ]  # fmt: skip
    rows = [
        (s.label, "", s.unit, s.lowest, s.highest, s.digital_lowest, _FULL_SCALE, "", s.samples, "") for s in signals
    ]
    columns = [(row[column], width) for column, width in enumerate(FIELD_WIDTHS) for row in rows]
    return b"".join(_field(value, width) for value, width in [*fixed, *columns])
