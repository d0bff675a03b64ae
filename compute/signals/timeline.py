"""A patient's recordings on one clock. Patient time is seconds from the earliest sample."""

import math
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from compute.errors import InputError
from compute.signals.names import scalp_and_depth
from compute.signals.source import Source
from compute.words import in_words, listed

Span = tuple[float, float]
"""A start and an end, in seconds."""
UNDATED_PAUSE = 10.0
"""Seconds left before a recording with no clock time, so that it never looks continuous with the last."""
MIXED_NAMES = (
    "Scalp electrodes in one file and contacts in another share these names, and so count as the same channels: {}. "
    "Rename them in one, or keep the files in two patients."
)
_NO_DAY = date(2000, 1, 1)
_SLACK = 1e-6
_MARK_SLACK = 1e-3
"""Marks are rounded to the millisecond."""
# Traces reads times with no server, so assets/traces/clock.js repeats these. One table of spellings tests both.
_CLOCK = re.compile(r"(?:(\d{4}-\d\d-\d\d)[ t]+|day ?(\d{1,4}),? +)?(\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))?")
_ELAPSED = re.compile(r"(?:\+ ?((?:\d{1,9}:){0,2}))?(\d{1,9}(?:\.\d*)?) ?s?")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+ ?s?$)")
_THOUSANDS = re.compile(r"\+? ?[1-9]\d{0,2},\d{3} ?s?")


@dataclass(frozen=True)
class Stretch:
    """The part of one segment that no earlier recording covers, in patient time."""

    source: int
    segment: int
    start: float
    end: float
    zero: float
    """The time of the segment's first sample, which is before `start` if that is covered."""


@dataclass(frozen=True)
class Timeline:
    sources: tuple[Source, ...]
    offsets: tuple[float, ...]
    """The patient time of each source's first sample."""
    origin: datetime
    """The clock at patient time zero. Its date means nothing unless `dated`; the start of 2000 is a stand-in."""
    dated: bool
    stretches: tuple[Stretch, ...]
    """In order of time, never overlapping."""
    notes: tuple[str, ...]
    guessed: frozenset[int]
    """The sources that have no date, and were put after the others."""

    @property
    def end(self) -> float:
        return self.stretches[-1].end if self.stretches else 0.0

    @property
    def recorded(self) -> float:
        return sum(stretch.end - stretch.start for stretch in self.stretches)

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """The start and end of each time without a recording."""
        return [(a.end, b.start) for a, b in pairwise(self.stretches) if b.start - a.end > _SLACK]

    def clock(self, seconds: float) -> datetime:
        return self.origin + timedelta(seconds=seconds)

    @property
    def dated_until(self) -> float:
        """The patient time from which on no date is known, since undated files come last."""
        return min((self.offsets[n] - _SLACK for n in self.guessed), default=1e12) if self.dated else -1e12

    @property
    def passes_midnight(self) -> bool:
        return self.clock(self.end - _SLACK).date() > self.origin.date()

    @property
    def axis_origin(self) -> datetime:
        """Unless every file has a date, time axes start on a 1 January, and show the day of the year as the stay's."""
        return datetime.combine(_NO_DAY, self.origin.time()) if self.guessed else self.origin

    def clock_text(self, seconds: float, brief: bool = False, exact: bool = False) -> str:
        """`2020-01-02 10:20:30`, or `day 2, 10:20:30` with no known date.

        `brief` drops the date of a one-day stay. `exact` keeps any fraction of a second, to the microsecond.
        """
        moment = self.clock(seconds if exact else seconds + 0.5)
        clock = f"{moment:%H:%M:%S.%f}".rstrip("0").rstrip(".") if exact else f"{moment:%H:%M:%S}"
        if seconds < self.dated_until and (self.passes_midnight or not brief):
            return f"{moment:%Y-%m-%d} {clock}"
        day = (moment.date() - self.origin.date()).days + 1
        return f"day {day}, {clock}" if day > 1 or self.passes_midnight else clock

    def read_clock(self, text: str) -> float:
        """The patient time of a typed clock time, or of a time from the start such as `+1:30:00` or `5400`."""
        typed = text.strip().lower()
        if not _THOUSANDS.fullmatch(typed):  # 1,500 could mean either number, so it is refused
            typed = _DECIMAL_COMMA.sub(".", typed)
        if elapsed := _ELAPSED.fullmatch(typed):
            parts = f"{elapsed[1] or ''}{elapsed[2]}".split(":")
            return float(sum(float(part) * 60**place for place, part in enumerate(reversed(parts))))
        times = []
        if clock := _CLOCK.fullmatch(typed):
            with suppress(ValueError):  # no such date, hour or minute
                times = self._times_of(*clock.groups())
        if len(times) == 1:
            return times[0]
        if times:
            raise InputError(f"{text!r} comes on several days. Write it like {self.clock_text(times[0])}.")
        example = self.clock_text(self.end)
        raise InputError(f"{text!r} is not a time. Write it like {example}, or from the start like +1:30:00 or 5400.")

    def _times_of(self, dated: str | None, day: str | None, hour: str, minute: str, second: str | None) -> list[float]:
        """Patient times. A time of day with no date or day may come on more than one day of the stay."""
        seconds = float(second or 0)
        moment = datetime.combine(
            date.fromisoformat(dated) if dated else self.origin.date(), time(int(hour), int(minute), int(seconds))
        )
        found = (moment - self.origin).total_seconds() + seconds % 1 + 86400 * (int(day or 1) - 1)
        daily = [] if dated or day else [found + 86400 * days for days in range(3)]
        return [each for each in daily if 0 <= each <= self.end + 1] or [found]

    def is_known_between(self, one: float, other: float) -> bool:
        """Whether two patient times really lie so far apart, and not only by a guess of where a file belongs."""
        sources = {self.locate(one)[0], self.locate(other)[0]}
        return len(sources) == 1 or sources.isdisjoint(self.guessed)

    def shown_from(self, source: int, seconds: float) -> float:
        """This patient time, unless another file's EEG is shown there: then where the source's is next, if ever."""
        n = bisect_right(self.stretches, seconds, key=lambda stretch: stretch.start) - 1
        if n < 0 or self.stretches[n].source == source or seconds >= self.stretches[n].end:
            return seconds
        own = (s.start for s in self.stretches if s.source == source and s.end > seconds - _MARK_SLACK)
        return start if (start := next(own, math.inf)) > seconds + _MARK_SLACK else seconds

    def hides(self, source: int, seconds: float) -> bool:
        """Whether another file's EEG is shown at this patient time."""
        return self.shown_from(source, seconds) > seconds

    def locate(self, seconds: float) -> tuple[int, float]:
        """The source at, or nearest to, a patient time, and that time counted from its first sample."""
        nearest = min(self.stretches, key=lambda s: (max(s.start - seconds, seconds - s.end, 0), -s.start))
        return nearest.source, seconds - self.offsets[nearest.source]


