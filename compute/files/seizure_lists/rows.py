"""A table's rows as entries, with one reading of its numbers, dates and times for all of them."""

import re
from datetime import date
from functools import lru_cache
from itertools import filterfalse

from compute.errors import InputError
from compute.files.seizure_lists.clocks import (
    DAY_NUMBER,
    USUAL,
    date_part,
    days_come_first,
    names_zone,
    parse_clock,
    parse_date,
    spreadsheet_clock,
)
from compute.files.seizure_lists.columns import NO, ListTable, Role, plain
from compute.files.seizure_lists.marks import seconds_between
from compute.files.seizure_lists.model import DAY, Answers, Clock, Details, Entry, When, ask, quoted
from compute.files.seizure_lists.numbers import decimal_mark, parse_number, parse_seconds, parse_stopwatch
from compute.files.spreadsheet import MISSING, restore_text
from compute.files.tables.grids import Row

_DIGIT = re.compile(r"\d")
_SUMMARY = re.compile(r"(?:total|sum|mean|average|summe|gesamt)\b")
_IN_WORDS = re.compile(r"[^\W\d]{3}|n ?=")
_CLOCK_TITLE = re.compile(r"\b(?:clock|uhrzeit|heure|hora|ora|of day)\b")
_ELAPSED_TITLE = re.compile(
    r"\b(?:elapsed|relative|(?:from|since|after) (?:\w+ )?start)\b|(?<!hh )(?<!h )\b(?:mm ss|min sec)\b"
)
_HOURS_AND_MINUTES = re.compile(r"\b(?:hh?|hrs?|hours?) (?:mm?|mins?|minutes?)\b(?! s)")
_TEXTS: tuple[Role, ...] = ("channels", "type", "note", "author", "label", "file")
_SPREADSHEET_TIME = re.compile(r"(?:0|[34]\d{4})(?:[.,]\d+)?")
_BARE_CLOCK = re.compile(r"([01]?\d|2[0-3])\.?([0-5]\d)([0-5]\d)?")
_WITH_H = re.compile(r"\d\d? ?h ?\d\d ?m")
"""22h10m00s is a time of day as well as a length."""
_CHANNEL = re.compile(r'\s*"((?:[^"]|"")*)"|([^,;]+)')


def _with_colons(text: str) -> str:
    """14:30 for 14.30 or 1430."""
    return ":".join(filter(None, match.groups())) if (match := _BARE_CLOCK.fullmatch(text)) else text


def _only_a_clock(text: str) -> bool:
    """As with a date or "pm"."""
    is_a_length = parse_seconds(text) is not None or parse_stopwatch(text) is not None
    return not is_a_length and bool(parse_clock(text) or parse_clock(text, day_first=False))


def _lacks_half(end: str, onset: str) -> bool:
    """As in 11:10 pm to 11:12."""
    return onset.rstrip(".").endswith("m") and re.fullmatch(r"(?:0?\d|1[0-2]):[\d:.]+", end) is not None


def _text(cell: str) -> str:
    text = cell.strip()
    return "" if text.casefold() == MISSING else restore_text(text)


@lru_cache(maxsize=4096)
def _details(channels: str, kind: str, note: str, author: str) -> Details:
    names = (inner.replace('""', '"') or bare.strip() for inner, bare in _CHANNEL.findall(channels))
    return Details(tuple(filter(None, names)), kind, note, author)


