"""Tables whose columns are known by their titles, such as a channels.tsv or a table of positions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from compute.errors import InputError
from compute.files.tables.cells import is_comment
from compute.files.tables.grids import ALIGNED, HEADER_WITHIN, CellGrid, Row, separators, split_text, table_text
from compute.files.tables.workbooks import is_workbook, read_workbook
from compute.files.text import is_text
from compute.limits import SEIZURE_LIST_BYTES
from compute.signals.model import GivenFile


@dataclass(frozen=True)
class TitledTable:
    titles: Sequence[str]
    """In lower case, with underscores for spaces."""
    rows: Sequence[Row]
    """Those under the titles, less comments and repeats of the titles."""
    separator: str
    above: Sequence[Row] = ()
    """The headings and comments above the titles."""
    written: Sequence[str] = ()
    """The titles as they are written."""

    def by_title(self, row: Row) -> dict[str, str]:
        """The row's cells that are not empty."""
        cells = (" ".join(cell.split()) for cell in row.cells)
        return {title: cell for title, cell in zip(self.titles, cells, strict=False) if title and cell}

    def may_be_shifted(self, row: Row) -> bool:
        """Whether the row has more cells than there are titles or, where spaces hide an empty cell, fewer."""
        width = max(column for column, cell in enumerate(row.cells, 1) if cell.strip())
        return width > len(self.titles) or (self.separator in (ALIGNED, " ") and width < sum(map(bool, self.titles)))


def side_file_bytes(given: GivenFile) -> bytes:
    if given.path.stat().st_size > SEIZURE_LIST_BYTES:
        raise InputError(f"it is over the limit of {SEIZURE_LIST_BYTES // 10**6} MB for a side file.")
    if not (data := given.path.read_bytes()):
        raise InputError("it is empty.")
    return data


def read_table(given: GivenFile, needed: str) -> TitledTable:
    """The file's table that has a column titled `needed`."""
    if table := find_table(side_file_bytes(given), lambda titles: needed in titles):
        return table
    raise InputError(f"it has no column called {needed}.")


def find_table(
    data: bytes, are_wanted: Callable[[Sequence[str]], object], first: int | None = None
) -> TitledTable | None:
    """The table whose titles `are_wanted`, on any sheet and with any separator. Of text, the `first` rows may do."""
    if not (found := _find_header(data, are_wanted)):
        return None
    grid, header = found
    if grid.separator:
        grid = split_text(table_text(data), grid.separator, first)
    titles = _titles(header)
    rows = [row for row in grid.rows if row.line > header.line and _titles(row) != titles]
    for row in rows:
        if grid.separator and any(_holds_a_row(cell, grid.separator, len(titles)) for cell in row.cells):
            raise InputError(f"Line {row.line} opens a quotation mark that is closed only in a later row.")
    above = [row for row in grid.rows[:HEADER_WITHIN] if row.line < header.line]
    rows = [row for row in rows if not is_comment(row.cells[0])]
    return TitledTable(titles, rows, grid.separator, above, header.cells)


def _find_header(data: bytes, are_wanted: Callable[[Sequence[str]], object]) -> tuple[CellGrid, Row] | None:
    """A comment or a heading may use the same words as the titles, so those come last, and wide rows first."""
    last_resort = None
    for grid in possible_grids(data, HEADER_WITHIN):
        for row in sorted(grid.rows[:HEADER_WITHIN], key=lambda row: -sum(map(bool, row.cells))):
            if are_wanted(_titles(row)):
                if len(row.cells) > 1 and not is_comment(row.cells[0]):
                    return grid, row
                last_resort = last_resort or (grid, row)
    return last_resort


def possible_grids(data: bytes, first: int | None = None) -> Iterator[CellGrid]:
    """Each way in which a file's content may split into cells. Of text, the `first` rows may be enough."""
    if is_workbook(data):
        yield from read_workbook(data)
    elif is_text((text := table_text(data))[:4096].encode()):
        yield from (split_text(text, separator, first) for separator in (*separators(text), ALIGNED, " "))


def _titles(row: Row) -> list[str]:
    return ["_".join(cell.lower().split()) for cell in row.cells]


def _holds_a_row(cell: str, separator: str, columns: int) -> bool:
    return "\n" in cell and cell.partition("\n")[2].count(separator) >= columns - 1