def place(sources: Sequence[Source]) -> Timeline:
    """Place dated recordings by their start, and the others after them in the order given."""
    starts, notes = _trusted_starts(sources)
    known = [start for start in starts if start is not None]
    first_clock = sources[0].recording.time_of_day if sources else None
    origin = min(known) if known else datetime.combine(_NO_DAY, first_clock or time())
    offsets = {i: (start - origin).total_seconds() for i, start in enumerate(starts) if start is not None}
    guessed = set()
    for index, source in enumerate(sources):
        if index not in offsets:
            end = max((offset + sources[i].recording.span for i, offset in offsets.items()), default=None)
            offsets[index] = 0.0 if end is None else _after(origin, end, source.recording.time_of_day)
            if end is not None:
                guessed.add(index)
                notes.append(_undated_note(source))
    ordered = tuple(offsets[index] for index in range(len(sources)))
    stretches = _stretches(sources, ordered)
    notes += _overlap_notes(sources, stretches) + _difference_notes(sources)
    dated = bool(known) and not (origin == datetime.combine(_NO_DAY, time()) and max(known).year == _NO_DAY.year)
    return Timeline(tuple(sources), ordered, origin, dated, stretches, tuple(notes), frozenset(guessed))


def _trusted_starts(sources: Sequence[Source]) -> tuple[list[datetime | None], list[str]]:
    """Anonymisers stamp every file with one midnight: such a start can be true of the first file only."""
    starts: list[datetime | None] = []
    notes = []
    for source in sources:
        start = source.recording.start
        if start is not None and start.time() == time() and start in starts:
            notes.append(f"{source.name} starts at the same midnight as another file, so its date is not trusted.")
            start = None
        starts.append(start)
    return starts, notes


def _after(origin: datetime, end: float, clock: time | None) -> float:
    if clock is None:
        return end + UNDATED_PAUSE
    same_day = (datetime.combine(origin.date(), clock) - origin).total_seconds()
    # Headers round to the second, so a file may seem to begin just before the last one ends.
    return end - 1 + (same_day - end + 1) % 86400


def _undated_note(source: Source) -> str:
    where = "at its time of day, next after" if source.recording.time_of_day else f"{UNDATED_PAUSE:g} s after"
    return f"{source.name} has no date, so it is placed {where} the other files. Correct its start if you know it."


def _stretches(sources: Sequence[Source], offsets: Sequence[float]) -> tuple[Stretch, ...]:
    whole = [
        Stretch(index, number, offset + segment.start, offset + segment.end, offset + segment.start)
        for index, (source, offset) in enumerate(zip(sources, offsets, strict=True))
        for number, segment in enumerate(source.recording.segments)
    ]
    stretches: list[Stretch] = []
    for stretch in sorted(whole, key=lambda s: (s.start, -s.end, s.source)):
        covered = stretches[-1].end if stretches else stretch.start
        if stretch.end > covered + _SLACK:
            stretches.append(replace(stretch, start=max(stretch.start, covered)))
    return tuple(stretches)


def _overlap_notes(sources: Sequence[Source], stretches: Sequence[Stretch]) -> list[str]:
    hidden = [source.recording.duration for source in sources]
    for stretch in stretches:
        hidden[stretch.source] -= stretch.end - stretch.start
    return [
        f"{in_words(seconds)} of {source.name} overlaps another file; the one that starts first is used there, "
        "with its marks. If they were not recorded at the same time, correct a start."
        for source, seconds in zip(sources, hidden, strict=True)
        if seconds > 0.01
    ]


def _difference_notes(sources: Sequence[Source]) -> list[str]:
    brain = [[c for c in source.recording.channels if c.kind == "eeg" and not c.duplicate] for source in sources]
    notes = []
    rates = sorted({channel.rate for channels in brain for channel in channels})
    if len(rates) > 1:
        spelled = listed(f"{rate:g}" for rate in rates)
        notes.append(f"The EEG is sampled at {spelled} Hz. An analysis brings it to one rate, at most the lowest.")
    if mixed := scalp_and_depth(brain):
        notes.append(MIXED_NAMES.format(listed(mixed)))
    files_with = Counter(channel.name for channels in brain for channel in channels)
    if partial := [name for name, count in files_with.items() if count < len(sources)]:
        notes.append(f"Not every file has {listed(partial)}. A channel is grey where it was not recorded.")
    elif len({tuple(channel.name for channel in channels) for channels in brain}) > 1:
        notes.append("The files list their channels in different orders. They are matched by name.")
    return notes
