"""Putting a list's seizures on a patient's recordings, and saying what looks like a typing error."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import cache

from compute.errors import InputError
from compute.files.seizure_lists.channels import with_recorded_names
from compute.files.seizure_lists.marks import LONGEST_USUAL_SEIZURE
from compute.files.seizure_lists.model import (
    DAY,
    Answers,
    Clock,
    Entry,
    ListedSeizure,
    PlacedList,
    SeizureList,
    ask,
    ask_which,
    quoted,
)
from compute.files.seizure_lists.sheets import OWN
from compute.signals.model import Recording
from compute.words import counted, listed

Spot = tuple[int, float]
"""A recording's position, and seconds from its first sample."""
CLOCK_SLACK = 1.0
"""Lists give clock times to the second, and a recording may start within one."""
MOST_WARNINGS = 50
WHICH_RECORDING = "recording"
RENAMED = "renamed"
"""The key of the question about a list for a single file that is not among the recordings."""
_ENDINGS = re.compile(r"(?:\.[a-z][a-z_]{1,5})+$")
_BIDS_SUFFIX = re.compile(r"[_-](?:events|eeg|ieeg|annotations?|seizures?)$")


def place(found: SeizureList, list_name: str, recordings: Sequence[Recording], answers: Answers) -> PlacedList:
    """Put each seizure on its recording. With none, times count from the file's start that the list gives."""
    placer = _Placer(list_name, recordings, answers)
    placer.find_files(found.entries)
    seizures: dict[ListedSeizure, Entry] = {}
    for entry in placer.with_dates(found.entries):
        if (seizure := placer.place(entry)) and seizures.setdefault(seizure, entry) is not entry:
            placer.warn(f"Line {entry.line} repeats an earlier seizure and was counted once.")
    placed, warnings = with_recorded_names(list(seizures), recordings, typed=found.form != OWN)
    warnings += found.warnings
    if others := Counter(entry.label for entry in found.others if entry.label.casefold() != "bckg"):
        labels = ", ".join(f"{quoted(label)} ({count})" for label, count in others.most_common(8))
        warnings.append(f"Rows not labelled as seizures were left out: {labels}.")
    warnings += [f"Line {entry.line} marks an end that follows no onset, and was left out." for entry in found.unpaired]
    warnings += placer.warnings
    if absent := placer.absent:
        count, names = counted(absent.total(), "seizure"), listed(map(quoted, absent))
        warnings.insert(0, f"Left out {count} in files that are not among the recordings: {names}.")
    if len(warnings) > MOST_WARNINGS:
        warnings[MOST_WARNINGS:] = [f"There are {len(warnings) - MOST_WARNINGS:,} more warnings."]
    return PlacedList(found.form, len(found.entries), tuple(placed), tuple(warnings), others.total())


def _base(name: str) -> str:
    return re.split(r"[\\/]", name.strip())[-1].casefold()


def _stem(name: str) -> str:
    return _ENDINGS.sub("", _base(name)[-200:])


def _start(recording: Recording) -> Clock | None:
    start = recording.start or recording.time_of_day
    return None if start is None else Clock.at(start)


def _index(recordings: Sequence[Recording], form: Callable[[str], str]) -> dict[str, list[int]]:
    index: dict[str, list[int]] = {}
    for n, recording in enumerate(recordings):
        for name in set(map(form, recording.files)):
            index.setdefault(name, []).append(n)
    return index


