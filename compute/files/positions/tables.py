"""Files of positions as tables: a BIDS electrodes.tsv, 3D Slicer's .fcsv and .mrk.json, or any of name, x, y and z."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.errors import InputError
from compute.files.bids.tables import read_object
from compute.files.positions.frames import Statement, turned
from compute.files.tables.cells import is_comment, read_number
from compute.files.tables.grids import HEADER_WITHIN, Row
from compute.files.tables.titled import TitledTable, find_table, possible_grids
from compute.files.text import decode_text
from compute.signals.labels import split_contact
from compute.signals.model import GivenFile

LARGEST_FILE = 2 * 10**6
_ENDINGS = ("electrodes.tsv", ".fcsv", ".mrk.json")
_UNTITLED = ("", "x", "y", "z")
_SLICER_SYSTEMS = {"0": "RAS", "1": "LPS", "2": "voxels"}
_ABOUT_THE_FRAME = re.compile(r"coord|axes|orient|system|space|frame|unit|positions|^\W*[LRA][APL]S\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class PositionTable:
    table: TitledTable
    coordinates: Sequence[int]
    """The columns of x, y and z."""
    statement: Statement


def is_position_table(given: GivenFile) -> bool:
    """By its name, or by rows of a name and coordinates. Without titles, those must not pass for seconds."""
    if given.name.lower().endswith(_ENDINGS):
        return True
    try:
        found = position_table(given, 2 * HEADER_WITHIN)
    except InputError:
        return False
    rows = found.table.rows
    if found.statement.system or found.table.titles != _UNTITLED:
        columns = ({row.cell(column).strip() for row in rows} for column in range(len(found.table.titles)))
        return any(2 * sum(cell[:1].isalpha() for cell in cells) >= max(len(rows), 1) for cells in columns)
    negative = any((read_number(cell) or 0) < 0 for row in rows for cell in row.cells)
    return negative and 2 * sum(bool(split_contact(row.cells[0].strip())) for row in rows) > len(rows)


def position_table(given: GivenFile, first: int | None = None) -> PositionTable:
    """With `first`, only so many rows are read, which is enough to recognise it."""
    if len(data := given.read(LARGEST_FILE + 1)) > LARGEST_FILE:
        raise InputError(f"It is over {LARGEST_FILE // 10**6} MB, the limit for a table of positions.")
    if decode_text(data[:1024]).lstrip().startswith("{"):
        return _markups(given)
    if table := find_table(data, _coordinate_columns, first):
        columns = _coordinate_columns(table.titles)
        if not first and any(len(each) > 1 for each in columns):
            raise InputError("Several columns could be x, y and z. Keep one of each.")
        return PositionTable(table, [each[0] for each in columns], _statement(table))
    for grid in possible_grids(data, first):
        rows = [row for row in grid.rows if not is_comment(row.cells[0])]
        # With no titles, only a table of exactly these four columns is unambiguous.
        placed = rows and all(read_number(rows[0].cell(column)) is not None for column in (1, 2, 3))
        if placed and not any(cell.strip() for row in rows for cell in row.cells[4:]):
            table = TitledTable(_UNTITLED, rows, grid.separator, [row for row in grid.rows if row.line < rows[0].line])
            return PositionTable(table, (1, 2, 3), _statement(table))
    raise InputError("No table of positions was found. It needs four columns, titled name, x, y and z.")


def _coordinate_columns(cells: Sequence[str]) -> list[list[int]]:
    """The columns that could be each of x, y and z, or none if these are not their titles."""
    titles = [[word for word in re.findall(r"[a-z]+|\d+", cell) if word not in ("mm", "cm", "m")] for cell in cells]
    for axes in ("xyz", "ras", "lps"):
        exact = [[column for column, words in enumerate(titles) if words == [axis]] for axis in axes]
        among = [[column for column, words in enumerate(titles) if axis in words] for axis in axes]
        found = [own or others for own, others in zip(exact, among, strict=True)]
        if all(found) and len({columns[0] for columns in found}) == 3 and len(cells) > 3:
            # Lone letters are common in other tables, as in "Onset (s)" and "Side (L/R)".
            others = {
                tuple(word for word in titles[own[0]] if word != axis) for own, axis in zip(found, axes, strict=True)
            }
            if axes == "xyz" or len(others) == 1:
                return found
    return []


def _statement(table: TitledTable) -> Statement:
    """What the coordinates' titles, the lines above them, and columns such as `space` or `units` say."""
    titles = [table.titles[each[0]] for each in _coordinate_columns(table.titles)]
    lettered = "".join(re.findall(r"(?<![a-z])[lrpas](?![a-z])", " ".join(titles)))
    about = [
        column for column, title in enumerate(table.titles) if _ABOUT_THE_FRAME.search(title) and title not in titles
    ]
    cells = {row.cell(column) for column in about for row in table.rows}
    lines = [line for row in table.above if _ABOUT_THE_FRAME.search(line := " ".join(row.cells))]
    lines = [re.sub(r"(?i)(?<=system)\W+([012])\b", lambda old: f" {_SLICER_SYSTEMS[old[1]]}", line) for line in lines]
    text = " ".join([lettered, *titles, *cells, *lines]).strip()
    return Statement(system="" if text == "x y z" else text, unit=text)


def _markups(given: GivenFile) -> PositionTable:
    """Slicer's lists of points, each of which has its own axes. They are LPS unless it says otherwise."""
    rows: list[Row] = []
    markups = read_object(given).get("markups", ())
    try:
        for markup in markups:
            for point in markup.get("controlPoints", ()):
                if point.get("positionStatus") not in ("undefined", "missing", "preview"):
                    place = turned(np.array(point["position"], dtype=float), markup.get("coordinateSystem", "LPS"))
                    place /= 1000 if markup.get("coordinateUnits") == "um" else 1
                    texts = (str(point.get(key) or "") for key in ("label", "description"))
                    rows.append(Row(len(rows) + 1, (*texts, *map(str, place.tolist()))))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"Its point number {len(rows) + 1} is not as 3D Slicer writes one.") from None
    table = TitledTable(("label", "description", "x", "y", "z"), rows, "")
    return PositionTable(table, (2, 3, 4), Statement(system="RAS", unit="mm"))
