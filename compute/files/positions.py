"""Contacts' positions, from a BIDS electrodes.tsv or any table of name, x, y and z."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.tables.cells import NO_NUMBER, is_comment, read_number
from compute.files.tables.titled import TitledTable, find_table, possible_grids
from compute.signals.labels import tidy_names
from compute.signals.names import match_names
from compute.signals.position import Position
from compute.words import counted, listed

Point = tuple[float, float, float]

LARGEST_FILE = 2 * 10**6
_FURTHEST = 500.0
"""Millimetres from the origin. Nothing in a head's frame lies further."""
_NAME_TITLES = ("name", "label", "contact", "channel", "electrode")
_UNIT_WORDS = {"mm", "cm", "m"}


@dataclass(frozen=True)
class Positions:
    points: dict[str, Point]
    """By the recordings' name for the electrode, in millimetres: x to the right, y forwards and z upwards."""
    notes: tuple[str, ...]

    @property
    def contacts(self) -> dict[str, Position]:
        return {name: Position(name=name, x=x, y=y, z=z) for name, (x, y, z) in self.points.items()}


def read_positions(data: bytes, electrodes: Sequence[str]) -> Positions:
    """The positions of those `electrodes` that a file's content lists, however it spells them.

    The unit is judged from the numbers, since files that say metres often hold millimetres.
    """
    listed_points = _listed_points(_find_table(data))
    factor, unit = _unit(np.array(list(listed_points.values())))
    matches = _match(list(listed_points), electrodes)
    if not matches:
        raise InputError(
            f"None of the table's contacts ({listed(listed_points, 4)}) is among the recordings' "
            f"({listed(electrodes, 4)}). Is it this patient's?"
        )
    notes = [f"The positions are read as {unit}."] if factor != 1 else []
    if missing := [electrode for electrode in electrodes if electrode not in matches]:
        notes.append(f"No position for {counted(len(missing), 'contact')}: {listed(missing)}.")
    if unused := [name for name in listed_points if name not in matches.values()]:
        notes.append(f"Not in the recordings: {listed(unused)}.")
    points = {}
    for electrode, name in matches.items():
        x, y, z = (round(factor * value, 3) for value in listed_points[name])
        points[electrode] = (x, y, z)
    return Positions(points, tuple(notes))


def _find_table(data: bytes) -> TitledTable:
    if len(data) > LARGEST_FILE:
        raise InputError("That file is too large for a table of positions.")
    if table := find_table(data, _titled_columns):
        return table
    for grid in possible_grids(data):
        rows = [row for row in grid.rows if not is_comment(row.cells[0])]
        # With no titles, only a table of exactly these four columns is unambiguous.
        placed = rows and all(read_number(rows[0].cell(column)) is not None for column in (1, 2, 3))
        if placed and not any(cell.strip() for row in rows for cell in row.cells[4:]):
            return TitledTable(("name", "x", "y", "z"), rows, grid.separator)
    raise InputError("No table of positions was found. It needs four columns, titled name, x, y and z.")


def _titled_columns(cells: Sequence[str]) -> list[int]:
    """The columns of the name, x, y and z, or none if these are not their titles."""
    titles = [[word for word in re.findall(r"[a-z]+", cell.lower()) if word not in _UNIT_WORDS] for cell in cells]

    def find(word: str) -> list[int]:
        exact = [column for column, words in enumerate(titles) if words == [word]]
        return exact or [column for column, words in enumerate(titles) if word in words]

    for axes in ("xyz", "ras"):
        found = [find(axis) for axis in axes]
        if not all(found) or len({columns[0] for columns in found}) < 3:
            continue
        if any(len(columns) > 1 for columns in found):
            raise InputError(f"Several columns could be {listed(axes)}. Keep one of each.")
        coordinates = [columns[0] for columns in found]
        names = [column for title in _NAME_TITLES for column in find(title)] + list(range(len(cells)))
        if others := [column for column in names if column not in coordinates]:
            return [others[0], *coordinates]
    return []


def _listed_points(table: TitledTable) -> dict[str, tuple[float, ...]]:
    points: dict[str, tuple[float, ...]] = {}
    columns = _titled_columns(table.titles)
    for row in table.rows:
        name, *cells = (row.cell(column).strip() for column in columns)
        if name.startswith("#") or all(cell.lower() in NO_NUMBER for cell in cells):
            continue
        numbers = [read_number(cell) for cell in cells]
        if None in numbers:
            axis = numbers.index(None)
            raise InputError(f"Line {row.line} gives {cells[axis][:40]!r} for {'xyz'[axis]}, which is not a number.")
        if table.separator == "," and table.may_be_shifted(row) and "." not in "".join(row.cells):
            raise InputError(f"Line {row.line} has more cells than there are titles. Write decimals with a point.")
        if not name:
            raise InputError(f"Line {row.line} has a position but no name.")
        point = tuple(number for number in numbers if number is not None)
        if any(point) and points.setdefault(name, point) != point:  # exports write 0, 0, 0 for unknown
            raise InputError(f"Line {row.line} gives {name[:40]} a second position.")
    if not points:
        raise InputError("The table gives no contact a position.")
    return points


def _unit(points: Floats) -> tuple[float, str]:
    """The factor to millimetres, and the unit's name. A head reaches about 100 mm from its middle."""
    furthest = np.abs(points).max()
    if furthest > _FURTHEST:
        raise InputError(f"A coordinate of {furthest:g} lies outside any head. Give the positions in millimetres.")
    if furthest < _FURTHEST / 1000:
        return 1000.0, "metres"
    # Contacts near the middle have small numbers in millimetres too, but never lie within 1.5 mm of each other.
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    if furthest < 15 and (len(points) > 18 or (len(steps) and np.median(steps) < 1.5)):
        return 10.0, "centimetres"
    return 1.0, "millimetres"


def _match(names: Sequence[str], electrodes: Sequence[str]) -> dict[str, str]:
    """Each electrode's name in the table. A row that fits several goes only to the one of its own spelling."""
    matches = match_names(electrodes, names, list(zip(tidy_names(names), names, strict=True)))
    uses = Counter(matches.values())
    return {e: name for e in electrodes if (name := matches.get(e)) and (name == e or uses[name] == 1)}
