"""Counting the neighbours within a radius, 256 points at a time, on bits.

A point's number of neighbours is the sum down its column of a tile (`tiles.py`). For each 256 points the targets'
tiles are made first. The sources' follow in small groups, and each group meets every target (`column_sums.py`).
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.transfer_entropy.column_sums import (
    ALL,
    COLUMNS,
    FOLD,
    GROUP,
    STRETCH,
    WORDS,
    MergedRows,
    Sums,
    empty_sums,
    sum_columns,
)
from compute.estimators.transfer_entropy.points import Embedding
from compute.estimators.transfer_entropy.tiles import (
    WIDE,
    LowestSets,
    Ranks,
    empty_sets,
    mark_distant,
    mark_near,
    mark_wide,
)
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import Lanes, aligned_zeros, filled, item, load, padded, store

TARGETS_AT_ONCE = 32
"""Enough to spread the cost of a source's tile, and few enough to stay in the processor's last cache."""
ROW_WORDS = GROUP * WORDS


class _Targets(NamedTuple):
    """Each is indexed by target first."""

    channels: Ints
    folds: Ints
    starts: Ints
    masks: Ints
    gains: Floats
    """log2(P / F) for each of the tile's points."""


class _WideTiles(NamedTuple):
    """Those that one target's coordinates need."""

    starts: Ints
    """The first coordinate of each."""
    tiles: Ints
    """One after another, in one dimension."""
    past: Ints
    """For each coordinate of the past, the word at which its row 0 starts."""
    future: int


class _Buffers(NamedTuple):
    distant: Ints
    wide: _WideTiles
    sources: Ints
    """`[row, source of the group and word]`."""
    flat_sources: Ints
    """The same memory in one dimension."""
    sets: LowestSets
    columns: Sums
    logs: Floats
    by_point: bool


