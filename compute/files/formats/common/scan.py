"""What every format's reader reports, before names, kinds and amplitudes are judged."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path
from typing import Any

from compute.errors import InputError
from compute.limits import NESTING, SIGNALS_A_FILE
from compute.signals.model import Annotation, ChannelKind, GivenFile, Segment

SHRUNK = "it has become shorter since it was opened. Import it again."
NESTED = f"its parts are nested past the limit of {NESTING} deep. Save the recording alone, or as EDF+."


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    rate: float
    kind: ChannelKind | None = None
    """Given only where the file itself says what the signal is."""
    bad: bool = False
    reference: str = ""
    """The electrode against which it was recorded, where the header has a field for that."""


@dataclass
class Scan:
    format: str
    reader: str
    """Which reader finds the samples again, given `layout`."""
    files: list[GivenFile]
    signals: list[Signal]
    segments: list[Segment]
    layout: dict[str, Any]
    start: datetime | None = None
    time_of_day: time | None = None
    annotations: list[Annotation] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    person: str = field(default="", repr=False)
    """The patient's name and record number as the header has them, parted by spaces. It is never stored or shown."""
    read_by: str = ""
    """Filled in by whoever called the format."""


@dataclass(frozen=True)
class Request:
    """Samples `start` to `stop` of one segment, for channels of one rate. It has been checked, and is not empty."""

    layout: dict[str, Any]
    paths: Sequence[Path]
    segment: int
    channels: Sequence[int]
    start: int
    stop: int

    @property
    def span(self) -> tuple[int, int]:
        """The samples counted from the file's first, where the layout lists each segment's first as `firsts`."""
        first = self.layout["firsts"][self.segment]
        return first + self.start, first + self.stop


def check_signal_count(count: int) -> None:
    if count > SIGNALS_A_FILE:
        raise InputError(f"it has {count:,} signals, and the limit is {SIGNALS_A_FILE:,} a file.")
    if count < 1:
        raise InputError("its header lists no signals.")


def checked_rate(rate: float | None) -> float:
    if rate is None or not 1e-3 <= rate <= 1e7:
        raise InputError("its sampling rate is missing or impossible.")
    return round(rate, 9)


def pieces_of(firsts: Sequence[int], start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Cut samples `start` to `stop` where the file's pieces begin: the piece's number, and the span within it."""
    for piece in range(bisect_right(firsts, start) - 1, bisect_left(firsts, stop)):
        end = min(stop, firsts[piece + 1]) if piece + 1 < len(firsts) else stop
        yield piece, max(start - firsts[piece], 0), end - firsts[piece]


@contextmanager
def library_faults(title: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a message that cannot quote the patient's name."""
    try:
        yield
    except (InputError, PermissionError, FileNotFoundError):
        raise
    except RecursionError as error:
        raise InputError(NESTED) from error
    except Exception as error:
        raise InputError(f"it is damaged, or is a kind of {title} file that is not supported.") from error
