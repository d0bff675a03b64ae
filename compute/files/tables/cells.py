"""What a cell may hold in any table: nothing, a comment, a number or a unit of time."""

import re

MISSING = frozenset({"", "n/a", "na", "n.a.", "#n/a", "nan", "null"})
"""What programs write for a missing value, in lower case."""
NO_NUMBER = MISSING | {"none", "-", "--", "–", "—", "?", "unknown", "unbekannt"}
"""What people also type where they know no number."""
COMMENT_MARK = r"#(?!N/A|[A-Z/0]+[!?])"
"""A spreadsheet's error, such as #N/A or #DIV/0!, begins no comment."""
NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
"""With a decimal point or comma, and its thousands not parted."""
TIME_UNITS = {
    **dict.fromkeys(["us", "μs", "usec", "microseconds"], 1e-6),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "seg"], 1.0),
    **dict.fromkeys(["segundos", "secondi", "с", "сек", "秒"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes", "minuten", "minutos", "minuti", "мин"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "stunden"], 3600.0),
}
"""In seconds."""


def is_comment(cell: str) -> bool:
    """Whether a row that begins with this cell is a comment. #3 only numbers its row."""
    return "#" in cell and re.match(rf"{COMMENT_MARK}(?!\d+$)", cell.strip()) is not None


def read_number(cell: str) -> float | None:
    """The cell's `NUMBER`, if it holds one."""
    text = cell.strip().lstrip("'").replace("−", "-")
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None
