"""Brings a sheet's titles into one row, each above its own column."""

import re
from dataclasses import replace
from itertools import zip_longest

from compute.errors import InputError
from compute.files.seizure_lists.columns import Role, find_header, holds_time, is_time, plain, role_of, timed_rows
from compute.files.seizure_lists.model import Answers, ask, quoted
from compute.files.seizure_lists.wording import meaning, names_seizure, words
from compute.files.tables.cells import TIME_UNITS
from compute.files.tables.grids import MOST_COLUMNS, CellGrid, Row


def one_header(grid: CellGrid) -> CellGrid:
    grid = _upright(grid)
    if (position := find_header(grid)) is None:
        return grid
    rows = list(grid.rows)
    if position and _heads_groups(rows[position - 1], rows[position]):
        position -= 1
    header = rows[position]
    if grid.separator == " ":
        header = _spaced_titles(header, timed_rows(grid))
    below = rows[position + 1 : position + 2]
    if below and (_gives_units(below[0]) or _heads_groups(header, below[0])):
        header = _joined(header, rows.pop(position + 1))
    rows[position] = _above_row_numbers(header, rows[position + 1 :])
    return replace(grid, rows=tuple(rows))


def seizure_tables(grid: CellGrid, answers: Answers) -> CellGrid:
    """A sheet may hold several tables, each under a title. Those of other events, such as artefacts, are left out."""
    rows, first = grid.rows, find_header(grid)
    if first is None:
        return grid
    headers = [n for n in range(first + 2, len(rows)) if _title(rows[n - 1]) and _is_header(rows[n])]
    if not headers:
        return grid
    titles = {n: _title(rows[n - 1]) if n else "" for n in (first, *headers)}
    kept: list[Row] = []
    warnings = list(grid.warnings)
    for (header, title), end in zip(titles.items(), [*(n - 1 for n in headers), len(rows)], strict=True):
        if not _lists_seizures(title, rows[header].line, any(map(names_seizure, titles.values())), answers):
            warnings.append(f"The table under {quoted(title)} was left out, as it is not one of seizures.")
        elif not kept:
            kept, columns = [*rows[:first], *rows[header:end]], _roles(rows[header])
        elif _roles(rows[header]) == columns:
            kept += [rows[header - 1], *rows[header + 1 : end]]
        else:
            raise InputError(f"The table in line {rows[header].line} has other columns than the first. Join the two.")
    return replace(grid, rows=tuple(kept or rows[: first + 1]), warnings=tuple(warnings))


def _title(row: Row) -> str:
    filled = list(filter(None, map(str.strip, row.cells)))
    return filled[0] if len(filled) == 1 and not is_time(plain(filled[0])) else ""


def _roles(header: Row) -> dict[int, Role]:
    return {column: role for column, cell in enumerate(header.cells) if (role := role_of(cell))}


def _is_header(row: Row) -> bool:
    return not holds_time(row) and bool({"onset", "time"} & set(_roles(row).values()))


def _lists_seizures(title: str, line: int, some_title_says_so: bool, answers: Answers) -> bool:
    """A title with a number or a file's name in it only divides the list, as "Night 2" does."""
    if meaning(title) == "other":
        return False
    if not title or names_seizure(title) or not some_title_says_so or re.search(r"\d|\w\.\w", title):
        return True
    text = f"Does the table under {quoted(title)} list seizures?"
    return ask(answers, f"table-{line}", text, {"yes": "They are seizures", "no": "Leave it out"}) == "yes"


def _upright(grid: CellGrid) -> CellGrid:
    """A sheet with a column for each seizure has its titles down the side."""
    roles = [role_of(row.cells[0]) for row in timed_rows(grid)] if len(grid.rows) <= MOST_COLUMNS else []
    sideways = roles.count("onset") == 1 and (roles.count("end") == 1 or roles.count("duration") == 1)
    if not sideways or find_header(grid) is not None:
        return grid
    turned = zip_longest(*(row.cells for row in grid.rows if len(row.cells) > 1), fillvalue="")
    rows = tuple(Row(line, cells) for line, cells in enumerate(turned, 1) if any(map(str.strip, cells)))
    return replace(
        grid, rows=rows, warnings=(*grid.warnings, "Each column was read as a seizure, and counts as a line.")
    )


def _spaced_titles(header: Row, timed: list[Row]) -> Row:
    """Where spaces part the columns, a comment's mark, a unit and the "time" of "start time" are no titles."""
    width = max((len([cell for cell in row.cells if cell]) for row in timed), default=0)
    titles: list[str] = []
    cells = [cell for cell in header.cells if cell]
    if len(cells) > width and cells[0] in ("#", "%"):
        cells = cells[1:]
    for cell in cells:
        continues = titles and len(cells) > width and (words(cell) in TIME_UNITS or words(cell) in ("time", "no", "nr"))
        titles.append(f"{titles.pop()} {cell}" if continues or (titles and re.match(r"[(\[]", cell)) else cell)
    if len(titles) > width > 0 and not all(map(role_of, titles[:width])):
        raise InputError(f"The titles in line {header.line} do not fit the columns. Part them with commas or tabs.")
    return Row(header.line, tuple(titles))


def _gives_units(row: Row) -> bool:
    said = [words(cell) for cell in row.cells if plain(cell)]
    return bool(said) and all(re.fullmatch(r"(?:[hms]{1,2} ?)+|[dmy ]+", text) or text in TIME_UNITS for text in said)


def _heads_groups(upper: Row, lower: Row) -> bool:
    """As "Onset" and "End" do, each merged over a "Date" and a "Time"."""
    if holds_time(upper) or holds_time(lower):
        return False
    above, below = ([role_of(cell) for cell in row.cells] for row in (upper, lower))
    return {"onset", "end"} <= set(above) and "onset" not in below and below.count("time") > 1


def _joined(upper: Row, lower: Row) -> Row:
    """A blank above a date or time is the rest of a merged cell."""
    titles, group = [], ""
    for above, below in zip_longest(upper.cells, lower.cells, fillvalue=""):
        group = above.strip() or (group if role_of(below) in ("date", "time") else "")
        titles.append(f"{group} {below}".strip())
    return Row(lower.line, tuple(titles))


def _above_row_numbers(header: Row, rows: list[Row]) -> Row:
    """R numbers the rows and gives that column no title."""
    numbered = all(len(row.cells) == len(header.cells) + 1 and row.cells[0] == str(n) for n, row in enumerate(rows, 1))
    if numbered and len(rows) > 1 and all(row.cells[-1] for row in rows):
        return Row(header.line, ("", *header.cells))
    return header
