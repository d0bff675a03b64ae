"""Listing the points around one point of a target, in widening rings and only as far as needed.

All of it works on coarse samples: rounded to 16-bit or 32-bit integers, on one scale for all channels.
"""

from typing import Any, NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.transfer_entropy.points import Embedding
from compute.kernels.jit import in_place, inlined
from compute.kernels.lanes import (
    aligned_zeros,
    bits_above,
    count_bits,
    filled,
    item,
    larger,
    load,
    lowest_bit,
    padded,
    store,
    without_lowest_bit,
)

WORD = 64
CHUNK = 8
"""How many candidates are written at a time."""
COARSE_SHARE = 0.97
"""How much of their type's positive range the coarse samples use."""
GROWTH = 1.5
"""By how much a ring is at most wider than the one before."""
FULL_RINGS = 64
"""More than it takes to cover everything at that rate."""


class Candidates(NamedTuple):
    past: Ints
    """Every point's coarse distance in the past, in time order."""
    future: Ints
    """Likewise in past and future together."""
    listed: Ints
    """A bit for each point that is a candidate already."""
    points: Ints
    """The candidates, ring after ring."""
    edges: Ints
    """The first `ends[n]` candidates are all the points that are nearer than `edges[n]` in the past."""
    ends: Ints


@inlined
def unreachable(coarse: Ints) -> int:
    """More than any distance between coarse samples of this type."""
    return int(np.iinfo(coarse.dtype).max)


def coarsen(samples: Floats, dtype: type[np.signedinteger[Any]]) -> Ints:
    """A distance between coarse samples is within one unit of the true one. Rows are padded by a word."""
    raised = samples - samples.min(axis=1, keepdims=True)
    return np.pad(
        np.rint(raised * (COARSE_SHARE * np.iinfo(dtype).max / raised.max())).astype(dtype), ((0, 0), (0, WORD))
    )


def empty_candidates(points: int, searches: int, dtype: type[np.signedinteger[Any]]) -> Candidates:
    """Room for so many searches around a point, each of which may end on a narrow ring."""
    words = padded(points, WORD) // WORD
    past, future = aligned_zeros((2, words * WORD), dtype)
    edges, ends = np.zeros((2, FULL_RINGS + searches), np.int64)
    return Candidates(past, future, np.empty(words, np.uint64), np.empty(points + CHUNK, np.uint32), edges, ends)


@in_place
def survey(coarse: Ints, embedding: Embedding, point: int, theiler: int, candidates: Candidates) -> None:
    """Turn to `point`: find all coarse distances from it, and empty the list."""
    for word in range(len(candidates.listed)):
        first, distance = word * WORD, filled(coarse.dtype.type(0), WORD)
        for start in embedding.past:
            distance = larger(distance, abs(load(coarse, start + first, WORD) - item(coarse, start + point)))
        store(candidates.past, first, distance)
        ahead = load(coarse, embedding.future + first, WORD) - item(coarse, embedding.future + point)
        store(candidates.future, first, larger(distance, abs(ahead)))
        candidates.listed[word] = 0
    for other in range(max(0, point - theiler), min(embedding.points, point + theiler + 1)):
        candidates.past[other] = unreachable(coarse)
    for other in range(embedding.points, len(candidates.past)):
        candidates.past[other] = unreachable(coarse)


@in_place
def add_ring(ring: int, edge: int, candidates: Candidates) -> None:
    """List the points nearer than `edge` that are not in the rings before."""
    count = candidates.ends[ring - 1]
    for word in range(len(candidates.listed)):
        inside = bits_above(filled(candidates.past.dtype.type(edge), WORD), load(candidates.past, word * WORD, WORD))
        bits = inside ^ candidates.listed[word]
        candidates.listed[word] = inside
        place, count = count, count + count_bits(bits)
        # Writing a chunk at a time, needed or not, spares most of the branches that cannot be predicted.
        while True:
            for step in range(CHUNK):
                candidates.points[np.uint64(place + step)] = word * WORD + lowest_bit(bits)
                bits = without_lowest_bit(bits)
            place += CHUNK
            if place >= count:
                break
    candidates.edges[ring], candidates.ends[ring] = edge, count
