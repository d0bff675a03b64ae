"""Tables that a spreadsheet opens without running any of their text as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real

MISSING = "n/a"

# Text that already starts with apostrophes gets one more, so that `restore_text` can tell the two apart.
_NEEDS_GUARD = re.compile(rf"'*(?:[\s=+\-@＝＋－＠]|{MISSING}\Z)", re.IGNORECASE)


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. Pass numbers as numbers; None and NaN are blank."""
    return _write(header, rows, ",", "\r\n", "").encode("utf-8-sig")


def write_tsv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A BIDS table: tabs, plain UTF-8, and `n/a` for what is missing."""
    return _write(header, rows, "\t", "\n", MISSING).encode()


def restore_text(cell: str) -> str:
    """The text that was written as `cell`."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell) else cell


def _write(header: Sequence[str], rows: Iterable[Sequence[object]], separator: str, line_end: str, missing: str) -> str:
    lines = []
    for row in (header, *rows):
        line = io.StringIO()
        # The writer quotes only the line breaks that occur in its own terminator, which is CR LF.
        csv.writer(line, delimiter=separator).writerow([_cell(value) or missing for value in row])
        lines.append(line.getvalue().removesuffix("\r\n") + line_end)
    return "".join(lines)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Real):
        return str(value) if math.isfinite(value) else ""
    text = str(value)
    return f"'{text}" if _NEEDS_GUARD.match(text) else text
