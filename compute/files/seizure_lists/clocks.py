"""Dates and clock times as people type them. Zones are never converted."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache

from compute.files.seizure_lists.model import DAY, Answers, Clock, ask, quoted
from compute.files.seizure_lists.wording import words

MONTHS = (
    "jan|ene|gen|янв",
    "feb|fev|фев",
    "mar|mrz|maa|mrt|мар",
    "apr|avr|abr|апр",
    "may|mai|mag|mei|ма[яи]",
    "jun|juin|giu|июн",
    "jul|juil|lug|июл",
    "aug|aou|ago|авг",
    "sep|set|сен",
    "oct|okt|ott|out|окт",
    "nov|ноя",
    "dec|dez|dic|дек",
)
_TIME = (
    r"(?P<hour>\d{1,2})(?: ?[:.h] ?)(?P<minute>[0-5]\d)"
    r"(?:(?: ?(?:[:.m]|min) ?)(?P<second>[0-5]\d(?:[.,]\d{1,9})?)s?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?(?:h|hrs?|uhr))?"
    r"(?P<zone> ?(?:z|(?:utc|gmt)(?:[+-]\d\d?(?::?\d\d)?)?"
    r"|[cewm]es?[tz]|[ecmp][sd]t|[bijk]st|msk|[+-](?:0\d|1[0-4]):?(?:00|30|45)))?"
)
_CLOCK = re.compile(rf"(?:(?P<date>.{{6,}}?)(?:t|[_@]|,? (?:at |um |[-@] )?))??{_TIME}")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年]? ?(\d\d?) ?[-/.月] ?(\d\d?)[日.]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(?:[^\W\d]+\.?,? )?(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_SPREADSHEET_DAY = re.compile(r"[2-6]\d{4}")
DAY_NUMBER = re.compile(r"(?:(?:day|tag|jour|dia|día|giorno|pod|[dtj])\.? ?#?)(\d{1,3})(?:[,:]? |$)")
"""As in "Day 2", and in the "d2 01:10:00" that Natus writes."""
USUAL = re.compile(r"\d{0,13}(?:[.,]\d{0,20})?|(?:\d{4}-\d\d-\d\d[ t]?)?(?:\d\d?:\d\d:[\d.,]+)?")
"""Numbers and times that need no tidying, and name no zone."""
_RESPELLINGS = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r"^(?:[~≈]|ca\.?|approx\.?) ?(?=\d)|(?<=\d) ?\?$|^0 days? (?=\d+:)", ""),
        (r"(?<=\d)[時时시] ?(\d\d)[分분]$", r":\1"),
        (r"(?<=\d)[時时시] ?(\d\d)[分분] ?(\d\d)[秒초]$", r":\1:\2"),
        (r"(?:上午|午前|오전) ?([\d:]+)$", r"\1 am"),
        (r"(?:下午|午後|오후) ?([\d:]+)$", r"\1 pm"),
        (r"(\d:\d\d:\d\d):(\d{3})$", r"\1.\2"),
        (r"^((?:19|20)\d{6})[t_ -]?(\d\d)(\d\d)(\d\d)(z?)$", r"\1 \2:\3:\4\5"),
        (r"^(\d{4}-\d\d-\d\d)[t_ ](\d\d)-(\d\d)-(\d\d)$", r"\1 \2:\3:\4"),
        (r"^(\d\d[a-z]{3}\d{4}):", r"\1 "),
        (r"^([a-z]{3} [a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: [a-z]{3,4})?) (\d{4})$", r"\3 \1 \2"),
        (r"^(\d\d?:[\d:.]+(?: ?[ap]m)?),? (?:on )?(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|[\w ,]{5,20} \d{4})$", r"\2 \1"),
    )
]


def respell(text: str) -> str:
    """The usual spelling of a time that is marked as rough, stands before its date, or lacks its colons."""
    for pattern, usual in _RESPELLINGS:
        text = pattern.sub(usual, text)
    return text


@lru_cache(maxsize=4096)
def parse_date(text: str, day_first: bool = True) -> date | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return _date(*(int(part) for part in match.groups() if part))
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        return _date(year, second, first) if day_first else _date(year, first, second)
    if _SPREADSHEET_DAY.fullmatch(text):
        return spreadsheet_clock(int(text)).day
    return _named_date(text)


def _named_date(text: str) -> date | None:
    parts = words(text).split()
    numbers = [part for part in parts if part.isdecimal()]
    months = [n for part in parts for n, names in enumerate(MONTHS, 1) if re.match(names, part)]
    if len(numbers) != 2 or not months or max(map(len, numbers)) > 4:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    # The last name counts, as "mardi" and "martes" start like March.
    return _date(int(year), months[-1], int(day))


def _date(year: int, month: int, day: int) -> date | None:
    if year < 100:
        year += 1900 if year >= 85 else 2000  # as EDF headers count
    try:
        return date(year, month, day)
    except ValueError:
        return None


def date_part(text: str) -> str:
    """What stands before the clock time, or all of a text that has none."""
    match = _CLOCK.fullmatch(text)
    return match["date"] or "" if match and not _YEAR_LAST.fullmatch(text) else text


def names_zone(text: str) -> bool:
    return bool((match := _CLOCK.fullmatch(text)) and match["zone"])


def parse_clock(text: str, day_first: bool = True) -> Clock | None:
    """A time with or without a date, in lower case. Hours up to 47 run into the next day."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    dated, hours, minute, second, half, _ = match.groups()
    hour = int(hours)
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "p" else 0)
    day = parse_date(dated, day_first) if dated else None
    if hour > 47 or (dated and day is None):
        return None
    return Clock(hour * 3600 + int(minute) * 60 + float((second or "0").replace(",", ".")), day)


def spreadsheet_clock(days: float) -> Clock:
    """What a spreadsheet means by a number in a cell of dates or times."""
    return Clock(round(days % 1 * DAY, 3), date(1899, 12, 30) + timedelta(int(days)) if days >= 1 else None)


def days_come_first(dates: Iterable[str], answers: Answers) -> bool:
    """Whether 01/02/2024 is in February, from the dates beside it. With dots, the day always comes first."""
    found = [match for text in dates if (match := _YEAR_LAST.fullmatch(text))]
    day_first, month_first = (any(int(match[part]) > 12 for match in found) for part in (1, 2))
    if day_first or month_first:
        return day_first
    doubtful = [match[0] for match in found if int(match[1]) != int(match[2]) and "." not in match[0][-6:]]
    if not doubtful:
        return True
    readings = {"day-first": parse_date(doubtful[0]), "month-first": parse_date(doubtful[0], day_first=False)}
    choices = {key: f"{day.day} {day:%B %Y}" for key, day in readings.items() if day}
    if len(choices) < 2:
        return True
    text = f"Which day is {quoted(doubtful[0])}?"
    return ask(answers, "dates", text, choices, recordings_can_tell=True) == "day-first"