def count_neighbors(
    ranks: Ranks, embedding: Embedding, theiler: int, sources: Ints, offsets: Ints, targets: Ints, by_point: bool
) -> Floats:
    """Sums over the points as `[sum, 1 + source, target]`.

    With `by_point` there is one, of log2(J P / (S F)) where J > 0. Otherwise there are two, of S and of J.
    The first source is one to which all points are alike, so its S and J are the target's own P and F.
    """
    points = embedding.points
    tiles = aligned_zeros((points + 1, ROW_WORDS), np.uint16)
    buffers = _Buffers(
        aligned_zeros((points + 1, WORDS), np.uint16),
        _empty_wide_tiles(embedding),
        tiles,
        tiles.ravel(),
        empty_sets(ranks.own.shape[1]),
        empty_sums(padded(points, FOLD)),
        np.log2(np.arange(points + 1).clip(1)),
        by_point,
    )
    parts = []
    for some in np.array_split(targets, padded(len(targets), TARGETS_AT_ONCE) // TARGETS_AT_ONCE):
        parts.append(np.zeros((1 if by_point else 2, 1 + len(sources), len(some))))
        _count(ranks, embedding.source, theiler, (sources, offsets), _merge(ranks, embedding, some), buffers, parts[-1])
    return np.concatenate(parts, axis=2)


def _empty_wide_tiles(embedding: Embedding) -> _WideTiles:
    size = (embedding.points + 1 + WORDS) * WIDE
    starts: list[int] = []
    places = []
    for start in [*embedding.past[::-1], embedding.future]:
        if not starts or start > starts[-1] + WORDS:
            starts.append(start)
        places.append((len(starts) - 1) * size + int(start - starts[-1]) * (WIDE + 1))
    tiles = aligned_zeros((len(starts) * size,), np.uint16)
    return _WideTiles(np.array(starts, np.int64), tiles, np.array(places[:-1], np.int64), places[-1])


def _merge(ranks: Ranks, embedding: Embedding, channels: Ints) -> _Targets:
    """Choose which rows of each target are merged, and make room for their masks."""
    most = padded(embedding.points, FOLD) + STRETCH * FOLD
    starts = np.full((len(channels), 2 * most), embedding.points * ROW_WORDS, np.uint32)
    folds, work = np.empty(len(channels), np.int64), np.empty((2, ranks.own.shape[1]), np.int64)
    for target, channel in enumerate(channels):
        folds[target] = padded(_choose_partners(ranks, channel, embedding, work, starts[target]), FOLD) // FOLD
    masks = aligned_zeros((len(channels), 3 * WORDS * FOLD * folds.max()), np.uint16)
    return _Targets(channels, folds, starts, masks, np.empty((len(channels), COLUMNS)))


@in_place
def _choose_partners(ranks: Ranks, channel: int, embedding: Embedding, work: Ints, starts: Ints) -> int:
    """Fill `starts` with pairs of points that share no neighbour, and give the number of merged rows.

    The points of the lower half, by their latest sample, each take the lowest free one of the upper half that will do.
    """
    points, ordered, partners = embedding.points, work[0], work[1]
    count = 0
    for time in range(len(ordered)):
        ordered[ranks.own[channel, time]] = time - embedding.past[0]
    for point in ordered:
        if 0 <= point < points:
            ordered[count], partners[point] = point, points
            count += 1
    lower = 0
    for upper in range((points + 1) // 2, points):
        if _are_apart(ranks, channel, embedding.past, ordered[lower], ordered[upper]):
            partners[ordered[lower]], partners[ordered[upper]] = ordered[upper], -1
            lower += 1
    rows = 0
    for point in range(points):
        if partners[point] >= 0:
            starts[2 * rows], starts[2 * rows + 1] = point * ROW_WORDS, partners[point] * ROW_WORDS
            rows += 1
    return rows


@inlined
def _are_apart(ranks: Ranks, channel: int, coordinates: Ints, lower: int, upper: int) -> bool:
    """Whether, in some coordinate, all samples near the point `lower` rank below all those near `upper`."""
    apart = False
    for start in coordinates:
        apart |= item(ranks.high, (channel, start + lower)) <= item(ranks.low, (channel, start + upper))
    return apart


@in_place
def _count(
    ranks: Ranks,
    source_past: Ints,
    theiler: int,
    rotated_sources: tuple[Ints, Ints],
    targets: _Targets,
    buffers: _Buffers,
    sums: Floats,
) -> None:
    (sources, offsets), tiles, wide = rotated_sources, buffers.sources, buffers.wide
    points, wide_size = len(tiles) - 1, len(wide.tiles) // len(wide.starts)
    for first in range(0, points, COLUMNS):
        mark_distant(buffers.distant, first, points, theiler)
        for target, channel in enumerate(targets.channels):
            for number, start in enumerate(wide.starts):
                tile = wide.tiles[number * wide_size : (number + 1) * wide_size]
                mark_wide(tile, ranks, channel, start, first, buffers.sets)
            _fill_masks(targets.starts[target], targets.folds[target] * FOLD, buffers, targets.masks[target])
        for row in range(points):
            store(tiles, (row, ZERO), filled(np.uint16(ALL), WORDS))
        for group in range(0, 1 + len(sources), GROUP):
            size = min(GROUP, 1 + len(sources) - group)
            for source in range(max(group, 1), group + size):
                series = sources[source - 1], offsets[source - 1]
                mark_near(tiles, (source - group) * WORDS, ranks, series, source_past, first, buffers.sets)
            for target in range(len(targets.channels)):
                _count_group(targets, target, (group, size), min(COLUMNS, points - first), buffers, sums)


@inlined
def _fill_masks(starts: Ints, rows: int, buffers: _Buffers, masks: Ints) -> None:
    wide = buffers.wide
    for row in range(rows):
        first = int(np.int64(item(starts, 2 * row))) // ROW_WORDS
        second = int(np.int64(item(starts, 2 * row + 1))) // ROW_WORDS
        of_first, of_second = load(buffers.distant, (first, ZERO), WORDS), load(buffers.distant, (second, ZERO), WORDS)
        for place in wide.past:
            of_first, of_second = of_first & _near(wide, place, first), of_second & _near(wide, place, second)
        ahead = (of_first & _near(wide, wide.future, first)) | (of_second & _near(wide, wide.future, second))
        for part, mask in enumerate((of_first, of_second, ahead)):
            store(masks, (3 * row + part) * WORDS, mask)


@inlined
def _near(wide: _WideTiles, place: int, row: int) -> Lanes:
    return load(wide.tiles, place + row * WIDE, WORDS)


@in_place
def _count_group(
    targets: _Targets, target: int, sources: tuple[int, int], columns: int, buffers: _Buffers, sums: Floats
) -> None:
    """Add a tile's first `columns` points to one target's sums with a group of `sources`: its first, and its size."""
    group, size = sources
    rows, counts = MergedRows(targets.starts[target], targets.masks[target]), buffers.columns.counts
    sum_columns(rows, targets.folds[target], buffers.flat_sources, size, buffers.columns)
    if buffers.by_point:
        informations = _sum_logs(counts, buffers.logs, targets.gains[target, :columns], group == 0)
        for source in range(size):
            sums[0, group + source, target] += informations[source]
    else:
        for source in range(size):
            sourced = joint = 0
            for column in range(columns):
                sourced += int(item(counts, (source, _place(column))))
                joint += int(item(counts, (source, _place(column) + WORDS)))
            sums[0, group + source, target] += sourced
            sums[1, group + source, target] += joint


@inlined
def _sum_logs(counts: Ints, logs: Floats, gains: Floats, has_own: bool) -> tuple[float, float, float, float]:
    """For each source of a group. The first group starts with the target's own counts, which set `gains`."""
    if has_own:
        for column in range(len(gains)):
            gains[column] = logs[counts[0, _place(column)]] - logs[counts[0, _place(column) + WORDS]]
    # Each sum keeps the order of the points, which decides its last bits. Four at a time, none waits for another.
    first = second = third = fourth = 0.0
    for column in range(len(gains)):
        place, gain = _place(column), gains[column]
        first, second = _add_term(first, counts[0], place, logs, gain), _add_term(second, counts[1], place, logs, gain)
        third, fourth = _add_term(third, counts[2], place, logs, gain), _add_term(fourth, counts[3], place, logs, gain)
    return first, second, third, fourth


@inlined
def _place(column: int) -> int:
    """Where a column's S lies among the counts. Its J lies WORDS later."""
    return column + column // WORDS * WORDS


@inlined
def _add_term(total: float, counts: Ints, place: int, logs: Floats, gain: float) -> float:
    sourced, joint = item(counts, place), item(counts, place + WORDS)
    return float(total + (item(logs, joint) - item(logs, sourced) + gain)) if joint else total
