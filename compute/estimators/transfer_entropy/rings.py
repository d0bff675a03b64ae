"""Listing the points around one point of a target, in widening rings and only as far as needed.

All of it works on coarse samples: rounded to 16-bit or 32-bit integers, on one scale for all channels. The points
are sorted by the target's latest past value, so that those within any distance of one lie in a short stretch.
A point's `place` is its number in that order.
"""

from typing import Any, NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.transfer_entropy.points import Embedding
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import aligned_zeros, bits_above, count_bits, filled, item, larger, load, padded, store

WORD = 64
BYTE = 8
QUAD = 4
SET_BITS = np.argsort(~np.arange(256)[:, None] >> np.arange(BYTE) & 1, kind="stable").astype(np.uint32, order="C")
"""For each byte, the numbers of its set bits come first."""
COARSE_SHARE = np.pi / 3.25
"""How much of their type's positive range the coarse samples use. Being irrational, it keeps the levels of
quantised EEG away from the halves, where rounding could move a distance by a whole unit."""
GROWTH = 1.35
"""By how much a ring is wider than the one before."""
FULL_RINGS = 80
"""More than it takes to cover everything at that rate."""
LEVELS = 512
"""Into how many parts the range of coarse values is cut. Points are sorted by the part in which they lie."""


class Sizes(NamedTuple):
    history: int
    source_history: int
    neighbors: int


USUAL = Sizes(3, 1, 4)


class Target(NamedTuple):
    unusual: Sizes | None
    """None for the `USUAL` sizes. Being of another type, it gets kernels of its own, in which they are constants."""
    starts: Ints
    """Where the coordinates of point 0 lie among the samples: the past, then the future."""
    points: Ints
    """The point at each place."""
    places: Ints
    """The place of each point."""
    coordinates: Ints
    """`[coordinate, place]`, coarse."""
    exact: Floats
    """`[place, coordinate]`, padded to be read a `QUAD` at a time."""
    below: Ints
    """For each of the `LEVELS`, how many points lie below it."""


class Candidates(NamedTuple):
    past: Ints
    """The coarse distance in the past at every place."""
    future: Ints
    """Likewise in past and future together."""
    places: Ints
    """The candidates, ring after ring."""
    edges: Ints
    """The first `ends[n]` candidates are all the points that are nearer than `edges[n]` in the past."""
    ends: Ints


@inlined
def sizes(unusual: Sizes | None) -> Sizes:
    return USUAL if unusual is None else unusual


@inlined
def unreachable(coarse: Ints) -> int:
    """More than any distance between coarse samples of this type."""
    return int(np.iinfo(coarse.dtype).max)


def coarsen(samples: Floats, dtype: type[np.signedinteger[Any]]) -> Ints:
    """A distance between coarse samples is less than one unit from the true one."""
    raised = samples - samples.min(axis=1, keepdims=True)
    return np.asarray(np.rint(raised * (COARSE_SHARE * np.iinfo(dtype).max / raised.max())), dtype)


def empty_target(embedding: Embedding, neighbors: int, dtype: type[np.signedinteger[Any]]) -> Target:
    asked, count = Sizes(len(embedding.past), len(embedding.source), neighbors), embedding.points
    starts, (points, places) = np.append(embedding.past, embedding.future), np.empty((2, count), np.int32)
    coarse = aligned_zeros((len(starts), padded(count, WORD)), dtype)
    exact, below = aligned_zeros((count, padded(len(starts), QUAD))), np.empty(LEVELS + 1, np.int64)
    return Target(None if asked == USUAL else asked, starts, points, places, coarse, exact, below)


@in_place
def sort_target(samples: Floats, coarse: Ints, target: Target) -> None:
    """Fill `target` from one channel, by a counting sort."""
    values, step = coarse[target.starts[0] :][: len(target.points)], (unreachable(coarse) + 1) // LEVELS
    target.below[:] = 0
    for value in values:
        target.below[value // step] += 1
    for level in range(LEVELS):
        target.below[level + 1] += target.below[level]
    for point, value in enumerate(values):
        target.below[value // step] -= 1
        place = target.below[value // step]
        target.points[place], target.places[point] = point, place
        for row, start in enumerate(target.starts):
            target.coordinates[row, place], target.exact[place, row] = coarse[start + point], samples[start + point]


def empty_candidates(points: int, dtype: type[np.signedinteger[Any]]) -> Candidates:
    past, future = aligned_zeros((2, padded(points, WORD)), dtype)
    edges, ends = np.zeros((2, FULL_RINGS), np.int64)
    return Candidates(past, future, np.empty(points + BYTE, np.uint32), edges, ends)


@inlined
def survey(target: Target, point: int, theiler: int, candidates: Candidates) -> None:
    """Turn to `point`: find all coarse distances from it."""
    coordinates, own, points = target.coordinates, target.places[point], len(target.points)
    history = sizes(target.unusual).history
    for first in range(0, points, WORD):
        distance = filled(coordinates.dtype.type(0), WORD)
        for row in range(history):
            distance = larger(distance, abs(load(coordinates, (row, first), WORD) - item(coordinates, (row, own))))
        store(candidates.past, first, distance)
        gap = abs(load(coordinates, (history, first), WORD) - item(coordinates, (history, own)))
        store(candidates.future, first, larger(distance, gap))
    for other in range(max(0, point - theiler), min(points, point + theiler + 1)):
        place = item(target.places, other)
        candidates.past[place] = candidates.future[place] = unreachable(coordinates)
    for place in range(points, len(candidates.past)):
        candidates.past[place] = candidates.future[place] = unreachable(coordinates)


@inlined
def stretch(target: Target, point: int, distance: int) -> tuple[int, int]:
    """The places between which lie all points within `distance` of `point`. The first starts a word."""
    value, highest = int(item(target.coordinates, (ZERO, item(target.places, point)))), unreachable(target.coordinates)
    step = (highest + 1) // LEVELS
    low, high = max(0, value - int(distance)) // step, min(highest, value + int(distance)) // step + 1
    return item(target.below, low) // WORD * WORD, item(target.below, high)


@inlined
def add_ring(target: Target, point: int, ring: int, edge: int, candidates: Candidates) -> None:
    """List the points nearer than `edge` that are not in the rings before."""
    integer, count = candidates.past.dtype.type, candidates.ends[ring - 1]
    inner, outer = filled(integer(candidates.edges[ring - 1]), WORD), filled(integer(edge), WORD)
    start, stop = stretch(target, point, edge)
    for first in range(start, stop, WORD):
        past = load(candidates.past, first, WORD)
        bits = bits_above(outer, past) ^ bits_above(inner, past)
        for shift in range(0, WORD, BYTE):  # eight are written, needed or not: a branch could not be predicted
            byte = bits >> np.uint64(shift) & np.uint64(255)
            store(candidates.places, count, load(SET_BITS, (int(byte), ZERO), BYTE) + (first + shift))
            count += count_bits(byte)
    candidates.edges[ring], candidates.ends[ring] = edge, count
