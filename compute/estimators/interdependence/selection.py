"""Choosing the few smallest of many distances, with hardly a branch that depends on them.

To choose k, the distances are dealt into somewhat more than k piles. The k-th smallest of the piles' minima
is a limit that the k smallest distances keep to, and few others do.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.kernels.jit import inlined
from compute.kernels.lanes import (
    aligned_zeros,
    bits_above,
    count_bits,
    filled,
    item,
    load,
    lowest_bit,
    padded,
    smaller,
    store,
    without_lowest_bit,
)

LANES = 16


class Selection(NamedTuple):
    """Working space."""

    minima: Floats
    places: Ints
    values: Floats


def empty_selection(size: int, count: int) -> Selection:
    piles = padded(3 * count, 2 * LANES) // 2
    return Selection(aligned_zeros((piles,)), np.zeros(size + LANES, np.uint16), aligned_zeros((size + LANES,)))


@inlined
def choose_smallest(distances: Floats, selection: Selection, chosen: Ints) -> None:
    """Fill `chosen` with the places of the smallest `distances`, in order of place. The earlier wins a tie.

    The number of distances must be a multiple of LANES.
    """
    minima, places, values = selection
    for pile in range(0, len(minima), LANES):
        least = filled(np.inf, LANES)
        for first in range(pile, len(distances), len(minima)):
            least = smaller(least, load(distances, first, LANES))
        store(minima, pile, least)
    count = _list_up_to(distances, _kth_smallest(minima, len(minima), len(chosen)), places)
    store(values, count, filled(np.inf, LANES))
    for number in range(count):
        values[number] = distances[places[number]]
    limit = _kth_smallest(values, count, len(chosen))
    ties, taken = len(chosen) - _count_under(values, count, limit), 0
    for number in range(count):
        tied = values[number] == limit
        places[taken] = places[number]
        taken += int((values[number] < limit) | (tied & (ties > 0)))
        ties -= int(tied)
    for number in range(len(chosen)):
        chosen[number] = places[number]


@inlined
def _list_up_to(distances: Floats, limit: float, places: Ints) -> int:
    count = 0
    for first in range(0, len(distances), LANES):
        bits = bits_above(load(distances, first, LANES), limit) ^ np.uint64(2**LANES - 1)
        place, count = count, count + count_bits(bits)
        while True:
            for step in range(3):
                places[np.uint64(place + step)] = first + lowest_bit(bits)
                bits = without_lowest_bit(bits)
            place += 3
            if not bits:
                break
    return count


@inlined
def _kth_smallest(values: Floats, count: int, k: int) -> float:
    """The largest of the first `count` values that has fewer than k under it."""
    kth, refused = 0.0, -1.0
    for number in range(count):
        value = item(values, number)
        # Among few, a branch costs more than a count. Among many, as with ties, skipping keeps this linear.
        if count > 4 * LANES and (value <= kth or value == refused):
            continue
        fits = _count_under(values, count, value) < k
        kth, refused = max(kth, value if fits else 0.0), refused if fits else value
    return kth


@inlined
def _count_under(values: Floats, count: int, limit: float) -> int:
    under = 0
    for first in range(0, count, LANES):
        under += count_bits(bits_above(filled(limit, LANES), load(values, first, LANES)))
    return under
