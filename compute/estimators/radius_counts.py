"""Counting the neighbours within a radius, 256 points at a time, on bits.

A *tile* has one row of 256 bits for every point of the window. Bit j of row m says that point m is near the
tile's point j. Nearness in several coordinates is the AND of their tiles, and a point's number of neighbours
is the sum down its column, which carry-save adders form for all 256 columns at once.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.lanes import Lanes, aligned_zeros, filled, load, store
from compute.estimators.transfer import Layout
from compute.jit import ZERO, compiled, inlined

WORDS = 16
"""A row is this many 16-bit words. Column j is bit j // WORDS of word j % WORDS."""
COLUMNS = 16 * WORDS
FOLD = 16
"""How many rows one round of adders reduces to a single row of carries."""

Planes = tuple[Lanes, Lanes, Lanes, Lanes]
"""Four binary digits of every column's count, the lowest first."""


class Ranks(NamedTuple):
    """For `[channel, time]`: a sample is near those whose `own` rank is in its range(low, high)."""

    own: Ints
    low: Ints
    high: Ints


class _Tiles(NamedTuple):
    full: Ints
    distant: Ints
    """Set outside each point's Theiler window."""
    past: Ints
    future: Ints
    sources: Ints


class _Scratch(NamedTuple):
    below: Ints
    """For each rank, how many of the tile's points lie under it."""
    lowest: Ints
    """Row k holds the k lowest of the tile's points."""
    past_carries: Ints
    future_carries: Ints
    digits: Ints
    counts: Ints
    gains: Floats


def rank(samples: Floats, radius: float) -> Ranks:
    ranks = Ranks(*np.empty((3, *samples.shape), np.uint16))
    _sweep(samples, np.argsort(samples, axis=1), radius, ranks)
    return ranks


