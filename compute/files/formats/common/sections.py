"""Text headers made of `[Section]` titles and `key=value` lines."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from compute.errors import InputError
from compute.files.text import decode_text
from compute.limits import HEADER_FILE_BYTES
from compute.signals.model import GivenFile


def header_bytes(given: GivenFile) -> bytes:
    if given.path.stat().st_size > HEADER_FILE_BYTES:
        raise InputError(f"{given.name} is past the limit of {HEADER_FILE_BYTES // 10**6} MB for a header.")
    return given.path.read_bytes()


def read_sections(given: GivenFile) -> defaultdict[str, list[str]]:
    """Each section's lines, under its title in lower case with no spaces. Those before any title are under ''."""
    sections, title = defaultdict(list), ""
    for line in map(str.strip, re.split(r"[\r\n]+", decode_text(header_bytes(given)))):
        if (new_title := section_title(line)) is not None:
            title = new_title
        elif line and not line.startswith(";"):
            sections[title].append(line)
    return sections


def section_title(line: str) -> str | None:
    return line[1:-1].replace(" ", "").lower() if line.startswith("[") and line.endswith("]") else None


def settings(lines: Iterable[str]) -> defaultdict[str, str]:
    """The values by key in lower case. A missing one is blank."""
    pairs = (line.partition("=") for line in lines)
    return defaultdict(str, {key.strip().lower(): value.strip() for key, sign, value in pairs if sign})


def number(text: str) -> float | None:
    """A number of a sane size, with a decimal point or comma."""
    try:
        value = float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        return None
    return value if math.isfinite(value) and (value == 0 or 1e-30 < abs(value) < 1e30) else None


def whole(text: str) -> int | None:
    """The text's whole number, if it holds one that is not negative."""
    value = number(text)
    return int(value) if value is not None and 0 <= value < 1e15 and value.is_integer() else None


def clock_time(text: str, *forms: str) -> datetime | None:
    """The text's time by the first of these `strptime` forms that gives a sane year."""
    for form in forms:
        with suppress(ValueError):
            if 1800 < (parsed := datetime.strptime(text, form)).year < 9000:
                return parsed
    return None
