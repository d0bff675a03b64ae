"""Delimited text as rows of text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from compute.errors import InputError

MOST_ROWS = 100_000
MOST_COLUMNS = 100
_SEPARATORS = ("\t", ";", ",", "|")
_TITLES = re.compile(r"[^\W\d][^,;\t]{0,10}[,;\t]")
_WRAPPED = re.compile(r'"((?:[^"]++|"")*+)"[;\t]*')


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class CellGrid:
    """Rows that are not empty."""

    rows: tuple[Row, ...]
    separator: str = ""
    name: str = ""
    warnings: tuple[str, ...] = ()


def unwrapped(text: str) -> str:
    """A spreadsheet that took each line of a CSV for one cell saves the lines in quotation marks."""
    lines = re.split(r"\r\n?|\n", text)
    cells = [_WRAPPED.fullmatch(line) for line in lines if line.strip()]
    if not cells or not all(cells) or not (cells[0] and _TITLES.search(cells[0][1][:1000])):
        return text
    return "\n".join(match[1].replace('""', '"') if (match := _WRAPPED.fullmatch(line)) else line for line in lines)


def aligned(text: str) -> str:
    """With tabs between columns that were lined up with spaces. A single space may lie within a cell."""
    return re.sub(r"(?<=\S) {2,}(?=\S)", "\t", text)


def separators(text: str) -> list[str]:
    """Those that the text may use, the likeliest first."""
    if declared := re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE):
        return [declared[1]]
    return [separator for separator in _SEPARATORS if separator in text or separator == ";"]


def split_text(text: str, separator: str, first: int | None = None) -> CellGrid:
    """All the text's rows, or only the `first` so many."""
    return CellGrid(filled_rows(islice(_records(text, separator), first)), separator)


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


def filled_rows(records: Iterable[tuple[int, list[str]]]) -> tuple[Row, ...]:
    rows = []
    for line, cells in records:
        if any(cell.strip() for cell in cells):
            rows.append(Row(line, tuple(cells[:MOST_COLUMNS])))
        check_row_count(len(rows))
    return tuple(rows)


def check_row_count(count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"The list has more than {MOST_ROWS:,} rows, which is the limit.")
