"""Numbers and lengths of time as people type them."""

import re
from collections.abc import Sequence

from compute.files.seizure_lists.model import Answers, ask, quoted
from compute.files.tables.cells import TIME_UNITS, read_number

LARGEST = 1e8
"""Seconds, about three years. A larger number is a date in disguise or a fault."""
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:[,' ’]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:[.' ’]\d{3})+(?:,\d*)?"),
}
_BARE = re.compile(r"\d{1,10}(?:\.\d*)?")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_WITH_UNIT = re.compile(r"([\d.,]+(?: \d{3}[\d.,]*)?) ?([^\W\d]+)\.? ?")
_UNIT = re.compile(r" ?[^\W\d]+\.?$")
_STOPWATCH = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_TICKS = re.compile(r"(?:(\d{1,4})['’′] ?)?(?:([0-5]?\d)(?:\"|”|''|′′))?")


def parse_number(text: str, decimal: str = ".") -> float | None:
    """A number whose thousands may be parted. `decimal` decides only where both readings fit, as in 1,234."""
    if decimal == "." and _BARE.fullmatch(text):
        return float(text)
    if ":" in text:
        return None
    for mark in (decimal, "," if decimal == "." else "."):
        if _GROUPED[mark].fullmatch(text) and (mark == decimal or not _EITHER.fullmatch(text)):
            text = re.sub(rf"[^\d{mark}]", "", text)
            break
    value = read_number(text)
    return value if value is not None and abs(value) < LARGEST * 1000 else None


def parse_seconds(text: str, decimal: str = ".", unit: float = 1.0) -> float | None:
    """Seconds from `90`, `90 s`, `1 min 30 s` or `1'30"`. A bare number counts `unit` seconds."""
    if (number := parse_number(text, decimal)) is not None:
        total = number * unit
    elif not text or ":" in text:
        return None
    elif ticks := _TICKS.fullmatch(text):
        total = 60.0 * int(ticks[1] or 0) + int(ticks[2] or 0)
    elif not _WITH_UNIT.sub("", text):
        total = 0.0
        for digits, name in _WITH_UNIT.findall(text):
            if (number := parse_number(digits, decimal)) is None or name not in TIME_UNITS:
                return None
            total += number * TIME_UNITS[name]
    else:
        return None
    return total if abs(total) < LARGEST else None


def parse_stopwatch(text: str) -> float | None:
    """Seconds from `h:mm:ss` or `m:ss`."""
    if not (match := _STOPWATCH.fullmatch(text)):
        return None
    return int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))


def decimal_mark(cells: Sequence[str], separator: str, answers: Answers) -> str:
    """The decimal mark of a sheet's numbers, from those that allow only one reading."""
    if not re.search(r"[.,]\d{3}(?!\d)", " ".join(cells)):
        return "."
    numbers = [bare for cell in cells if parse_number(bare := _UNIT.sub("", cell)) is not None]
    doubtful = [match for number in numbers if (match := _EITHER.fullmatch(number))]
    if not doubtful:
        return "."
    certain = {_certain_mark(number) for number in numbers if not _EITHER.fullmatch(number)} - {None}
    mark, example = doubtful[0][1], doubtful[0][0]
    if len(certain) == 1:
        return certain.pop() or mark
    ungrouped = any(re.match(r"\d{4}", number) for number in numbers)
    all_to_the_millisecond = len(doubtful) == len(numbers) and any(len(number) == 7 for number in numbers)
    one_mark = all(match[1] == mark for match in doubtful)
    if one_mark and (ungrouped or all_to_the_millisecond or (mark == "." and separator != ";")):
        return mark
    readings = {name: parse_number(example, sign) for name, sign in (("point", "."), ("comma", ","))}
    choices = {name: f"{value:g} (a decimal {name})" for name, value in readings.items()}
    return "." if ask(answers, "decimal", f"Which number is {quoted(example)}?", choices) == "point" else ","


def _certain_mark(number: str) -> str | None:
    marks: list[str] = re.findall(r"[.,]", number)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else None