class _Placer:
    def __init__(self, list_name: str, recordings: Sequence[Recording], answers: Answers) -> None:
        self.recordings, self.answers = recordings, answers
        self.starts = [_start(recording) for recording in recordings]
        self.names = [recording.files[0] for recording in recordings]
        self.spans = [recording.span for recording in recordings]
        self.gaps = [recording.gaps for recording in recordings]
        self.everyone = list(range(len(recordings)))
        subject = _BIDS_SUFFIX.sub("", _stem(list_name))
        self.namesakes = [n for n in self.everyone if _BIDS_SUFFIX.sub("", _stem(self.names[n])) == subject]
        self.warnings: dict[str, None] = {}
        self.absent: Counter[str] = Counter()
        self._by_name = {form: _index(recordings, form) for form in (str.strip, _base, _stem)}
        self._near = cache(self._recordings_near)
        self._chosen: dict[str, int] = {}
        self._named: dict[tuple[str, Clock | None], list[int]] = {}

    def warn(self, text: str) -> None:
        self.warnings[text] = None

    def find_files(self, entries: Sequence[Entry]) -> None:
        files = list(dict.fromkeys((entry.file, entry.file_start) for entry in entries if entry.file))
        self._named = {file: self._find_file(*file) for file in files}
        if len(files) == 1 and self.recordings and not self._named[files[0]]:
            name = quoted(files[0][0])
            text = f"The list is for {name}, and no recording has that name. Which one does it belong to?"
            choices = {str(n + 1): title for n, title in self._titles(self.everyone).items()}
            if (answer := ask(self.answers, RENAMED, text, choices | {"none": "None of these"})) != "none":
                self._named[files[0]] = [int(answer) - 1]
                self.warn(f"The list is for {name}, but was applied to {quoted(self.names[int(answer) - 1])}.")

    def with_dates(self, entries: Sequence[Entry]) -> Sequence[Entry]:
        """Turns "Day 2" into a date. Unless the first recorded day is day 1 and nothing else fits, it asks."""
        numbered = [(e.day_number, e.onset) for e in entries if e.day_number is not None and isinstance(e.onset, Clock)]
        starts = [recording.start for recording in self.recordings if recording.start]
        if numbered and not starts:
            self.warn("The numbers of the days were not used, as no recording has a date.")
        if not numbered or not starts:
            return entries
        lowest = min(number for number, _ in numbered)
        fits = Counter(
            day - timedelta(number - lowest) for number, clock in numbered for day in self._days_showing(clock)
        )
        chosen = min(starts).date() + timedelta(lowest - 1)
        if [day for day, count in fits.items() if count == len(numbered)] != [chosen]:
            likeliest = sorted({chosen, *(day for day, _ in fits.most_common(30))})
            choices = {str(day): f"{day.day} {day:%B %Y}" for day in likeliest}
            chosen = date.fromisoformat(ask(self.answers, "day", f"Which date is day {lowest}?", choices))
        self.warn(f"Day {lowest} was taken to be {chosen}.")
        return [
            e._replace(onset=Clock(e.onset.seconds, e.onset.day or chosen + timedelta(e.day_number - lowest)))
            if e.day_number is not None and isinstance(e.onset, Clock)
            else e
            for e in entries
        ]

    def _days_showing(self, clock: Clock) -> set[date]:
        return {
            (start + timedelta(seconds=offset - clock.seconds + CLOCK_SLACK)).date()
            for n, offset in self._spots(clock, self.everyone)
            if (start := self.recordings[n].start)
        }

    def _titles(self, among: Sequence[int]) -> dict[int, str]:
        return {n: f"{self.names[n]} ({self.starts[n] or 'no date'})" for n in among}

    def place(self, entry: Entry) -> ListedSeizure | None:
        if not self.recordings:
            return self._seizure(entry, None, _as_listed(entry))
        among = self._named[entry.file, entry.file_start] if entry.file else self.everyone
        if entry.file and not among:
            self.absent[entry.file] += 1
            return None
        if isinstance(entry.onset, Clock):
            spot = self._by_clock(entry, entry.onset, among)
        else:
            spot = self._by_seconds(entry, entry.onset, among)
        return self._seizure(entry, *spot) if spot else None

    def _find_file(self, name: str, start: Clock | None) -> list[int]:
        """By name; failing that, by the second at which it starts."""
        started = [n for n, own in enumerate(self.starts) if start and own and abs(own.lead(start)) < CLOCK_SLACK]
        for form, index in self._by_name.items():
            if named := index.get(form(name)):
                return [n for n in named if n in started] or named
        # Anonymised files all start at midnight, which therefore identifies none.
        if len(started) != 1 or start is None or start.seconds == 0:
            return []
        self.warn(f"{quoted(name)} was taken to be {quoted(self.names[started[0]])}, which starts at the same time.")
        return started

    def _recordings_near(self, day: date | None, minute: float) -> dict[int, Clock]:
        """The starts of those that may hold this minute, so that no row is tried on all of a long stay's files."""
        after = Clock(60 * (minute + 2), day)
        starts = {n: start for n, start in enumerate(self.starts) if start}
        return {n: start for n, start in starts.items() if 0 <= after.since(start) < self.spans[n] + 120}

    def _spots(self, clock: Clock, among: Sequence[int]) -> list[Spot]:
        """Every place at which the recordings' clocks show this time."""
        spots, late = [], Clock(clock.seconds + CLOCK_SLACK, clock.day)
        near = self._near(clock.day, clock.seconds // 60)
        for n in near if among is self.everyone else [n for n in among if n in near]:
            start = near[n]
            offset = late.since(start) - CLOCK_SLACK
            last = min(self.spans[n], offset + (1 if clock.day and start.day else 366) * DAY - 1)
            while offset < last:
                if offset > -CLOCK_SLACK:
                    spots.append((n, offset))
                offset += DAY
        return [spot for spot in spots if spot[1] >= 0] or [(n, 0.0) for n, _ in spots]

    def _by_clock(self, entry: Entry, clock: Clock, among: list[int]) -> Spot | None:
        spots = self._spots(clock, among)
        if entry.file and entry.file_start and len(among) == 1:
            own = self.starts[among[0]]
            if own and abs(own.lead(entry.file_start)) >= CLOCK_SLACK:
                self.warn(
                    f"The list starts {quoted(entry.file)} at {entry.file_start} but the recording starts at "
                    f"{own}. Times were counted from the {'recording' if spots else 'list'}'s start."
                )
            spots = spots or [(among[0], clock.since(entry.file_start))]
        if not spots:
            if not any(self.starts[n] for n in among):
                raise InputError(
                    f"Line {entry.line} gives a clock time, but the recording has no start time. "
                    "Set its start time first, or give the seizures in seconds."
                )
            self.warn(f"Line {entry.line}: nothing was recorded at {clock}, so this seizure was left out.")
            return None
        if len(spots) == 1 or (clock.day and self._same_moment(spots)):
            return max(spots, key=lambda spot: spot[1])  # the file that starts first is the one shown
        text = f"{clock} (line {entry.line}) was recorded more than once. Which is meant?"
        return spots[ask_which(self.answers, f"line-{entry.line}", text, dict(enumerate(map(self._describe, spots))))]

    def _same_moment(self, spots: Sequence[Spot]) -> bool:
        """Files that overlap hold one moment twice; files given one made-up start do not."""
        starts = [self.recordings[n].start for n, _ in spots]
        return None not in starts and len(set(starts)) == len(starts)

    def _describe(self, spot: Spot) -> str:
        n, offset = spot
        if start := self.recordings[n].start:
            return f"{start + timedelta(seconds=offset):%d %B %Y}, in {self.names[n]}"
        return f"{offset:,.0f} s into {self.names[n]}"

    def _by_seconds(self, entry: Entry, seconds: float, among: list[int]) -> Spot:
        if not entry.file:
            among = self.namesakes or among
        if not entry.file and (origin := entry.file_start) and origin.day:
            spots = self._spots(Clock(origin.seconds + seconds, origin.day), among)
            spots = [spot for spot in spots if self.recordings[spot[0]].start]
            if spots and self._same_moment(spots):
                return max(spots, key=lambda spot: spot[1])
            if not spots and any(self.recordings[n].start for n in among):
                self.warn(
                    f"The list counts from {origin}, which fits no recording. Its seconds were taken as they are."
                )
        if len(among) == 1:
            return among[0], seconds
        key = f"{WHICH_RECORDING}-{entry.line}" if entry.file else WHICH_RECORDING
        text = "From the start of which recording does the list count its seconds?"
        if key not in self._chosen:
            self._chosen[key] = ask_which(self.answers, key, text, self._titles(among))
        return self._chosen[key], seconds

    def _seizure(self, entry: Entry, n: int | None, onset: float) -> ListedSeizure:
        duration = entry.duration
        if duration is not None and duration < 0:
            self.warn(f"Line {entry.line}: the end lies {-duration:,g} s before the onset, so it was left unknown.")
            duration = None
        onset, end = round(onset, 3), round(onset + duration, 3) if duration else None
        length = entry.file_length if n is None else self.spans[n]
        if problem := _doubt(onset, end, length, [] if n is None else self.gaps[n]):
            self.warn(f"Line {entry.line}: the seizure at {onset:,.10g} s {problem}")
        inside = n is not None and 0 <= onset < self.spans[n]
        return ListedSeizure(onset, end, entry.details, entry.file if n is None else self.names[n], n, inside)


def _as_listed(entry: Entry) -> float:
    if not isinstance(entry.onset, Clock):
        return entry.onset
    if entry.file_start is None:
        raise InputError(f"Line {entry.line} gives a clock time, which needs the recording to count from.")
    return entry.onset.since(entry.file_start)


def _doubt(onset: float, end: float | None, length: float | None, gaps: Sequence[tuple[float, float]]) -> str:
    if onset < 0:
        return "starts before its recording."
    if length is not None and onset >= length:
        return f"starts after its recording, which lasts {length:,.10g} s."
    if end is not None and length is not None and end > length + CLOCK_SLACK:
        return f"ends {end - length:,.0f} s after its recording does. Check the end for a typing error."
    if end is not None and end - onset > LONGEST_USUAL_SEIZURE:
        return f"lasts {(end - onset) / 60:,.0f} minutes. Check the end for a typing error."
    if end is not None and end - onset < 0.1:
        return "lasts under a tenth of a second. Check the unit of its times."
    if gaps and any(start <= onset < start + pause for start, pause in gaps):
        return "starts while the recording was paused."
    return ""
