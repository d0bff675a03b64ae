"""Delimited text and Excel workbooks as rows of text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice

from compute import limits
from compute.errors import InputError

MOST_ROWS = 100_000
MOST_COLUMNS = 100
MOST_SHEETS = 50
_SEPARATORS = ("\t", ";", ",", "|")


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty."""

    rows: tuple[Row, ...]
    separator: str = ""
    name: str = ""


def separators(text: str) -> list[str]:
    """Those that the text may use, the likeliest first."""
    if declared := re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE):
        return [declared[1]]
    return [separator for separator in _SEPARATORS if separator in text or separator == ";"]


def split_text(text: str, separator: str, first: int | None = None) -> Grid:
    """All the text's rows, or only the `first` so many."""
    return Grid(_filled(islice(_records(text, separator), first)), separator)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline="")
    closed = (re.sub(r"^#.*", lambda comment: comment[0].replace('"', ""), line) for line in lines)
    reader = csv.reader(closed, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            spans_lines = reader.line_num > line or any(cell.endswith("\n") for cell in cells[-1:])
            if spans_lines and text.count('"') % 2:
                raise InputError(f"Line {line} opens a quotation mark that is never closed.")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {line} is too long for a table. Is a quotation mark left open?") from None


def _filled(records: Iterable[tuple[int, list[str]]]) -> tuple[Row, ...]:
    rows = []
    for line, cells in records:
        if any(cell.strip() for cell in cells):
            rows.append(Row(line, tuple(cells[:MOST_COLUMNS])))
        if len(rows) > MOST_ROWS:
            raise InputError(f"The list has more than {MOST_ROWS:,} rows, which is the limit.")
    return tuple(rows)


def read_workbook(data: bytes) -> list[Grid]:
    """The visible sheets of an .xlsx file."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 3 * limits.SEIZURE_LIST_BYTES:
                raise InputError(
                    "The workbook is too large for a seizure list. Save that sheet alone, as CSV."
                )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            grids = []
            for sheet in [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"][:MOST_SHEETS]:
                rows = sheet.iter_rows(max_row=MOST_ROWS * 2, max_col=MOST_COLUMNS, values_only=True)
                texts = (
                    (n, [_text(value) for value in row])
                    for n, row in enumerate(rows, 1)
                    if row.count(None) < len(row)
                )
                grids.append(Grid(_filled(texts), name=sheet.title))
            return grids
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError("This is not a readable Excel workbook. Save the list as .xlsx or CSV.") from error


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)
