"""The visible sheets of .xlsx, .xls and .ods workbooks as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import chain, islice
from typing import Any
from xml.etree import ElementTree

from compute import limits
from compute.errors import InputError
from compute.files.tables.cells import TIME_UNITS
from compute.files.tables.grids import MOST_COLUMNS, MOST_ROWS, CellGrid, filled_rows
from compute.words import listed

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_SHEETS = 50
_TABLE, _OFFICE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "style", "text")
)

_Rows = Iterable[tuple[int, Sequence[object]]]
_Sheets = Iterator[tuple[str, _Rows, Container[int]]]
"""Each one's name, its rows, and the numbers of those that are hidden."""


class _Struck(str):
    """The text of a cell that is struck out."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_workbook(data: bytes) -> list[CellGrid]:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = islice(_xls(data) if data.startswith(_OLD_OFFICE) else _zipped(data), _MOST_SHEETS)
            return [_grid(*sheet) for sheet in sheets]
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever their parsers raise
        raise InputError(
            "This is not a readable workbook, or it has a password. Save the list as .xlsx or CSV."
        ) from error


def _grid(name: str, cells: _Rows, hidden: Container[int]) -> CellGrid:
    rows = filled_rows(_texts(cells))
    doubts = {
        "Struck out": [f"line {row.line}" for row in rows if any(isinstance(cell, _Struck) for cell in row.cells)],
        "Hidden": [f"line {row.line}" for row in rows if row.line in hidden],
    }
    told = (
        f"{how}, but read like the rest: {listed(lines)}. Delete what is not meant."
        for how, lines in doubts.items()
        if lines
    )
    return CellGrid(rows, name=name, warnings=tuple(told))


def _texts(rows: _Rows) -> Iterator[tuple[int, list[str]]]:
    return ((n, [_text(value) for value in row]) for n, row in rows if row.count(None) < len(row))


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value if isinstance(value, str) else "" if value is None else str(value)


def _zipped(data: bytes) -> _Sheets:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > 3 * limits.SEIZURE_LIST_BYTES:
            raise InputError("The workbook is too large for a seizure list. Save that sheet alone, as CSV.")
        if "content.xml" in archive.namelist():
            return _ods(archive.read("content.xml"))
        parts = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return _xlsx(data, any(re.search(rb'row [^<>]*hidden="[1t]', part) for part in parts))


def _xlsx(data: bytes, hides_rows: bool) -> _Sheets:
    import openpyxl

    hidden = {}
    if hides_rows:  # which ones is known only to the slower way of loading
        for whole in openpyxl.load_workbook(io.BytesIO(data)).worksheets:
            hidden[whole.title] = {line for line, row in whole.row_dimensions.items() if row.hidden}
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            rows = enumerate(sheet.iter_rows(max_row=MOST_ROWS * 2, max_col=MOST_COLUMNS), 1)
            filled = {n: {c.column: _as_shown(c) for c in row if c.value is not None} for n, row in rows}
            columns = range(1, max(chain([0], *filled.values())) + 1)
            yield (
                sheet.title,
                ((n, list(map(row.get, columns))) for n, row in filled.items()),
                hidden.get(sheet.title, ()),
            )


def _as_shown(cell: Any) -> object:
    """A cell's format may say what its value does not: that 1:30 was typed, a unit, or that it was struck out."""
    value, form = cell.value, cell.number_format.casefold()
    if isinstance(value, time) and re.fullmatch("h?h:mm", form) and not value.second + value.microsecond:
        value = f"{value.hour}:{value.minute:02}"
    elif isinstance(value, datetime) and value.year == 1900 and value.month == 1:  # 24:30:00, shown as a time
        value -= datetime(1899, 12, 31)
    elif (
        form != "general"
        and isinstance(value, int | float)
        and (unit := re.sub(r'^[#0.,]+|["\\ ]', "", form)) in TIME_UNITS
    ):
        value = f"{_text(value)} {unit}"
    return _Struck(_text(value)) if cell.font and cell.font.strike else value


def _xls(data: bytes) -> _Sheets:
    import xlrd.compdoc

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        # A few days with no date are a length of time, such as 25:10:00.
        return timedelta(cell.value) if cell.value < 366 else xlrd.xldate_as_datetime(cell.value, book.datemode)

    _check_chains(xlrd.compdoc.CompDoc(data, logfile=io.StringIO()))
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True, on_demand=True
    )
    for sheet in book:
        if not sheet.visibility:
            hidden = {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}
            yield sheet.name, ((n, list(map(value, row[:MOST_COLUMNS]))) for n, row in enumerate(sheet, 1)), hidden


def _check_chains(container: Any) -> None:
    """xlrd would follow a small workbook's damaged chain of sectors round and round until memory ran out."""
    for stream in container.dirlist:
        if stream.name.lower() in ("workbook", "book") and stream.tot_size < container.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise InputError("The workbook is damaged. Save the list again, as .xlsx or CSV.")
                seen.add(sector)
                sector = container.SSAT[sector]


def _ods(content: bytes) -> _Sheets:
    root = ElementTree.fromstring(content)
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    for table in root.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table"):
        if table.get(f"{_TABLE}style-name") not in hidden:
            hidden_rows: set[int] = set()
            yield table.get(f"{_TABLE}name", ""), _ods_rows(table, hidden_rows), hidden_rows


def _ods_rows(table: ElementTree.Element, hidden: set[int]) -> _Rows:
    """Equal cells and rows are stored once with a count, which for the empty ones runs to the sheet's edge.

    The numbers of hidden rows are added to `hidden` on the way.
    """
    line = 1
    for row in table.iter(f"{_TABLE}table-row"):
        values: list[object] = []
        for cell in row:
            count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            values += [_ods_value(cell)] * min(count, MOST_COLUMNS - len(values))
        count = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if any(_text(value).strip() for value in values):
            yield from ((line + n, values) for n in range(min(count, 2)))  # repeats count once anyway
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                hidden.add(line)
        line += count


def _ods_value(cell: ElementTree.Element) -> object:
    """What the cell holds, and not what its format shows of that."""
    if length := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{_OFFICE}time-value", "")):
        return timedelta(hours=int(length[1]), minutes=int(length[2]), seconds=float(length[3]))
    if number := cell.get(f"{_OFFICE}value"):
        return float(number)
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    text = "\n".join("".join(paragraph.itertext()) for paragraph in cell.iterfind(f"{_TEXT}p"))
    return cell.get(f"{_OFFICE}date-value") or cell.get(f"{_OFFICE}boolean-value") or text or None