class RowReader:
    def __init__(self, table: ListTable, answers: Answers) -> None:
        self.table = table
        self.warnings: list[str] = []
        self._decimal = decimal_mark(table.values("onset", "end", "duration"), table.separator, answers)
        dated = list(dict.fromkeys(filterfalse(USUAL.fullmatch, table.values("date", "end_date", "onset", "end"))))
        self._day_first = days_come_first(map(date_part, dated), answers)
        self._in_days = self._counts_days(answers)
        self._clock = self._reads_clock(answers)
        self._units = {role: table.unit(role) for role in ("onset", "end", "duration") if role in table.columns}
        self._texts = {role: table.columns[role] for role in _TEXTS if role in table.columns}
        self._day: date | None = None
        self._day_number: int | None = None
        self._numbered_days = self._numbers_days()
        if table.values("day") and not self._numbered_days and not table.values("date"):
            title = quoted(table.header.cell(table.columns["day"]))
            self.warnings.append(f"The column {title} was not used: it needs numbers or dates, beside times of day.")
        if any(map(names_zone, dated)):
            self.warnings.append("Time zones were ignored: each time is read as the recording's clock showed it.")

    def entries(self) -> list[Entry]:
        entries = []
        for row in self.table.rows:
            onset = self.table.cell(row, "onset")
            if _SUMMARY.match(plain(row.cells[0])) or not _DIGIT.search(onset) or self._is_remark(row, onset):
                self.warnings.append(f"Line {row.line} has no onset and was left out: {quoted(' '.join(row.cells))}.")
            elif self._is_filler(row, onset):
                self.warnings.append(f"Line {row.line} starts and ends at {onset}, which was taken as no seizure.")
            else:
                entries.append(self._entry(self._fitted(row), onset))
        return entries

    def _is_filler(self, row: Row, onset: str) -> bool:
        """A table of files gives those without a seizure 0 to 0, or -1 to -1."""
        return (number := parse_number(onset)) in (0, -1) and parse_number(self.table.cell(row, "end")) == number

    def _numbers_days(self) -> bool:
        days = self.table.values("day")
        numbered = bool(days) and all(DAY_NUMBER.fullmatch(day) or re.fullmatch(r"\d{1,3}", day) for day in days)
        return numbered and self._clock and not self.table.values("date")

    def _counts_days(self, answers: Answers) -> bool:
        """Whether 45335.99444 is a date and time that lost its format in a spreadsheet."""
        onsets = self.table.values("onset")
        if self.table.unit("onset") or not onsets or not all(map(_SPREADSHEET_TIME.fullmatch, onsets)):
            return False
        if not any(re.search(r"[.,]\d{4}0*[1-9]", text) for text in onsets):
            return False
        clock = spreadsheet_clock(float(onsets[0].replace(",", ".")))
        choices = {"seconds": "A number of seconds", "days": f"A spreadsheet's number for {clock}"}
        return ask(answers, "numbers", f"What is {quoted(onsets[0])}?", choices, recordings_can_tell=True) == "days"

    def _reads_clock(self, answers: Answers) -> bool:
        """Whether 01:30:00 is a time of day rather than the time since the recording began."""
        table, onsets = self.table, self.table.values("onset")
        dated = bool(table.values("date", "day"))
        if table.unit("onset") == 1 or _ELAPSED_TITLE.search(table.title("onset")):
            return False
        padded = any(map(re.compile(r"0\d{3}").match, onsets))
        if (
            (dated or padded or self._looks_dotted())
            and onsets
            and all(map(_BARE_CLOCK.fullmatch, onsets))
            and not table.unit("onset")
        ):
            doubtful = onsets
        elif dated or _CLOCK_TITLE.search(table.title("onset")):
            return any(parse_number(text) is None for text in onsets)
        else:
            doubtful = [text for text in onsets if parse_stopwatch(text) is not None or _WITH_H.match(text)]
        if any(map(_only_a_clock, onsets)):
            return True
        if not doubtful or any(parse_clock(_with_colons(text)) is None for text in doubtful):
            return False
        choices = {"clock": "A time of day", "elapsed": "The time since the recording began"}
        return ask(answers, "times", f"What is {quoted(doubtful[0])}?", choices, recordings_can_tell=True) == "clock"

    def _looks_dotted(self) -> bool:
        """As 22.10 does, unless the ends show that it is seconds."""
        onsets, ends = self.table.values("onset"), self.table.values("end")
        if not all(re.fullmatch(r"\d\d?\.\d\d", text) for text in onsets + ends):
            return False
        return all(abs(float(end) - float(onset)) < 1 for onset, end in zip(onsets, ends, strict=False))

    def _is_remark(self, row: Row, onset: str) -> bool:
        """A line of prose under the table, such as "Exported on 3 May"."""
        filled = [cell for cell in row.cells if cell.strip()] if _IN_WORDS.match(onset) else []
        return len(filled) == 1 and self._when(onset, "onset") is None

    def _fitted(self, row: Row) -> Row:
        """Rejoins a last column of text that holds the separator. Any other surplus shifts the columns."""
        width = len(self.table.header.cells)
        if not width or not "".join(row.cells[width:]).strip() or not self.table.separator:
            return row
        tail = row.cells[width - 1 :]
        if any(parse_number(plain(cell)) is not None for cell in tail):
            raise InputError(
                f"Line {row.line} has more cells than the header. "
                f"Put quotation marks around any value that holds {self.table.separator!r}."
            )
        return Row(row.line, (*row.cells[: width - 1], f"{self.table.separator} ".join(tail)))

    def _entry(self, row: Row, text: str) -> Entry:
        onset = self._required(row, "onset", text)
        if isinstance(onset, Clock) and onset.day is None and "date" in self.table.columns:
            if (day := self._date(row, "date")) is None and self._day:
                self.warnings.append(f"Line {row.line} has no date, so the one above it was used: {self._day}.")
            self._day = day or self._day
            onset = Clock(onset.seconds, self._day)
        if self._numbered_days and (number := re.search(r"\d+", self.table.cell(row, "day"))):
            self._day_number = int(number[0])
        texts = {role: _text(row.cell(column)) for role, column in self._texts.items()}
        cell = self.table.cell
        return Entry(
            row.line,
            onset,
            self._duration(row, onset),
            "no seizure" if cell(row, "flag") in NO else texts.get("label", ""),
            _details(texts.get("channels", ""), texts.get("type", ""), texts.get("note", ""), texts.get("author", "")),
            texts.get("file") or None,
            parse_clock(start, self._day_first) if (start := cell(row, "file_start")) else None,
            parse_seconds(length, self._decimal) if (length := cell(row, "file_length")) else None,
            self._day_number,
        )

    def _duration(self, row: Row, onset: When) -> float | None:
        stated = self._stated_duration(row)
        if not _DIGIT.search(text := self.table.cell(row, "end")):
            return stated or None
        end = self._required(row, "end", text)
        if isinstance(end, Clock) and (day := self._date(row, "end_date")):
            end = Clock(end.seconds, day)
        if (length := seconds_between(onset, end)) is None:
            raise InputError(f"Line {row.line} mixes a clock time with seconds. Give its onset and end alike.")
        if isinstance(end, Clock) and _lacks_half(text, self.table.cell(row, "onset")):
            length %= DAY / 2
        if stated and abs(stated - length) > max(1.0, (self._units["duration"] or 0) / 2):
            self.warnings.append(
                f"Line {row.line} ends {length:g} s after its onset but gives a duration of {stated:g} s. "
                "The end was used."
            )
        return length or None

    def _stated_duration(self, row: Row) -> float | None:
        if not _DIGIT.search(text := self.table.cell(row, "duration")):
            return None
        seconds = parse_seconds(text, self._decimal, self._units["duration"] or 1.0)
        if seconds is None and (seconds := self._stopwatch(text, "duration")) is None:
            raise self._unreadable(row, "duration", "90, 1:30 or 1 min 30 s")
        return seconds

    def _required(self, row: Row, role: Role, text: str) -> When:
        if (when := self._when(text, role)) is None:
            raise self._unreadable(row, role, "seconds (125.5), a time (14:30:05) or both date and time")
        return when

    def _when(self, text: str, role: Role) -> When | None:
        if self._in_days and _SPREADSHEET_TIME.fullmatch(text):
            return spreadsheet_clock(float(text.replace(",", ".")))
        if self._clock and (clock := parse_clock(_with_colons(text), self._day_first)):
            return clock
        unit = self._units[role] or self._units["onset"] or 1.0
        seconds = parse_seconds(text, self._decimal, unit)
        if seconds is None and (seconds := self._stopwatch(text, "onset")) is None:
            return parse_clock(text, self._day_first)
        return None if self._clock else seconds

    def _stopwatch(self, text: str, role: Role) -> float | None:
        in_hours = text.count(":") == 1 and _HOURS_AND_MINUTES.search(self.table.title(role))
        return parse_stopwatch(f"{text}:00" if in_hours else text)

    def _date(self, row: Row, role: Role) -> date | None:
        if not (text := self.table.cell(row, role)):
            return None
        if (day := parse_date(date_part(text), self._day_first)) is None:
            raise self._unreadable(row, role, "2024-02-01, with all dates in one order")
        return day

    def _unreadable(self, row: Row, role: Role, examples: str) -> InputError:
        value = quoted(row.cell(self.table.columns[role]))
        return InputError(f"Line {row.line}: cannot read the {role.replace('_', ' ')} {value}. Write it as {examples}.")