def count_neighbors(
    ranks: Ranks, layout: Layout, theiler: int, sources: Ints, offsets: Ints, targets: Ints
) -> Floats:
    """Sums over the points as `[3, 1 + source, target]`: of log2(J P / (S F)) where J > 0, of S, and of J.

    The first source is one to which all points are alike, so its S and J are the target's own P and F.
    """
    rows = -(-layout.points // FOLD) * FOLD
    memory = aligned_zeros((4 + len(sources), rows * WORDS), np.uint16)
    memory[0] = 0xFFFF
    tiles = _Tiles(memory[0], memory[1], memory[2], memory[3], memory[4:])
    scratch = _Scratch(
        np.empty(ranks.own.shape[1] + 1, np.uint16),
        aligned_zeros(((COLUMNS + 1) * WORDS,), np.uint16),
        aligned_zeros((rows + FOLD * WORDS,), np.uint16),
        aligned_zeros((rows + FOLD * WORDS,), np.uint16),
        aligned_zeros((2, 16 * WORDS), np.uint16),
        aligned_zeros((2, COLUMNS), np.uint16),
        np.empty(COLUMNS),
    )
    logs = np.log2(np.arange(layout.points + 1).clip(1))
    sums = np.zeros((3, 1 + len(sources), len(targets)))
    _count(ranks, layout, theiler, (sources, offsets, targets), tiles, scratch, logs, sums)
    return sums


@compiled
def _sweep(samples: Floats, orders: Ints, radius: float, ranks: Ranks) -> None:
    for channel in range(len(samples)):
        series, order = samples[channel], orders[channel]
        low = high = 0
        for place, time in enumerate(order):
            while high < len(order) and series[order[high]] - series[time] <= radius:
                high += 1
            while series[time] - series[order[low]] > radius:
                low += 1
            ranks.own[channel, time] = place
            ranks.low[channel, time] = low
            ranks.high[channel, time] = high


@compiled
def _count(
    ranks: Ranks,
    layout: Layout,
    theiler: int,
    asked: tuple[Ints, Ints, Ints],
    tiles: _Tiles,
    scratch: _Scratch,
    logs: Floats,
    sums: Floats,
) -> None:
    sources, offsets, targets = asked
    points = layout.points
    for first in range(0, points, COLUMNS):
        _mark_distant(tiles.distant, first, points, theiler)
        for row, source in enumerate(sources):
            within = tiles.full
            for start in layout.source:
                _mark_near(
                    tiles.sources[row], within, ranks, (source, start, offsets[row]), first, points, scratch
                )
                within = tiles.sources[row]
        for column, target in enumerate(targets):
            within = tiles.distant
            for start in layout.past:
                _mark_near(tiles.past, within, ranks, (target, start, ZERO), first, points, scratch)
                within = tiles.past
            _mark_near(tiles.future, within, ranks, (target, layout.future, ZERO), first, points, scratch)
            for row in range(len(sources) + 1):
                _sum_columns(tiles, tiles.sources[row - 1] if row else tiles.full, scratch)
                for part, total in enumerate(_sum_points(scratch.counts, scratch.gains, logs, row == 0)):
                    sums[part, row, column] += total


@inlined
def _mark_distant(tile: Ints, first: int, points: int, theiler: int) -> None:
    for word in range(points * WORDS):
        tile[word] = 0xFFFF
    for column in range(COLUMNS):
        for row in range(max(0, first + column - theiler), min(points, first + column + theiler + 1)):
            tile[row * WORDS + column % WORDS] &= 0xFFFF ^ (1 << column // WORDS)


@compiled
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
    for row, time, count in (
        (offset, start, points - offset),
        (offset - offset, start + points - offset, offset),
    ):
        low, high = ranks.low[channel, time:], ranks.high[channel, time:]
        for step in range(count):
            near = load(lowest, below[high[step]] * WORDS, WORDS) ^ load(
                lowest, below[low[step]] * WORDS, WORDS
            )
            store(tile, (row + step) * WORDS, near & load(within, (row + step) * WORDS, WORDS))


@inlined
def _order_columns(own: Ints, first: int, columns: int, below: Ints, lowest: Ints) -> None:
    """Fill `below` and `lowest`. A negative `first` counts from the end, which is the rotation."""
    for place in range(len(below)):
        below[place] = 0
    for word in range(len(lowest)):
        lowest[word] = 0
    for column in range(columns):
        below[own[first + column] + 1] = 1
    total = 0
    for place in range(len(below)):
        total += below[place]
        below[place] = total
    for column in range(columns):
        lowest[(below[own[first + column]] + 1) * WORDS + column % WORDS] = 1 << column // WORDS
    members = filled(np.uint16(0), WORDS)
    for row in range(columns + 1):
        members = members | load(lowest, row * WORDS, WORDS)
        store(lowest, row * WORDS, members)


@compiled
def _sum_columns(tiles: _Tiles, source: Ints, scratch: _Scratch) -> None:
    """Set `scratch.counts` to the column sums of the past and future tiles, each ANDed with `source`."""
    past, future, rows, digit = tiles.past, tiles.future, len(source) // WORDS, 0
    zero = filled(np.uint16(0), WORDS)
    while rows > 1:
        past_planes = future_planes = (zero, zero, zero, zero)
        rows = -(-rows // FOLD)
        for row in range(rows):
            past_planes, carry = _add_sixteen(past_planes, past, source, row * FOLD * WORDS)
            store(scratch.past_carries, row * WORDS, carry)
            future_planes, carry = _add_sixteen(future_planes, future, source, row * FOLD * WORDS)
            store(scratch.future_carries, row * WORDS, carry)
        past, future, source = scratch.past_carries, scratch.future_carries, tiles.full
        for row in range(rows, rows + FOLD):
            store(past, row * WORDS, zero)
            store(future, row * WORDS, zero)
        for plane in range(4):
            store(scratch.digits, (0, digit * WORDS), past_planes[plane])
            store(scratch.digits, (1, digit * WORDS), future_planes[plane])
            digit += 1
    _read_digits(scratch.digits, scratch.counts)


@inlined
def _read_digits(digits: Ints, counts: Ints) -> None:
    for space in range(2):
        for bit in range(16):
            count = filled(np.uint16(0), WORDS)
            for digit in range(16):
                count = count | (((load(digits, (space, digit * WORDS), WORDS) >> bit) & 1) << digit)
            store(counts, (space, bit * WORDS), count)


@inlined
def _add_sixteen(planes: Planes, tile: Ints, mask: Ints, word: int) -> tuple[Planes, Lanes]:
    ones, twos, fours, eights = planes
    ones, twos, first = _add_four(ones, twos, tile, mask, word)
    ones, twos, second = _add_four(ones, twos, tile, mask, word + 4 * WORDS)
    fours, early = _add(fours, first, second)
    ones, twos, first = _add_four(ones, twos, tile, mask, word + 8 * WORDS)
    ones, twos, second = _add_four(ones, twos, tile, mask, word + 12 * WORDS)
    fours, late = _add(fours, first, second)
    eights, carry = _add(eights, early, late)
    return (ones, twos, fours, eights), carry


@inlined
def _add_four(ones: Lanes, twos: Lanes, tile: Ints, mask: Ints, word: int) -> tuple[Lanes, Lanes, Lanes]:
    ones, early = _add(ones, _both(tile, mask, word), _both(tile, mask, word + WORDS))
    ones, late = _add(ones, _both(tile, mask, word + 2 * WORDS), _both(tile, mask, word + 3 * WORDS))
    twos, carry = _add(twos, early, late)
    return ones, twos, carry


@inlined
def _both(tile: Ints, mask: Ints, word: int) -> Lanes:
    return load(tile, word, WORDS) & load(mask, word, WORDS)


@inlined
def _add(plane: Lanes, first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """A full adder in every column: the sum's low bit and its carry."""
    odd = first ^ second
    return plane ^ odd, (first & second) | (odd & plane)


@inlined
def _sum_points(counts: Ints, gains: Floats, logs: Floats, own: bool) -> tuple[float, float, float]:
    """A tile's share of the sums. The target's `own` counts come first and leave log2(P / F) in `gains`."""
    if own:
        for column in range(COLUMNS):
            gains[column] = logs[counts[0, column]] - logs[counts[1, column]]
    information, all_sourced, all_joint = 0.0, 0, 0
    for column in range(COLUMNS):
        sourced, joint = counts[0, column], counts[1, column]
        information += logs[joint] - logs[sourced] + gains[column] if joint else 0.0
        all_sourced += int(sourced)
        all_joint += int(joint)
    return information, float(all_sourced), float(all_joint)
