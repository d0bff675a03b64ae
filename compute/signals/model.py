"""What is known about a recording without reading its samples.

Times are seconds from the recording's first sample, gaps included. Clock times are wall-clock, with no zone.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from compute.errors import InputError
from compute.frozen import Frozen

ChannelKind = Literal["eeg", "ecg", "eog", "emg", "trigger", "other"]


@dataclass(frozen=True)
class GivenFile:
    """A file on disk and the name under which the user knows it. The name is never used as a path."""

    name: str
    path: Path

    def read(self, size: int, start: int = 0) -> bytes:
        """`size` bytes from byte `start` on, or as many as there are."""
        with self.path.open("rb") as file:
            file.seek(start)
            return file.read(size)


class MatrixOptions(Frozen):
    """What a plain matrix does not say about itself."""

    rate: float
    channels_in: Literal["rows", "columns"] | None = None
    """None takes the shorter side for the channels."""


class RateNeeded(InputError):  # noqa: N818 - a question to the user more than an error
    """A plain matrix was opened with no rate. `shape` is its rows and columns, as stored."""

    def __init__(self, name: str, shape: tuple[int, int]) -> None:
        super().__init__(name, shape)
        self.name = name
        self.shape = shape

    def __str__(self) -> str:
        return (
            f"{self.name} is a plain matrix of {self.shape[0]:,} rows and {self.shape[1]:,} columns, which does not "
            "say its sampling rate. Give the rate in Hz (--file-rate on the command line)."
        )


class Channel(Frozen):
    label: str
    """As written in the file."""
    name: str
    """Tidied; unique among the recording's channels that are not duplicates."""
    kind: ChannelKind
    """`eeg` for any brain signal."""
    rate: float
    unit: str
    """As written in the file, even after the user has corrected it through `gain`."""
    gain: float = 1.0
    """A factor on the samples as read, through which the user corrects the unit."""
    true_unit: str = ""
    """The unit that a channels.tsv or the user has given, and `gain` stands for."""
    amplitude: float | None = None
    """The typical size of the file's numbers. None in a header from before it was kept."""
    bad: bool = False
    duplicate: bool = False
    """Repeats an earlier channel, and so is left out of montages."""
    typed_by_table: bool = False
    """A channels.tsv gave its kind. The table is not stored, so the kind is kept when the file is read again."""


class Segment(Frozen):
    """A stretch recorded without a pause. Where a pause's length is unknown, two segments touch."""

    start: float
    duration: float

    @property
    def end(self) -> float:
        return self.start + self.duration

    def samples(self, rate: float) -> int:
        return round(self.duration * rate)


class Annotation(Frozen):
    onset: float
    duration: float
    text: str


class Recording(Frozen):
    """What scanning a recording's files found, stored as JSON, which holds no name or birth date."""

    format: str
    files: tuple[str, ...]
    """The names of the files that make it up, the main one first."""
    start: datetime | None
    time_of_day: time | None = None
    """The first sample's clock time, where the file gives one but no date."""
    channels: tuple[Channel, ...]
    segments: tuple[Segment, ...]
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[str, ...] = ()
    layout: dict[str, Any]
    """Whatever the format's reader needs to find the samples again."""
    read_by: str = ""
    """The reader and its version. When that rises, a stored file is scanned again."""
    person: str = Field("", exclude=True, repr=False)
    """The header's name and record number. It lasts only until the recording is stored, and is never shown."""

    @property
    def duration(self) -> float:
        """Recorded seconds."""
        return sum(segment.duration for segment in self.segments)

    @property
    def span(self) -> float:
        """Seconds from the first sample to the last, gaps included."""
        return self.segments[-1].end if self.segments else 0.0

    def reading_of(self, numbers: Iterable[int]) -> list[tuple[object, ...]]:
        """What decides these channels' samples, for the names of stored values.

        A corrected unit is named, so that values from releases that applied it twice are not used again.
        """
        channels = ((number, self.channels[number]) for number in numbers)
        return [(n, c.rate, c.gain) if c.gain == 1 else (n, c.rate, c.gain, c.true_unit) for n, c in channels]

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The start and length of each pause."""
        pairs = zip(self.segments, self.segments[1:], strict=False)
        pauses = [(round(before.end, 6), round(after.start - before.end, 6)) for before, after in pairs]
        return [(start, length) for start, length in pauses if length > 0]


class Derivation(Frozen):
    """One trace of a montage: the channel `plus` less the mean of the channels `minus`, all by tidy name."""

    name: str
    plus: str
    minus: tuple[str, ...] = ()
    signs: tuple[int, ...] = ()
    """If given, it is instead the sum of `plus` and `minus`, each with its sign: Fp1-T7 from Fp1-F7 and F7-T7."""

    @property
    def averaged(self) -> bool:
        return len(self.minus) > 1 and not self.signs

    @property
    def electrodes(self) -> tuple[str, ...]:
        """The channels that it cannot do without. A common average survives the loss of a member."""
        return (self.plus,) if self.averaged else (self.plus, *self.minus)
