"""A seizure as a list gives it, a seizure placed on a recording, and the questions that lie between."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import NamedTuple

from compute.errors import InputError

DAY = 86_400.0


class Clock(NamedTuple):
    """A wall-clock time, in seconds since midnight, on a day that may be unknown."""

    seconds: float
    day: date | None = None

    @classmethod
    def at(cls, moment: datetime | time) -> "Clock":
        seconds = moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
        return cls(seconds, moment.date() if isinstance(moment, datetime) else None)

    def since(self, earlier: "Clock") -> float:
        """Seconds after `earlier`; where either day is unknown, to the next time the clock shows this."""
        difference = self.seconds - earlier.seconds
        if self.day is None or earlier.day is None:
            return difference % DAY
        return (self.day - earlier.day).days * DAY + difference

    def lead(self, other: "Clock") -> float:
        """Seconds after `other`, or before it if negative; with no dates, the shorter way round."""
        ahead = self.since(other)
        return ahead - DAY if ahead > DAY / 2 and None in (self.day, other.day) else ahead

    def __str__(self) -> str:
        whole = round(self.seconds)
        return f"{self.day or ''} {whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}".strip()


When = float | Clock
"""Seconds from a file's first sample, or a clock time."""


@dataclass(frozen=True)
class Details:
    channels: tuple[str, ...] = ()
    type: str = ""
    note: str = ""
    author: str = ""


class Entry(NamedTuple):
    """One row of a list."""

    line: int
    onset: When
    duration: float | None = None
    label: str = ""
    """What the row calls the event, in a list that holds other events too."""
    details: Details = Details()
    file: str | None = None
    file_start: Clock | None = None
    file_length: float | None = None
    day_number: int | None = None
    """The 2 of "Day 2", in a list that numbers the days of a stay and gives no dates."""


@dataclass(frozen=True)
class SeizureList:
    form: str
    entries: tuple[Entry, ...]
    warnings: tuple[str, ...] = ()
    others: tuple[Entry, ...] = ()
    """The rows whose label is not a seizure's."""
    unpaired: tuple[Entry, ...] = ()
    """The ends that follow no onset."""


@dataclass(frozen=True)
class ListedSeizure:
    """Times are seconds from the first sample of `file`, gaps included, to the millisecond."""

    onset: float
    end: float | None = None
    details: Details = field(default_factory=Details)
    file: str | None = None
    recording: int | None = None
    """The file's position among the recordings given, if it is one of them."""
    inside: bool = False
    """Whether the onset lies between that recording's first and last sample."""


@dataclass(frozen=True)
class PlacedList:
    """What a list says about a patient's recordings."""

    form: str
    listed: int
    """How many seizures the list gives, including those that no recording holds."""
    seizures: tuple[ListedSeizure, ...]
    warnings: tuple[str, ...] = ()
    other_rows: int = 0
    """How many rows were left out because their label is not a seizure's."""


@dataclass(frozen=True)
class ListQuestion:
    key: str
    text: str
    choices: Mapping[str, str]
    """Each answer, and what it means."""
    recordings_can_tell: bool = False
    """A wrong answer is likely to put every seizure outside the recordings."""


Answers = Mapping[str, str]


class AmbiguousListError(InputError):
    """The list can be read in more than one way. Read it again with an answer to `question`."""

    def __init__(self, question: ListQuestion) -> None:
        super().__init__(question.text)
        self.question = question


def ask(answers: Answers, key: str, text: str, choices: Mapping[str, str], recordings_can_tell: bool = False) -> str:
    """The answer that was given; without a valid one, reading stops with the question."""
    if answers.get(key) not in choices:
        raise AmbiguousListError(ListQuestion(key, text, choices, recordings_can_tell))
    return answers[key]


def ask_which(answers: Answers, key: str, text: str, among: Mapping[int, str]) -> int:
    """`ask` for one of some positions, which answers count from 1."""
    return int(ask(answers, key, text, {str(position + 1): words for position, words in among.items()})) - 1


def quoted(text: str) -> str:
    """A user's text, short enough to cite in a message."""
    line = " ".join(text.split())
    return f"“{line[:60]}…”" if len(line) > 60 else f"“{line}”"
