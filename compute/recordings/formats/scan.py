"""What every format's reader reports, before names, kinds and amplitudes are judged."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from pathlib import Path
from typing import Any

from compute.errors import InputError
from compute.limits import SIGNALS_A_FILE
from compute.recordings.model import Annotation, ChannelKind, GivenFile, Segment


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    rate: float
    kind: ChannelKind | None = None
    """Given only where the file itself says that this is no brain signal."""
    bad: bool = False


@dataclass
class Scan:
    format: str
    files: list[GivenFile]
    signals: list[Signal]
    segments: list[Segment]
    layout: dict[str, Any]
    start: datetime | None = None
    time_of_day: time | None = None
    annotations: list[Annotation] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Request:
    """Samples `start` to `stop` of one segment, for channels of one rate. It has been checked, and is not empty."""

    layout: dict[str, Any]
    paths: Sequence[Path]
    segment: int
    channels: Sequence[int]
    start: int
    stop: int


def check_signal_count(count: int) -> None:
    if count > SIGNALS_A_FILE:
        raise InputError(f"it has {count:,} signals, and the limit is {SIGNALS_A_FILE:,} a file.")
    if count < 1:
        raise InputError("its header lists no signals.")
