"""Listing the points around one point of a target, nearest in its past first, and only as far as needed.

Samples rounded to 16 bits choose and order the candidates, with a margin for the rounding. The distances that
are handed on are computed from the samples themselves.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.transfer import Layout
from compute.jit import in_place, inlined
from compute.lanes import (
    aligned_zeros,
    bits_above,
    count_bits,
    filled,
    gather,
    item,
    larger,
    load,
    lowest_bit,
    store,
    without_lowest_bit,
)

CHUNK = 8
"""Candidates come in multiples of this, filled up with ones that are infinitely far."""
WORD = 64
BUCKETS = 32
COARSE_RANGE = 16_000
UNREACHABLE = 2**15 - 1
"""More than any coarse distance."""


class Target(NamedTuple):
    samples: Floats
    coarse: Ints
    step: float
    """What one coarse unit is worth."""


class Candidates(NamedTuple):
    points: Ints
    past: Floats
    future: Floats
    """Distances in past and future together."""
    floors: Floats
    """At the start of each chunk: no point from there on, listed or not, is nearer than this in the past."""
    coarse: Ints
    """Every point's coarse distance in the past, in time order."""
    listed: Ints
    """A bit for each point that is a candidate already."""
    fresh: Ints
    buckets: Ints


def coarse_targets(samples: Floats) -> list[Target]:
    steps = np.abs(samples).max(axis=1) / COARSE_RANGE
    coarse = np.pad(np.rint(samples / steps[:, None]).astype(np.int16), ((0, 0), (0, WORD)))
    return [Target(*parts) for parts in zip(samples, coarse, steps, strict=True)]


def empty_candidates(points: int) -> Candidates:
    words = -(-points // WORD)
    # A search that widens by a quarter or more each time covers everything in under 64 steps.
    room = points + 64 * CHUNK
    past, future, floors = aligned_zeros((3, room))
    return Candidates(
        np.zeros(room, np.uint32),
        past,
        future,
        floors,
        aligned_zeros((words * WORD,), np.int16),
        np.empty(words, np.uint64),
        np.empty(room, np.uint32),
        np.empty(BUCKETS, np.uint32),
    )


@inlined
def survey(target: Target, layout: Layout, point: int, theiler: int, candidates: Candidates) -> None:
    """Turn to `point`: find all coarse distances from it, and empty the list."""
    coarse, distances = target.coarse, candidates.coarse
    for word in range(len(candidates.listed)):
        distance = filled(np.int16(0), WORD)
        for start in layout.past:
            gap = load(coarse, start + word * WORD, WORD) - coarse[np.uint64(start + point)]
            distance = larger(distance, abs(gap))
        store(distances, word * WORD, distance)
        candidates.listed[word] = 0
    for other in range(max(0, point - theiler), min(layout.points, point + theiler + 1)):
        distances[other] = UNREACHABLE
    for other in range(layout.points, len(distances)):
        distances[other] = UNREACHABLE
    candidates.floors[0] = 0


@in_place
def extend(target: Target, layout: Layout, point: int, radius: float, start: int, candidates: Candidates) -> int:
    """Add the points within about `radius` to the `start` candidates so far, and give the new number."""
    edge = int(min(radius / target.step + 3, UNREACHABLE))
    count = _find_fresh(edge, candidates)
    _order_roughly(candidates.fresh[:count], candidates.coarse, edge, candidates.buckets, candidates.points[start:])
    end = start + -(-count // CHUNK) * CHUNK
    for first in range(start, end, CHUNK):
        _measure(target.samples, layout, point, first, candidates)
    for spare in range(start + count, end):
        candidates.past[spare] = candidates.future[spare] = np.inf
    floor = (edge - 2) * target.step if edge < UNREACHABLE else np.inf
    candidates.floors[end] = floor
    for first in range(end - CHUNK, start - 1, -CHUNK):
        nearest = np.inf
        for step in range(CHUNK):
            nearest = min(nearest, item(candidates.past, first + step))
        floor = candidates.floors[first] = min(floor, nearest)
    return end


@inlined
def _find_fresh(edge: int, candidates: Candidates) -> int:
    """Put the points not yet listed whose coarse distance is under `edge` in `fresh`, and count them."""
    count = 0
    for word in range(len(candidates.listed)):
        inside = bits_above(filled(np.int16(edge), WORD), load(candidates.coarse, word * WORD, WORD))
        bits = inside ^ candidates.listed[word]
        candidates.listed[word] = inside
        place, count = count, count + count_bits(bits)
        # Writing a chunk at a time, needed or not, spares most of the branches that cannot be predicted.
        while place < count:
            for step in range(CHUNK):
                candidates.fresh[np.uint64(place + step)] = word * WORD + lowest_bit(bits)
                bits = without_lowest_bit(bits)
            place += CHUNK
    return count


@inlined
def _order_roughly(fresh: Ints, coarse: Ints, edge: int, buckets: Ints, ordered: Ints) -> None:
    """A counting sort by coarse distance."""
    scale = (BUCKETS << 16) // edge
    for bucket in range(BUCKETS):
        buckets[bucket] = 0
    for point in fresh:
        buckets[np.uint64(int(coarse[point]) * scale >> 16)] += 1
    total = 0
    for bucket in range(BUCKETS):
        buckets[bucket], total = total, total + int(buckets[bucket])
    for point in fresh:
        place = np.uint64(int(coarse[point]) * scale >> 16)
        ordered[buckets[place]] = point
        buckets[place] += 1


@inlined
def _measure(samples: Floats, layout: Layout, point: int, first: int, candidates: Candidates) -> None:
    others, distance = load(candidates.points, first, CHUNK), filled(0.0, CHUNK)
    for start in layout.past:
        distance = larger(distance, abs(gather(samples, start, others) - item(samples, start + point)))
    ahead = gather(samples, layout.future, others) - item(samples, layout.future + point)
    store(candidates.past, first, distance)
    store(candidates.future, first, larger(distance, abs(ahead)))
