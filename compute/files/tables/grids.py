"""Delimited text as rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from compute.errors import InputError
from compute.files.tables.cells import NUMBER
from compute.files.text import decode_text

MOST_ROWS = 100_000
MOST_COLUMNS = 100
HEADER_WITHIN = 60
"""Rows of title and comments that may stand above the header."""
ALIGNED = "  "
"""As a separator, tabs or runs of spaces that line columns up. A single space may then lie within a cell."""
_SEPARATORS = ("\t", ";", ",", "|")
_TITLES = re.compile(r"[^\W\d][^,;|\t]{0,10}[,;|\t]")
_ROW_OF_TSV = r'[\d.,n/a-]+\t|(?:[^"\t\r\n]*\t){2}'
_QUOTED_IN_TSV = re.compile(
    rf'(?<![^\t\r\n]) *(?:"(?:[^"\r\n]|""|[\r\n](?!{_ROW_OF_TSV}))*+"(?![^\s;])|(?P<stray>"[^\t\r\n]*))'
)
"""A cell in quotation marks that holds no further row, or else one that only begins with such a mark."""
_WRAPPED = re.compile(r'"((?:[^"]++|"")*+)"[;\t]*\s*')


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class CellGrid:
    """Rows that are not empty."""

    rows: tuple[Row, ...]
    separator: str = ""
    """Empty for a workbook's sheet."""
    name: str = ""
    warnings: tuple[str, ...] = ()


def table_text(data: bytes) -> str:
    """A file's text. A spreadsheet that took each line for one cell wraps it in quotation marks, which are removed."""
    text = re.sub("[\0\x1a\ufeff]", "", decode_text(data))
    first = next((_unwrapped(line) for line in _lines(text) if line.strip()), "")
    if not _TITLES.search(first[:1000]) or not all(_WRAPPED.fullmatch(line) for line in _lines(text) if line.strip()):
        return text
    return "\n".join(_unwrapped(line.rstrip("\r\n")) for line in _lines(text))


def _lines(text: str) -> Iterator[str]:
    return io.StringIO(text, newline="")


def _unwrapped(line: str) -> str:
    return wrapped[1].replace('""', '"') if (wrapped := _WRAPPED.fullmatch(line)) else line


def separators(text: str) -> list[str]:
    """Those that the text may use, the likeliest first."""
    if declared := re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE):
        return [declared[1]]
    return [separator for separator in _SEPARATORS if separator in text or separator == ";"]


def split_text(text: str, separator: str, first: int | None = None) -> CellGrid:
    """All the text's rows, or only the `first` so many."""
    return CellGrid(filled_rows(islice(_records(text, separator), first)), separator)


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line, which may be wrapped in quotation marks. "1,5" is a number, and so one cell."""
    if not NUMBER.fullmatch(inner := _unwrapped(line)):
        line = inner
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError("a line is too long for a table. Is a quotation mark left open?") from None


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == "\t" and '"' in text:
        text = _QUOTED_IN_TSV.sub(_stray_as_text, text)
    lines = (line.replace('"', "") if line.startswith("#") else line for line in _lines(text))
    if separator == ALIGNED:
        lines, separator = (re.sub(r"(?<=\S) {2,}(?=\S)", "\t", line) for line in lines), "\t"
    elif separator == " ":
        lines = (line.replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            spans_lines = reader.line_num > line or (cells and cells[-1].endswith("\n"))
            if spans_lines and text.count('"') % 2:
                raise InputError(f"Line {line} opens a quotation mark that is never closed.")
            if spans_lines and width > 1 and any(_holds_a_row(cell, separator, width) for cell in cells):
                raise InputError(f"Line {line} opens a quotation mark that is closed only in a later row.")
            if len(cells) > 1:
                width = len(cells)
            elif cells and not (spans_lines or NUMBER.fullmatch(cells[0])):
                # A spreadsheet may wrap only those lines that hold its own separator.
                cells = within if len(within := split_line(cells[0], separator)) == width else cells
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Line {line} is too long for a table. Is a quotation mark left open?") from None


def _stray_as_text(cell: re.Match[str]) -> str:
    return '"' + cell["stray"].replace('"', '""') + '"' if cell["stray"] else cell[0]


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    return any(line[:1].isdigit() and line.count(separator) >= width - 1 for line in cell.splitlines()[1:])


def filled_rows(records: Iterable[tuple[int, list[str]]]) -> tuple[Row, ...]:
    filled = (Row(line, tuple(cells[:MOST_COLUMNS])) for line, cells in records if "".join(cells).strip())
    rows = tuple(islice(filled, MOST_ROWS + 1))
    check_row_count(len(rows))
    return rows


def check_row_count(count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"The table has more than {MOST_ROWS:,} rows, which is the limit.")
