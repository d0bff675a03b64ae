"""Summing down all 256 columns of a tile of bits at once, with carry-save adders.

An adder takes whole rows and gives a row of sums and a row of carries, so no instruction for counting bits is needed.
Every sixteen rows leave four binary digits of each column's sum, and one row of carries for the higher digits. Two
sums are taken side by side: of the neighbours in the past and the source (S), and of those in the future too (J).

The adders take most of the time, so each is given two rows at once wherever the target keeps them apart: if no
column is near both in its past, their OR has the same column sums as the two rows.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Ints
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import CACHE_LINE, Lanes, aligned_zeros, filled, item, load, store
from compute.kernels.prefetch import prefetch

WORDS = 16
"""A row is this many 16-bit words. Column j is bit j // WORDS of word j % WORDS."""
COLUMNS = 16 * WORDS
ALL = 0xFFFF
BOTH = 2 * WORDS
"""The words of a row for S and, after it, one for J."""
GROUP = 4
"""How many sources' tiles lie side by side: few enough to stay in the second cache while all targets pass."""
FOLD = 16
"""How many rows give one row of carries."""
DIGITS = 16
STRETCH = 2
"""How many folds meet each source of the group in turn, while the next so many are fetched into the fastest cache."""
LINE_WORDS = CACHE_LINE // 2

Twice = tuple[Lanes, Lanes]
"""The same thing for S and for J."""
Couple = tuple[Lanes, Lanes]
"""Two rows as the first and their XOR. In this form two full adders take eight operations, not ten."""


class MergedRows(NamedTuple):
    """One target's tile, with its rows merged in twos. A row that has no partner is merged with an empty one."""

    starts: Ints
    """`[merged row, first or second]`, flattened: the word at which that row starts in a group's tiles.
    It goes on for STRETCH folds more than there are."""
    masks: Ints
    """For each merged row: the first row's P, the second's P, and the OR of their F."""


class Sums(NamedTuple):
    """Both are `[source of the group, row and word]`, in rows of BOTH words."""

    counts: Ints
    """Row d holds binary digit d of all sums. In the end, row b holds the sums of the columns from b × WORDS on."""
    carries: Ints


