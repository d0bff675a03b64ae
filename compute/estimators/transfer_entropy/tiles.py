"""Which points lie within a radius of each other, as tiles of bits.

A *tile* has one row of 256 bits for every point of the window. Bit j of row m says that point m is near the tile's
point j. The samples near a given one are a range of ranks. So with the set of the tile's k lowest points at hand for
every k, a row is the XOR of two such sets. Nearness in several coordinates is the AND of their tiles.

The tile of a coordinate c samples later is the same tile, c rows down and c columns along. So a target's coordinates
share a *wide tile*, which has beside each row the same row from 16 columns on: any 16 words in a row are then a row
of one of those later tiles.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.transfer_entropy.column_sums import ALL, COLUMNS, WORDS
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import aligned_zeros, filled, item, load, store

WIDE = 2 * WORDS
"""The words in a row of a wide tile. It serves coordinates up to WORDS samples after its first."""


class Ranks(NamedTuple):
    """For `[channel, time]`: a sample is near those whose `own` rank is in its range(low, high)."""

    own: Ints
    low: Ints
    high: Ints


class LowestSets(NamedTuple):
    below: Ints
    """For each rank, where the row of `lowest` starts that holds the tile's points under it."""
    lowest: Ints
    """Row k holds the k lowest of the tile's points."""


def rank(samples: Floats, radius: float) -> Ranks:
    ranks = Ranks(*np.empty((3, *samples.shape), np.uint16))
    _sweep(samples, np.argsort(samples, axis=1), radius, ranks)
    return ranks


def empty_sets(length: int) -> LowestSets:
    return LowestSets(np.empty(length + 1, np.uint16), aligned_zeros(((COLUMNS + WORDS + 1) * WIDE,), np.uint16))


@in_place
def _sweep(samples: Floats, orders: Ints, radius: float, ranks: Ranks) -> None:
    """Move the two ends of a range up the sorted samples. Each step writes both results; the last write stands."""
    for channel in range(len(samples)):
        series, order = samples[channel], orders[channel]
        lower = upper = 0
        while upper < len(order):
            bottom, top = item(order, lower), item(order, upper)
            ranks.high[channel, np.uint64(bottom)], ranks.low[channel, np.uint64(top)] = upper, lower
            near = int(item(series, top) - item(series, bottom) <= radius)
            lower, upper = lower + 1 - near, upper + near  # a branch here could not be predicted
        for place, time in enumerate(order):
            ranks.own[channel, time] = place
            if place >= lower:
                ranks.high[channel, time] = len(order)


@inlined
def mark_distant(tile: Ints, first: int, points: int, theiler: int) -> None:
    """Set the bits of `tile[row, word]` outside the Theiler windows of the points from `first` on."""
    for word in range(WORDS):
        tile[0, word] = ALL
    for column in range(points - first, COLUMNS):  # past the last point
        tile[0, column % WORDS] &= ALL ^ (1 << column // WORDS)
    for row in range(1, points):
        store(tile, (row, ZERO), load(tile, (ZERO, ZERO), WORDS))
    for column in range(COLUMNS):
        for row in range(max(0, first + column - theiler), min(points, first + column + theiler + 1)):
            tile[row, column % WORDS] &= ALL ^ (1 << column // WORDS)


@in_place
def mark_near(
    tiles: Ints, word: int, ranks: Ranks, series: tuple[int, int], starts: Ints, first: int, sets: LowestSets
) -> None:
    """Write the tile of the points from `first` on into `tiles[row, word:]`, whose last row belongs to no point.

    `series` is a channel and the offset of its rotation. The coordinates of its point 0 are the samples `starts`.
    """
    (channel, offset), (below, lowest), points = series, sets, len(tiles) - 1
    for number, start in enumerate(starts):
        own = ranks.own[channel, start : start + points]
        _order_columns(own, first - offset, min(COLUMNS, points - first), ZERO + WORDS, sets)
        for first_row, end, time in ((ZERO, offset, start + points - offset), (offset, points, start - offset)):
            for row in range(first_row, end):
                low, high = item(ranks.low, (channel, time + row)), item(ranks.high, (channel, time + row))
                near = load(lowest, item(below, high), WORDS) ^ load(lowest, item(below, low), WORDS)
                store(tiles, (row, word), near & load(tiles, (row, word), WORDS) if number else near)


@in_place
def mark_wide(tile: Ints, ranks: Ranks, channel: int, start: int, first: int, sets: LowestSets) -> None:
    """Fill `tile[row and word]` with the wide tile of the points from `first` on, for the coordinate `start`."""
    (below, lowest), own = sets, ranks.own[channel, start:]
    _order_columns(own, first, min(COLUMNS + WORDS, len(own) - first), ZERO + WIDE, sets)
    for row in range(min(len(own), len(tile) // WIDE)):
        low, high = item(ranks.low, (channel, start + row)), item(ranks.high, (channel, start + row))
        store(tile, row * WIDE, load(lowest, item(below, high), WIDE) ^ load(lowest, item(below, low), WIDE))


@inlined
def _order_columns(own: Ints, first: int, columns: int, width: int, sets: LowestSets) -> None:
    """Fill `sets` with rows of `width` words. A negative `first` counts from the end, which is the rotation."""
    below, lowest = sets
    for place in range(len(below)):
        below[place] = 0
    for word in range((columns + 1) * width):
        lowest[word] = 0
    for column in range(columns):
        below[np.uint64(own[first + column] + 1)] = width
    total = 0
    for place in range(len(below)):
        total += below[place]
        below[place] = total
    for side in range(0, width, WORDS):
        for column in range(min(COLUMNS, columns - side)):
            row_start = np.int64(item(below, own[first + side + column])) + width
            lowest[np.uint64(row_start + side + column % WORDS)] = 1 << column // WORDS
        members = filled(np.uint16(0), WORDS)
        for row in range(columns + 1):
            members = members | load(lowest, row * width + side, WORDS)
            store(lowest, row * width + side, members)
