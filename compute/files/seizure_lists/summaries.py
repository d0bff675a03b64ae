"""Seizure lists written as lines of "name: value", as the CHB-MIT and Siena databases do."""

import re
from collections import Counter
from dataclasses import dataclass, field

from compute.errors import InputError
from compute.files.seizure_lists.clocks import parse_clock
from compute.files.seizure_lists.columns import plain
from compute.files.seizure_lists.marks import seconds_between
from compute.files.seizure_lists.model import DAY, Clock, Details, Entry, SeizureList, When, quoted
from compute.files.seizure_lists.numbers import parse_seconds
from compute.files.tables.grids import check_row_count

_LINE = re.compile(
    r"(?:(?P<file>file(?: ?name)?)|(?P<count>number of seizures(?: in file)?)"
    r"|(?:file|registration) (?:(?P<file_start>start)|(?P<file_end>end)) time"
    r"|(?:(?:seizure|sz) ?#?(?:\d+ )?|(?=\w+ time))(?:(?P<onset>start|onset)|(?P<end>end|offset|stop))(?: time)?"
    r") ?:",
    re.IGNORECASE,
)
_NAMED_ONSET = re.compile(r"^\W*(?:seizure|sz)[ #\d]*(?:start|onset)[^,;\t\n]*:", re.IGNORECASE | re.MULTILINE)
"""A bare "Start time:" may be a line of the title above a table."""
_CLOCK = re.compile(r"(?<![\d.:])\d{1,2} ?[.:] ?\d\d ?[.:] ?\d\d(?:[.,]\d+)?(?: ?[ap]m)?(?![\d:])")


def is_summary(text: str) -> bool:
    if re.match(r"onset(?:_s)?[,\t]", text):
        return False  # a table, whose notes may quote anything
    found = {match.lastgroup for line in text[:200_000].splitlines() if (match := _LINE.match(_tidy(line)))}
    if found >= {"onset", "end"} and _NAMED_ONSET.search(text[:200_000]):
        return True
    return "count" in found or {"file", "onset"} <= found or {"file_start", "onset"} <= found


def _tidy(line: str) -> str:
    return " ".join(line[:400].split()).strip('"')


@dataclass
class _Summary:
    """What has been read so far."""

    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    file: str | None = None
    start: Clock | None = None
    length: float | None = None
    announced: dict[str | None, int] = field(default_factory=dict)
    awaits_end: bool = False

    def take(self, kind: str | None, value: str, line: int) -> None:
        if kind == "file":
            if value != self.file:
                self.start = self.length = None
            self.file, self.awaits_end = value or None, False
        elif kind == "count" and re.fullmatch(r"\d{1,6}", value):
            self.announced[self.file] = int(value)
        elif kind == "file_start":
            self.start = next(iter(_clocks(value)), None)
        elif kind == "file_end" and self.start and (ends := _clocks(value)):
            self.length = ends[0].since(self.start)
        elif kind == "onset":
            onset, note = self._when(value, line)
            self.entries.append(Entry(line, onset, None, "", Details(note=note), self.file, self.start, self.length))
            self.awaits_end = True
        elif kind == "end" and re.search(r"\d", value):
            self._end(value, line)

    def _end(self, value: str, line: int) -> None:
        if not self.awaits_end:
            raise InputError(f"Line {line} gives the end of a seizure whose start is missing or unreadable.")
        length = seconds_between(self.entries[-1].onset, self._when(value, line)[0])
        if length is None:
            raise InputError(f"Line {line} mixes a clock time with seconds. Give the start and end alike.")
        self.entries[-1], self.awaits_end = self.entries[-1]._replace(duration=length or None), False

    def _when(self, value: str, line: int) -> tuple[When, str]:
        """The time on a line, and the line's text if it offers more than one."""
        clocks = _clocks(value)
        if len(clocks) > 1:
            remarks = _CLOCK.split(plain(value))
            remarks = remarks if remarks[0].strip() else remarks[1:]  # each stands before its time, or after
            electrical = (c for c, remark in zip(clocks, remarks, strict=False) if re.search("ele[ck]tr|eeg", remark))
            chosen = next(electrical, clocks[0])
            self.warnings.append(f"Line {line} gives more than one time; {chosen} was used: {quoted(value)}.")
            return chosen, value
        if clocks:
            return clocks[0], ""
        if (seconds := parse_seconds(plain(value))) is None:
            raise InputError(f"Line {line}: cannot read the time {quoted(value)}. Write 417 seconds, or 19.58.36.")
        return seconds, ""


def _clocks(value: str) -> list[Clock]:
    # A stray space within the hour, as in "1 6.49.25", would otherwise move the time by ten hours.
    text = re.sub(r"^([012]) (?=\d[.:])", r"\1", plain(value))
    return [Clock(clock.seconds % DAY) for found in _CLOCK.findall(text) if (clock := parse_clock(found))]


def read_summary(text: str) -> SeizureList:
    summary = _Summary()
    for number, line in enumerate(text.splitlines(), 1):
        if match := _LINE.match(tidy := _tidy(line)):
            summary.take(match.lastgroup, tidy[match.end() :].strip(" ,;"), number)
        elif re.match(r"seizure.*:.*\d", tidy, re.IGNORECASE):
            summary.warnings.append(f"Line {number} was not understood: {quoted(tidy)}.")
        check_row_count(len(summary.entries))
    listed = Counter(entry.file for entry in summary.entries)
    summary.warnings += [
        f"The list announces {count} seizures in {file} but gives {listed[file]}."
        for file, count in summary.announced.items()
        if count != listed[file]
    ]
    form = "CHB-MIT summary" if summary.announced else "Siena seizure list"
    return SeizureList(form, tuple(summary.entries), tuple(summary.warnings))
