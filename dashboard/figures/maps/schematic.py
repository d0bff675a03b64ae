"""Grids, strips and shafts side by side, each contact in its numbered place."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Ints
from compute.findings.areas.layout import Grid, grid_places
from compute.signals.labels import contact_of, group_of, natural_key
from dashboard.figures.maps.model import Caption, ContactMap, Disc

_LARGEST_PITCH, _SMALLEST_PITCH = 80.0, 17.0
"""Pixels between the centres of neighbouring contacts."""
_LARGEST_DISC = 28.0
_LONGEST_ROW = 18
_GAP = 0.3
"""Between blocks, in pitches."""


@dataclass(frozen=True)
class _Implant:
    """A grid, strip or shaft, drawn as one block."""

    name: str
    places: Ints
    """`[row, column]` indices of channels; -1 where there is none."""

    @property
    def height(self) -> float:
        return len(self.places) + _GAP


def schematic(
    channels: Sequence[str], wanted: Sequence[int], grids: Sequence[Grid], width: float, height: float
) -> ContactMap:
    """The `wanted` channels, as large as fits. With very many, it grows past `height`."""
    blocks = _blocks(channels, wanted, grids)
    if not blocks:
        return ContactMap()

    def pitch_across(columns: list[list[_Implant]]) -> float:
        room = width - sum(map(_name_width, columns))
        return min(_LARGEST_PITCH, room / sum(map(_contacts_across, columns)))

    def pitch(columns: list[list[_Implant]]) -> float:
        tallest = max(sum(block.height for block in column) for column in columns)
        return min(pitch_across(columns), max(_SMALLEST_PITCH, height / tallest))

    choices = [_in_columns(blocks, count) for count in range(1, min(len(blocks), 6) + 1)]
    # At the smallest pitch, more columns make a shorter map; above it, fewer are easier to read.
    best = max(choices, key=lambda each: (pitch(each), len(each) * (1 if pitch(each) <= _SMALLEST_PITCH else -1)))
    step = pitch(best)
    widths = [_name_width(column) + step * _contacts_across(column) for column in best]
    whole, left = ContactMap(), (width - sum(widths)) / 2
    for column, column_width in zip(best, widths, strict=True):
        top = 0.0
        for block in column:
            whole = whole.beside(_drawn(block, channels, step), complex(left + _name_width(column), -top))
            top += step * block.height
        left += column_width
    return whole


def _blocks(channels: Sequence[str], wanted: Sequence[int], grids: Sequence[Grid]) -> list[_Implant]:
    left, blocks = set(wanted), []
    for grid in grids:
        places = grid_places(grid, [name if index in left else "" for index, name in enumerate(channels)])
        if (places >= 0).any():
            blocks.append(_Implant(grid.name, places))
            left -= set(places.ravel().tolist())
    shafts: dict[str, dict[int, int]] = defaultdict(dict)
    for channel in sorted(left):
        group, number = group_of(channels[channel], scalp=False), contact_of(channels[channel])
        if number is None or number in shafts[group]:
            blocks.append(_Implant(channels[channel], np.array([[channel]])))
        else:
            shafts[group][number] = channel
    blocks += [_Implant(group, _shaft_places(contacts)) for group, contacts in shafts.items()]
    return sorted(blocks, key=lambda block: natural_key(block.name))


def _shaft_places(contacts: dict[int, int]) -> Ints:
    """A missing contact leaves a space, unless spaces would be most of a long row."""
    numbers: Sequence[int] = range(min(1, *contacts), max(contacts) + 1)
    if len(numbers) > max(_LONGEST_ROW, 2 * len(contacts)):
        numbers = sorted(contacts)
    row = [contacts.get(number, -1) for number in numbers]
    across = len(row) if len(row) <= _LONGEST_ROW else 10
    return np.array(row + [-1] * (-len(row) % across)).reshape(-1, across)


def _in_columns(blocks: list[_Implant], count: int) -> list[list[_Implant]]:
    """In order, in about `count` columns of about equal height."""
    heights = np.array([block.height for block in blocks])
    numbers = ((np.cumsum(heights) - heights / 2) * count / heights.sum()).astype(int)
    return [[block for block, own in zip(blocks, numbers, strict=True) if own == n] for n in np.unique(numbers)]


def _name_width(column: list[_Implant]) -> float:
    return 22 + 8 * min(12, max(len(block.name) for block in column))


def _contacts_across(column: list[_Implant]) -> int:
    return max(int(block.places.shape[1]) for block in column)


def _drawn(block: _Implant, channels: Sequence[str], pitch: float) -> ContactMap:
    def place(row: int, column: int) -> complex:
        return pitch * complex(column + 0.5, -row - 0.5)

    discs = []
    for row, column in np.argwhere(block.places >= 0).tolist():
        channel = int(block.places[row, column])
        number = contact_of(channels[channel])
        discs.append(
            Disc(channel, place(row, column), min(0.72 * pitch, _LARGEST_DISC), "" if number is None else str(number))
        )
    rows, columns = block.places.shape
    if rows > 1:
        line = pitch * np.array([0, columns, columns - rows * 1j, -rows * 1j, 0])
    else:
        line = np.array([place(0, 0), place(0, columns - 1)])
    name = block.name if len(block.name) <= 12 else f"{block.name[:11]}…"
    return ContactMap(discs, [Caption(name, complex(-4, -pitch / 2), "right")], [line], pitch * block.height)
