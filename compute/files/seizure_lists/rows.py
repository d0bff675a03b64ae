"""A table's rows as entries, with one reading of its numbers, dates and times for all of them."""

import re
from dataclasses import replace
from datetime import date

from compute.errors import InputError
from compute.files.seizure_lists.clocks import (
    DAY_NUMBER,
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

_SUMMARY = re.compile(r"(?:total|sum|mean|average|summe|gesamt)\b")
_CLOCK_TITLE = re.compile(r"\b(?:clock|uhrzeit|heure|hora|ora|of day)\b")
_ELAPSED_TITLE = re.compile(
    r"\b(?:elapsed|relative|(?:from|since|after) (?:\w+ )?start)\b|(?<!hh )(?<!h )\b(?:mm ss|min sec)\b"
)
_HOURS_AND_MINUTES = re.compile(r"\b(?:hh?|hrs?|hours?) (?:mm?|mins?|minutes?)\b(?! s)")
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
    readable = parse_clock(text) or parse_clock(text, day_first=False)
    return bool(readable) and parse_stopwatch(text) is None and parse_seconds(text) is None


def _lacks_half(end: str, onset: str) -> bool:
    """As in 11:10 pm to 11:12."""
    return onset.rstrip(".").endswith("m") and re.fullmatch(r"(?:0?\d|1[0-2]):[\d:.]+", end) is not None


class RowReader:
    def __init__(self, table: ListTable, answers: Answers) -> None:
        self.table = table
        self.warnings: list[str] = []
        self._decimal = decimal_mark(table.values("onset", "end", "duration"), table.separator, answers)
        dated = table.values("date", "end_date", "onset", "end")
        self._day_first = days_come_first(map(date_part, dated), answers)
        self._in_days = self._counts_days(answers)
        self._clock = self._reads_clock(answers)
        self._units = {role: table.unit(role) for role in ("onset", "end", "duration") if role in table.columns}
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
            if _SUMMARY.match(plain(row.cells[0])) or not re.search(r"\d", onset) or self._is_remark(row):
                self.warnings.append(f"Line {row.line} has no onset and was left out: {quoted(' '.join(row.cells))}.")
            elif self._is_filler(row):
                self.warnings.append(f"Line {row.line} starts and ends at {onset}, which was taken as no seizure.")
            else:
                entries.append(self._entry(self._fitted(row)))
        return entries

    def _is_filler(self, row: Row) -> bool:
        """A table of files gives those without a seizure 0 to 0, or -1 to -1."""
        return {parse_number(self.table.cell(row, role)) for role in ("onset", "end")} in ({0}, {-1})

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
        padded = any(re.match(r"0\d{3}", text) for text in onsets)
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

    def _is_remark(self, row: Row) -> bool:
        """A line of prose under the table, such as "Exported on 3 May"."""
        filled = [cell for cell in row.cells if cell.strip()]
        starts_in_words = re.match(r"[^\W\d]{3}|n ?=", self.table.cell(row, "onset"))
        return len(filled) == 1 and bool(starts_in_words) and self._when(filled[0], "onset") is None

    def _fitted(self, row: Row) -> Row:
        """Rejoins a last column of text that holds the separator. Any other surplus shifts the columns."""
        width = len(self.table.header.cells)
        if not width or not any(cell.strip() for cell in row.cells[width:]) or not self.table.separator:
            return row
        tail = row.cells[width - 1 :]
        if any(parse_number(plain(cell)) is not None for cell in tail):
            raise InputError(
                f"Line {row.line} has more cells than the header. "
                f"Put quotation marks around any value that holds {self.table.separator!r}."
            )
        return Row(row.line, (*row.cells[: width - 1], f"{self.table.separator} ".join(tail)))

    def _entry(self, row: Row) -> Entry:
        onset = self._required(row, "onset")
        if isinstance(onset, Clock) and onset.day is None and "date" in self.table.columns:
            if (day := self._date(row, "date")) is None and self._day:
                self.warnings.append(f"Line {row.line} has no date, so the one above it was used: {self._day}.")
            self._day = day or self._day
            onset = replace(onset, day=self._day)
        if self._numbered_days and (number := re.search(r"\d+", self.table.cell(row, "day"))):
            self._day_number = int(number[0])
        listed = _CHANNEL.findall(self._text(row, "channels"))
        channels = tuple(name for inner, bare in listed if (name := inner.replace('""', '"') or bare.strip()))
        details = Details(channels, self._text(row, "type"), self._text(row, "note"), self._text(row, "author"))
        return Entry(
            row.line,
            onset,
            self._duration(row, onset),
            "no seizure" if self.table.cell(row, "flag") in NO else self._text(row, "label"),
            details,
            self._text(row, "file") or None,
            parse_clock(self.table.cell(row, "file_start"), self._day_first),
            parse_seconds(self.table.cell(row, "file_length"), self._decimal),
            self._day_number,
        )

    def _duration(self, row: Row, onset: When) -> float | None:
        stated = self._stated_duration(row)
        if not re.search(r"\d", self.table.cell(row, "end")):
            return stated or None
        end = self._required(row, "end")
        if isinstance(end, Clock) and (day := self._date(row, "end_date")):
            end = replace(end, day=day)
        if (length := seconds_between(onset, end)) is None:
            raise InputError(f"Line {row.line} mixes a clock time with seconds. Give its onset and end alike.")
        if isinstance(end, Clock) and _lacks_half(self.table.cell(row, "end"), self.table.cell(row, "onset")):
            length %= DAY / 2
        if stated and abs(stated - length) > max(1.0, (self._units["duration"] or 0) / 2):
            self.warnings.append(
                f"Line {row.line} ends {length:g} s after its onset but gives a duration of {stated:g} s. "
                "The end was used."
            )
        return length or None

    def _stated_duration(self, row: Row) -> float | None:
        if not re.search(r"\d", text := self.table.cell(row, "duration")):
            return None
        seconds = parse_seconds(text, self._decimal, self._units["duration"] or 1.0)
        if seconds is None and (seconds := self._stopwatch(text, "duration")) is None:
            raise self._unreadable(row, "duration", "90, 1:30 or 1 min 30 s")
        return seconds

    def _required(self, row: Row, role: Role) -> When:
        if (when := self._when(row.cell(self.table.columns[role]), role)) is None:
            raise self._unreadable(row, role, "seconds (125.5), a time (14:30:05) or both date and time")
        return when

    def _when(self, cell: str, role: Role) -> When | None:
        text = plain(cell)
        if self._in_days and _SPREADSHEET_TIME.fullmatch(text):
            return spreadsheet_clock(float(text.replace(",", ".")))
        if self._clock and (clock := parse_clock(_with_colons(text), self._day_first)):
            return clock
        unit = self._units[role] or self._units["onset"] or 1.0
        for seconds in (parse_seconds(text, self._decimal, unit), self._stopwatch(text, "onset")):
            if seconds is not None:
                return None if self._clock else seconds
        return parse_clock(text, self._day_first)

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

    def _text(self, row: Row, role: Role) -> str:
        text = row.cell(self.table.columns.get(role)).strip()
        return "" if text.casefold() == MISSING else restore_text(text)
