"""Contacts' positions, from a BIDS electrodes.tsv or any table of name, x, y and z."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.seizure_lists.grids import CellGrid, Row, separators, split_text, unwrapped
from compute.files.seizure_lists.workbooks import is_workbook, read_workbook
from compute.files.text import decode_text, is_text
from compute.signals.labels import tidy_names
from compute.words import counted, listed

Point = tuple[float, float, float]

LARGEST_FILE = 2 * 10**6
_FURTHEST = 500.0
"""Millimetres from the origin. Nothing in a head's frame lies further."""
_NAME_TITLES = ("name", "label", "contact", "channel", "electrode")
_BLANK = {"", "n/a", "na", "nan", "-", "–", "—", "?", "none", "null", "#n/a"}
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?", re.IGNORECASE)
_UNIT_WORDS = {"mm", "cm", "m"}


@dataclass(frozen=True)
class Positions:
    points: dict[str, Point]
    """By the recordings' name for the electrode, in millimetres: x to the right, y forwards and z upwards."""
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _PositionTable:
    rows: Sequence[Row]
    columns: Sequence[int]
    """Those of the name, x, y and z."""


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


def _find_table(data: bytes) -> _PositionTable:
    if len(data) > LARGEST_FILE:
        raise InputError("That file is too large for a table of positions.")
    grids = _cell_grids(data)
    for grid in grids:
        for index, row in enumerate(grid.rows[:50]):
            if columns := _titled_columns(row.cells):
                return _PositionTable(grid.rows[index + 1 :], columns)
    for grid in grids:
        rows = [row for row in grid.rows if not row.cell(0).startswith("#")]
        # With no titles, only a table of exactly these four columns is unambiguous.
        wider = any(cell.strip() for row in rows for cell in row.cells[4:])
        if rows and not wider and all(_number(rows[0].cell(column)) is not None for column in (1, 2, 3)):
            return _PositionTable(rows, range(4))
    raise InputError("No table of positions was found. It needs four columns, titled name, x, y and z.")


def _cell_grids(data: bytes) -> list[CellGrid]:
    """Each way in which the content may split into cells."""
    if is_workbook(data):
        return read_workbook(data)
    if not is_text(data[:4096]):
        return []
    text = unwrapped(decode_text(data).rstrip("\0\x1a"))
    spaced = re.sub(r"(?m)(?<=\S)[ \t]+(?=\S)", "\t", text)
    return [*(split_text(text, separator) for separator in separators(text)), split_text(spaced, "\t")]


def _titled_columns(cells: Sequence[str]) -> list[int] | None:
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
    return None


def _number(cell: str) -> float | None:
    text = cell.strip().lstrip("'").replace("−", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _listed_points(table: _PositionTable) -> dict[str, tuple[float, ...]]:
    points: dict[str, tuple[float, ...]] = {}
    for row in table.rows:
        name, *cells = (row.cell(column).strip() for column in table.columns)
        if name.startswith("#") or all(cell.lower() in _BLANK for cell in cells):
            continue
        numbers = [_number(cell) for cell in cells]
        if None in numbers:
            axis = numbers.index(None)
            raise InputError(f"Line {row.line} gives {cells[axis][:40]!r} for {'xyz'[axis]}, which is not a number.")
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
    """For each electrode, the table's name for it: the same one, or else the only one that is spelled alike."""
    matches = {electrode: electrode for electrode in electrodes if electrode in names}
    theirs = defaultdict(list)
    for name, tidy in zip(names, tidy_names(names), strict=True):
        if name not in matches:
            theirs[_spelling(tidy)].append(name)
    ours = {electrode: _spelling(electrode) for electrode in electrodes if electrode not in matches}
    counts = Counter(ours.values())
    for electrode, spelling in ours.items():
        if counts[spelling] == len(theirs[spelling]) == 1:
            matches[electrode] = theirs[spelling][0]
    return {electrode: matches[electrode] for electrode in electrodes if electrode in matches}


def _spelling(name: str) -> str:
    """The same for `LA 01`, `la_1` and `LA1`, and for `A1'` and `A'1`."""
    text = re.sub(r"[\s_.-]", "", name.upper())
    return re.sub(r"(\d+)'$", r"'\1", re.sub(r"(?<!\d)0+(?=\d)", "", text))