def empty_sums(rows: int) -> Sums:
    return Sums(*(aligned_zeros((GROUP, size * BOTH), np.uint16) for size in (DIGITS, rows // FOLD + 1)))


@inlined
def sum_columns(target: MergedRows, folds: int, tiles: Ints, sources: int, sums: Sums) -> None:
    """Set `sums.counts` to S and J for the first `sources` of `tiles`, which is `[row, source, word]` flattened."""
    for source in range(sources):
        for word in range(DIGITS * BOTH):
            sums.counts[source, word] = 0
    for start in range(0, folds, STRETCH):
        for source in range(sources):
            _fold(target, tiles, source, start, min(start + STRETCH, folds), sums)
    for source in range(sources):
        _add_carries(sums.carries[source], folds, sums.counts[source])
        _transpose_bits(sums.counts[source])


@inlined
def _fold(target: MergedRows, tiles: Ints, source: int, start: int, end: int, sums: Sums) -> None:
    """Add some folds of sixteen merged rows to the four lowest digits, and keep each fold's carries."""
    tile, digits, carries = tiles[source * WORDS :], sums.counts[source], sums.carries[source]
    ones, twos = _load_twice(digits, ZERO), _load_twice(digits, ZERO + 1)
    for fold in range(start, end):
        _fetch_share(target, tiles, fold + STRETCH, source)
        ones, twos, early = _add_eight_rows(ones, twos, target, tile, fold * FOLD)
        ones, twos, late = _add_eight_rows(ones, twos, target, tile, fold * FOLD + 8)
        _add_upper(digits, ZERO, early[0], late[0], carries, fold)
        _add_upper(digits, ZERO + WORDS, early[1], late[1], carries, fold)
    for side in range(2):
        store(digits, side * WORDS, ones[side])
        store(digits, BOTH + side * WORDS, twos[side])


@inlined
def _fetch_share(target: MergedRows, tiles: Ints, fold: int, source: int) -> None:
    """Start to fetch one source's share of what the whole group needs for a later fold."""
    rows = FOLD // GROUP
    first = fold * FOLD + source * rows
    for word in range(0, 3 * rows * WORDS, LINE_WORDS):
        prefetch(target.masks, 3 * first * WORDS + word)
    for number in range(2 * rows):
        for word in range(0, GROUP * WORDS, LINE_WORDS):
            prefetch(tiles, item(target.starts, 2 * first + number) + word)


@inlined
def _load_twice(digits: Ints, digit: int) -> Twice:
    return load(digits, digit * BOTH, WORDS), load(digits, digit * BOTH + WORDS, WORDS)


@inlined
def _add_upper(digits: Ints, word: int, early: Couple, late: Couple, carries: Ints, fold: int) -> None:
    """Add four rows of fours to the fours and eights, which stay in memory for want of registers."""
    fours, (first, odd) = _add_four(load(digits, 2 * BOTH + word, WORDS), early, late)
    eights = load(digits, 3 * BOTH + word, WORDS)
    store(digits, 2 * BOTH + word, fours)
    store(digits, 3 * BOTH + word, odd ^ eights)
    store(carries, fold * BOTH + word, (odd | (first ^ eights)) ^ (odd ^ eights))


@inlined
def _add_eight_rows(
    ones: Twice, twos: Twice, target: MergedRows, tile: Ints, row: int
) -> tuple[Twice, Twice, tuple[Couple, Couple]]:
    ones, early = _add_four_rows(ones, target, tile, row)
    ones, late = _add_four_rows(ones, target, tile, row + 4)
    sourced, joint = _add_four(twos[0], early[0], late[0]), _add_four(twos[1], early[1], late[1])
    return ones, (sourced[0], joint[0]), (sourced[1], joint[1])


@inlined
def _add_four_rows(ones: Twice, target: MergedRows, tile: Ints, row: int) -> tuple[Twice, tuple[Couple, Couple]]:
    early, late = _two_rows(target, tile, row), _two_rows(target, tile, row + 2)
    sourced, joint = _add_four(ones[0], early[0], late[0]), _add_four(ones[1], early[1], late[1])
    return (sourced[0], joint[0]), (sourced[1], joint[1])


@inlined
def _two_rows(target: MergedRows, tile: Ints, row: int) -> tuple[Couple, Couple]:
    first, second = _merged_row(target, tile, row), _merged_row(target, tile, row + 1)
    return (first[0], first[0] ^ second[0]), (first[1], first[1] ^ second[1])


@inlined
def _merged_row(target: MergedRows, tile: Ints, row: int) -> Twice:
    first = load(tile, item(target.starts, 2 * row), WORDS) & load(target.masks, 3 * row * WORDS, WORDS)
    second = load(tile, item(target.starts, 2 * row + 1), WORDS) & load(target.masks, (3 * row + 1) * WORDS, WORDS)
    sourced = first | second
    return sourced, sourced & load(target.masks, (3 * row + 2) * WORDS, WORDS)


@inlined
def _add_four(digit: Lanes, early: Couple, late: Couple) -> tuple[Lanes, Couple]:
    """Two full adders in every column: the sum's low bit, and the two carries."""
    mixed = early[1] | (early[0] ^ digit)
    digit = early[1] ^ digit
    opposed = (late[0] ^ digit) & (late[1] ^ ALL)
    return late[1] ^ digit, (mixed ^ digit, mixed ^ opposed)


@in_place
def _add_carries(carries: Ints, rows: int, digits: Ints) -> None:
    """Turn rows of sixteens into the higher digits. Each round of full adders gives one, and halves the rows."""
    place, empty = 4, filled(np.uint16(0), BOTH)
    while rows > 1:
        store(carries, rows * BOTH, empty)
        digit, rows = empty, (rows + 1) // 2
        for row in range(rows):
            first, second = load(carries, 2 * row * BOTH, BOTH), load(carries, (2 * row + 1) * BOTH, BOTH)
            store(carries, row * BOTH, (first & second) | ((first ^ second) & digit))
            digit = digit ^ first ^ second
        store(digits, place * BOTH, digit)
        place += 1
    store(digits, place * BOTH, load(carries, ZERO, BOTH))


@in_place
def _transpose_bits(rows: Ints) -> None:
    """In every word, let bit b of row d change places with bit d of row b, by swapping ever smaller blocks."""
    _swap_blocks(rows, ZERO + 8, ZERO + 0x00FF)
    _swap_blocks(rows, ZERO + 4, ZERO + 0x0F0F)
    _swap_blocks(rows, ZERO + 2, ZERO + 0x3333)
    _swap_blocks(rows, ZERO + 1, ZERO + 0x5555)


@inlined
def _swap_blocks(rows: Ints, size: int, low_bits: int) -> None:
    for number in range(DIGITS // 2):
        row = number + number // size * size
        upper, lower = load(rows, row * BOTH, BOTH), load(rows, (row + size) * BOTH, BOTH)
        differing = ((upper >> np.uint16(size)) ^ lower) & np.uint16(low_bits)
        store(rows, row * BOTH, upper ^ (differing * np.uint16(1 << size)))
        store(rows, (row + size) * BOTH, lower ^ differing)
