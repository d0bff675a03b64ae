"""The positions of a patient's contacts, from a table that may spell them differently."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from compute.errors import InputError
from compute.files.formats.common.companions import plain_path
from compute.files.positions.frames import stated_for, to_millimetres_ras
from compute.files.positions.tables import PositionTable, position_table
from compute.files.tables.cells import NO_NUMBER, read_number
from compute.files.tables.grids import Row
from compute.files.tables.titled import TitledTable
from compute.signals.labels import electrodes_of
from compute.signals.model import GivenFile
from compute.signals.names import Aliases, match_rows
from compute.signals.position import Point, Position, axes_notes, side_warnings
from compute.words import counted, listed

_NAME_TITLES = ("name", "label", "contact", "channel", "electrode")
_ANATOMY_TITLES = ("anatom", "region", "structure", "location", "area|gyrus|atlas|parc|aseg|lobe", "label", "^desc")
"""Patterns, the likeliest first."""
_LONGEST_ANATOMY = 60


@dataclass(frozen=True)
class Positions:
    contacts: dict[str, Position]
    """By the recordings' name for the electrode."""
    notes: tuple[str, ...] = ()
    table: str = ""
    space: str | None = None
    """As its name or its coordsystem.json has it. None if that is no longer known, as for a stored patient."""


def read_positions(
    given: GivenFile, channels: Collection[str], aliases: Aliases = (), beside: Sequence[GivenFile] = ()
) -> Positions:
    """Those of the `channels`, and of the contacts in their pairs. A coordsystem.json `beside` the table counts."""
    found = position_table(given)
    known = list(dict.fromkeys(name for channel in channels for name in (*electrodes_of(channel), channel)))
    placed = _placed_rows(found)
    column, meant = _names_column(found, [row for row, _ in placed], known, aliases)
    rows = _by_name(placed, column)
    statements = (stated_for(given, beside), found.statement)
    points, stated, notes = to_millimetres_ras(np.array([point for _, point in rows.values()]), statements)
    anatomy = _anatomy_column(found.table, column)
    contacts = {}
    for (name, (row, _)), point in zip(rows.items(), points, strict=True):
        if name in meant:
            x, y, z = (round(value, 3) + 0.0 for value in point.tolist())
            region = "".join(filter(str.isprintable, " ".join(row.cell(anatomy).split())))[:_LONGEST_ANATOMY]
            region = "" if region.lower() in NO_NUMBER or region == name else region
            axes = "stated" if stated else "assumed"
            contacts[meant[name]] = Position(name=meant[name], x=x, y=y, z=z, anatomy=region, axes=axes)
    notes = [*side_warnings(contacts.values()), *notes, *axes_notes(contacts.values())]
    if unused := [name for name in rows if name not in meant]:
        notes.append(f"Not in the recordings: {listed(unused)}.")
    return Positions(contacts, tuple(notes), plain_path(given.name).name, statements[0].system.casefold())


def unplaced_notes(channels: Collection[str], placed: Collection[str]) -> list[str]:
    missing = {
        name: None for each in channels if each not in placed for name in electrodes_of(each) if name not in placed
    }
    return [f"No position for {counted(len(missing), 'contact')}: {listed(missing)}."] if missing else []


def _placed_rows(found: PositionTable) -> list[tuple[Row, Point]]:
    placed, table = [], found.table
    for row in table.rows:
        cells = [row.cell(column).strip() for column in found.coordinates]
        x, y, z = numbers = [read_number(cell) for cell in cells]
        if x is None or y is None or z is None:
            if all(cell.lower() in NO_NUMBER for cell in cells):
                continue
            axis = numbers.index(None)
            raise InputError(f"Line {row.line} gives {cells[axis][:40]!r} for {'xyz'[axis]}, which is not a number.")
        # Slicer, whose titles are a comment, writes more cells than it has titles.
        titled = table.separator == "," and not table.titles[0].startswith("#")
        if titled and "." not in "".join(row.cells) and table.may_be_shifted(row):
            raise InputError(f"Line {row.line} has more cells than there are titles. Write decimals with a point.")
        if x or y or z:  # exports write 0, 0, 0 for unknown
            placed.append((row, (x, y, z)))
    if not placed:
        raise InputError("The table gives no contact a position.")
    return placed


def _names_column(
    found: PositionTable, rows: Sequence[Row], known: Sequence[str], aliases: Aliases
) -> tuple[int, dict[str, str]]:
    """The column that names most of the contacts, whatever its title, and the contact that each of its cells means."""
    titles = found.table.titles
    titled = [column for word in _NAME_TITLES for column, title in enumerate(titles) if word in title]
    columns = [column for column in dict.fromkeys([*titled, *range(len(titles))]) if column not in found.coordinates]
    names = {column: list(dict.fromkeys(row.cell(column).strip() for row in rows)) for column in columns}
    meant = {column: _contacts_named(names[column], known, aliases) for column in columns}
    best = max(columns, key=lambda column: len(meant[column]))
    if not meant[best]:
        raise InputError(
            f"None of the table's contacts ({listed(names[best], 4)}) is among the recordings' "
            f"({listed(known, 4)}). Is it this patient's?"
        )
    return best, meant[best]


def _contacts_named(names: Sequence[str], known: Sequence[str], aliases: Aliases) -> dict[str, str]:
    """Where several names fit one contact, only one of its own spelling counts."""
    meant = match_rows(names, known, aliases)
    uses = Counter(meant.values())
    return {name: contact for name, contact in meant.items() if name == contact or uses[contact] == 1}


def _by_name(placed: Sequence[tuple[Row, Point]], column: int) -> dict[str, tuple[Row, Point]]:
    rows: dict[str, tuple[Row, Point]] = {}
    for row, point in placed:
        if not (name := row.cell(column).strip()):
            raise InputError(f"Line {row.line} has a position but no name.")
        if not name.startswith("#") and rows.setdefault(name, (row, point))[1] != point:
            raise InputError(f"Line {row.line} gives {name[:40]} a second position.")
    return rows


def _anatomy_column(table: TitledTable, names: int) -> int | None:
    for pattern in _ANATOMY_TITLES:
        for column, title in enumerate(table.titles):
            cells = (row.cell(column).strip().lower() for row in table.rows)
            words = (cell for cell in cells if cell not in NO_NUMBER and read_number(cell) is None)
            if column != names and re.search(pattern, title) and any(words):
                return column
    return None
