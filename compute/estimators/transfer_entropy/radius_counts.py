"""Counting the neighbours within a radius, 256 points at a time, on bits.

A *tile* has one row of 256 bits for every point of the window. Bit j of row m says that point m is near the
tile's point j. Nearness in several coordinates is the AND of their tiles, and a point's number of neighbours
is the sum down its column.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.transfer_entropy.column_sums import ALL, COLUMNS, FOLD, WORDS, Sums, empty_sums, sum_columns
from compute.estimators.transfer_entropy.points import Embedding
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import aligned_zeros, filled, item, load, store


class Ranks(NamedTuple):
    """For `[channel, time]`: a sample is near those whose `own` rank is in its range(low, high)."""

    own: Ints
    low: Ints
    high: Ints


class _Tiles(NamedTuple):
    distant: Ints
    """Set outside each point's Theiler window."""
    past: Ints
    future: Ints
    sources: Ints
    """The first is all ones."""


class _Scratch(NamedTuple):
    below: Ints
    """For each rank, where the row of `lowest` starts that holds the tile's points under it."""
    lowest: Ints
    """Row k holds the k lowest of the tile's points."""
    columns: Sums
    gains: Floats


def rank(samples: Floats, radius: float) -> Ranks:
    ranks = Ranks(*np.empty((3, *samples.shape), np.uint16))
    _sweep(samples, np.argsort(samples, axis=1), radius, ranks)
    return ranks


def count_neighbors(
    ranks: Ranks, embedding: Embedding, theiler: int, sources: Ints, offsets: Ints, targets: Ints
) -> Floats:
    """Sums over the points as `[3, 1 + source, target]`: of log2(J P / (S F)) where J > 0, of S, and of J.

    The first source is one to which all points are alike, so its S and J are the target's own P and F.
    """
    rows = -(-embedding.points // FOLD) * FOLD
    memory = aligned_zeros((4 + len(sources), rows * WORDS), np.uint16)
    memory[3] = ALL
    tiles = _Tiles(memory[0], memory[1], memory[2], memory[3:])
    scratch = _Scratch(
        np.empty(ranks.own.shape[1] + 1, np.uint16),
        aligned_zeros(((COLUMNS + 1) * WORDS,), np.uint16),
        empty_sums(1 + len(sources), rows),
        np.empty(COLUMNS),
    )
    logs = np.log2(np.arange(embedding.points + 1).clip(1))
    sums = np.zeros((3, 1 + len(sources), len(targets)))
    _count(ranks, embedding, theiler, (sources, offsets, targets), tiles, scratch, logs, sums)
    return sums


@in_place
def _sweep(samples: Floats, orders: Ints, radius: float, ranks: Ranks) -> None:
    for channel in range(len(samples)):
        series, order = samples[channel], orders[channel]
        low = high = 0
        for place, time in enumerate(order):
            while high < len(order) and item(series, item(order, high)) - series[time] <= radius:
                high += 1
            while series[time] - item(series, item(order, low)) > radius:
                low += 1
            ranks.own[channel, time] = place
            ranks.low[channel, time] = low
            ranks.high[channel, time] = high


@in_place
def _count(
    ranks: Ranks,
    embedding: Embedding,
    theiler: int,
    asked: tuple[Ints, Ints, Ints],
    tiles: _Tiles,
    scratch: _Scratch,
    logs: Floats,
    sums: Floats,
) -> None:
    sources, offsets, targets = asked
    points = embedding.points
    for first in range(0, points, COLUMNS):
        _mark_distant(tiles.distant, first, points, theiler)
        for row, source in enumerate(sources):
            within, tile = tiles.sources[0], tiles.sources[1 + row]
            for start in embedding.source:
                _mark_near(tile, within, ranks, (source, start, offsets[row]), first, points, scratch)
                within = tile
        for column, target in enumerate(targets):
            within = tiles.distant
            for start in embedding.past:
                _mark_near(tiles.past, within, ranks, (target, start, ZERO), first, points, scratch)
                within = tiles.past
            _mark_near(tiles.future, within, ranks, (target, embedding.future, ZERO), first, points, scratch)
            sum_columns(tiles.past, tiles.future, tiles.sources, scratch.columns)
            for row, counts in enumerate(scratch.columns.counts):
                for part, total in enumerate(_sum_points(counts, scratch.gains, logs, row == 0)):
                    sums[part, row, column] += total


@inlined
def _mark_distant(tile: Ints, first: int, points: int, theiler: int) -> None:
    for word in range(points * WORDS):
        tile[word] = ALL
    for column in range(COLUMNS):
        for row in range(max(0, first + column - theiler), min(points, first + column + theiler + 1)):
            tile[row * WORDS + column % WORDS] &= ALL ^ (1 << column // WORDS)


@in_place
def _mark_near(
    tile: Ints,
    within: Ints,
    ranks: Ranks,
    coordinate: tuple[int, int, int],
    first: int,
    points: int,
    scratch: _Scratch,
) -> None:
    """Keep the bits of `within` that are near in a coordinate: a channel, a first sample and an offset."""
    channel, start, offset = coordinate
    below, lowest = scratch.below, scratch.lowest
    _order_columns(
        ranks.own[channel, start : start + points],
        first - offset,
        min(COLUMNS, points - first),
        below,
        lowest,
    )
    for first_row, end, time in ((ZERO, offset, start + points - offset), (offset, points, start - offset)):
        for row in range(first_row, end):
            low, high = item(ranks.low, (channel, time + row)), item(ranks.high, (channel, time + row))
            near = load(lowest, below[high], WORDS) ^ load(lowest, below[low], WORDS)
            store(tile, row * WORDS, near & load(within, row * WORDS, WORDS))


@inlined
def _order_columns(own: Ints, first: int, columns: int, below: Ints, lowest: Ints) -> None:
    """Fill `below` and `lowest`. A negative `first` counts from the end, which is the rotation."""
    for place in range(len(below)):
        below[place] = 0
    for word in range(len(lowest)):
        lowest[word] = 0
    for column in range(columns):
        below[own[first + column] + 1] = WORDS
    total = 0
    for place in range(len(below)):
        total += below[place]
        below[place] = total
    for column in range(columns):
        lowest[below[own[first + column]] + WORDS + column % WORDS] = 1 << column // WORDS
    members = filled(np.uint16(0), WORDS)
    for row in range(columns + 1):
        members = members | load(lowest, row * WORDS, WORDS)
        store(lowest, row * WORDS, members)


@inlined
def _sum_points(counts: Ints, gains: Floats, logs: Floats, own: bool) -> tuple[float, float, float]:
    """A tile's share of the sums. The target's `own` counts come first and leave log2(P / F) in `gains`."""
    if own:
        for column in range(COLUMNS):
            gains[column] = logs[counts[0, column]] - logs[counts[1, column]]
    information, all_sourced, all_joint = 0.0, 0, 0
    for column in range(COLUMNS):
        if counts[1, column]:
            information += logs[counts[1, column]] - logs[counts[0, column]] + gains[column]
    for column in range(COLUMNS):
        all_sourced += int(counts[0, column])
        all_joint += int(counts[1, column])
    return information, float(all_sourced), float(all_joint)
