"""Summing down all 256 columns of a tile of bits at once, with carry-save adders.

A round of adders turns every sixteen rows into one row of carries, and leaves four binary digits of each
column's sum behind. The next round works on the carries. No instruction for counting bits is needed.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Ints
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import Lanes, aligned_zeros, filled, load, store

WORDS = 16
"""A row is this many 16-bit words. Column j is bit j // WORDS of word j % WORDS."""
COLUMNS = 16 * WORDS
ALL = 0xFFFF
FOLD = 16
DIGITS = 16
STRETCH = 8
"""How many folds of the first two tiles meet every mask in turn: few enough to stay in the fastest cache."""

Planes = tuple[Lanes, Lanes, Lanes, Lanes]
"""Four binary digits of every column's sum, the lowest first."""
Couple = tuple[Lanes, Lanes]
"""Two rows as the first and their XOR. In this form two full adders take eight operations, not ten."""


class Sums(NamedTuple):
    """`[mask, tile]` for each."""

    counts: Ints
    digits: Ints
    carries: Ints


def empty_sums(masks: int, rows: int) -> Sums:
    sizes = (COLUMNS, DIGITS * WORDS, (rows // FOLD + FOLD) * WORDS)
    return Sums(*(aligned_zeros((masks, 2, size), np.uint16) for size in sizes))


@inlined
def sum_columns(first: Ints, second: Ints, masks: Ints, sums: Sums) -> None:
    """Set `sums.counts` to the column sums of two tiles, each ANDed with each mask. Mask 0 is all ones."""
    counts, digits, carries = sums
    folds = len(first) // (FOLD * WORDS)
    for mask in range(len(masks)):
        for word in range(digits.shape[2]):
            digits[mask, 0, word] = digits[mask, 1, word] = 0
    for start in range(0, folds, STRETCH):
        for mask in range(len(masks)):
            _fold(
                (first, second, masks[mask]),
                start,
                min(start + STRETCH, folds),
                ZERO,
                digits[mask],
                carries[mask],
            )
    for mask in range(len(masks)):
        rows, digit, own = folds, ZERO + 4, carries[mask]
        while rows > 1:
            for row in range(rows, rows + FOLD):
                store(own, (0, row * WORDS), filled(np.uint16(0), WORDS))
                store(own, (1, row * WORDS), filled(np.uint16(0), WORDS))
            rows = -(-rows // FOLD)
            _fold((own[0], own[1], masks[0]), ZERO, rows, digit, digits[mask], own)
            digit += 4
        for tile in range(2):
            _read_digits(digits[mask, tile], digit, counts[mask, tile])


@in_place
def _fold(tiles: tuple[Ints, Ints, Ints], start: int, end: int, digit: int, digits: Ints, carries: Ints) -> None:
    first, second, mask = tiles
    of_first, of_second = _load_planes(digits[0], digit), _load_planes(digits[1], digit)
    for row in range(start, end):
        of_first, carry = _add_sixteen(of_first, first, mask, row * FOLD * WORDS)
        store(carries, (0, row * WORDS), carry)
        of_second, carry = _add_sixteen(of_second, second, mask, row * FOLD * WORDS)
        store(carries, (1, row * WORDS), carry)
    for plane in range(4):
        store(digits, (0, (digit + plane) * WORDS), of_first[plane])
        store(digits, (1, (digit + plane) * WORDS), of_second[plane])


@inlined
def _load_planes(digits: Ints, digit: int) -> Planes:
    word = digit * WORDS
    ones, twos = load(digits, word, WORDS), load(digits, word + WORDS, WORDS)
    return ones, twos, load(digits, word + 2 * WORDS, WORDS), load(digits, word + 3 * WORDS, WORDS)


@inlined
def _read_digits(digits: Ints, used: int, counts: Ints) -> None:
    for bit in range(16):
        count = filled(np.uint16(0), WORDS)
        for digit in range(used - 1, -1, -1):
            count = (count + count) | ((load(digits, digit * WORDS, WORDS) >> bit) & 1)
        store(counts, bit * WORDS, count)


@inlined
def _add_sixteen(planes: Planes, tile: Ints, mask: Ints, word: int) -> tuple[Planes, Lanes]:
    ones, twos, fours, eights = planes
    ones, twos, early = _add_eight(ones, twos, tile, mask, word)
    ones, twos, late = _add_eight(ones, twos, tile, mask, word + 8 * WORDS)
    fours, (first, odd) = _add_four(fours, early, late)
    carry = (odd | (first ^ eights)) ^ (odd ^ eights)
    return (ones, twos, fours, odd ^ eights), carry


@inlined
def _add_eight(ones: Lanes, twos: Lanes, tile: Ints, mask: Ints, word: int) -> tuple[Lanes, Lanes, Couple]:
    ones, early = _add_four(ones, _couple(tile, mask, word), _couple(tile, mask, word + 2 * WORDS))
    ones, late = _add_four(ones, _couple(tile, mask, word + 4 * WORDS), _couple(tile, mask, word + 6 * WORDS))
    twos, carries = _add_four(twos, early, late)
    return ones, twos, carries


@inlined
def _couple(tile: Ints, mask: Ints, word: int) -> Couple:
    first = load(tile, word, WORDS) & load(mask, word, WORDS)
    return first, first ^ (load(tile, word + WORDS, WORDS) & load(mask, word + WORDS, WORDS))


@inlined
def _add_four(plane: Lanes, early: Couple, late: Couple) -> tuple[Lanes, Couple]:
    """Two full adders in every column: the sum's low bit, and the two carries."""
    mixed = early[1] | (early[0] ^ plane)
    plane = early[1] ^ plane
    opposed = (late[0] ^ plane) & (late[1] ^ ALL)
    return late[1] ^ plane, (mixed ^ plane, mixed ^ opposed)
