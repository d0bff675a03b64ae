"""Kraskov's neighbour counts, with the work on a target shared by all of its sources.

Coarse samples decide nearly every comparison. The few that they leave in doubt, among them always the neighbour
that sets the reach, are decided from the samples themselves, so the counts are exact. Samples are first
rounded to 16 bits. Where that leaves many doubts, as among tied samples that only their jitter tells apart, a
target goes on with 32 bits.
"""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from compute.arrays import Floats, Ints
from compute.estimators.transfer_entropy.coarse_counts import (
    FUTURE,
    JOINT,
    LANES,
    PAST,
    SOURCED,
    Group,
    count_sure,
    empty_group,
    scan,
    search,
)
from compute.estimators.transfer_entropy.points import Embedding
from compute.estimators.transfer_entropy.rings import (
    QUAD,
    WORD,
    Candidates,
    Target,
    coarsen,
    empty_candidates,
    empty_target,
    sizes,
    sort_target,
    survey,
    unreachable,
)
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import aligned_zeros, filled, item, load, lowest_bit, padded, store, without_lowest_bit

FIRST_RING = 0.8
"""Its edge, as a share of what the points before have needed."""
DOUBTS_A_PAIR = 6
"""With more than this for each point and source, the exact comparisons cost more than wider integers would."""
TRIAL_POINTS = 16
"""That many points' allowance is given in advance, so that one unusual point decides nothing."""


class _Work(NamedTuple):
    coarse: Ints
    sources: Floats
    """`[source, coordinate, point]`, each rotated by its offset. The next two are the same, but coarse."""
    by_point: Ints
    by_place: Ints
    lanes: Ints
    """`[group, coordinate, point and lane]`."""
    target: Target
    candidates: Candidates
    group: Group
    gaps: Floats
    """In each of the target's coordinates, for one doubt."""
    distances: Floats
    """`[space, doubt]`, exactly."""
    nearest: Floats
    """`[rank, lane]`: the smallest joint distances among the doubtful."""
    harmonics: Floats
    """psi(n + 1) is the n-th harmonic number less a constant, which cancels."""


def kraskov_sums(
    samples: Floats, embedding: Embedding, theiler: int, neighbors: int, asked: tuple[Ints, Ints, Ints]
) -> Floats:
    """The sum of psi(k) + psi(P + 1) - psi(F + 1) - psi(S + 1) over the points, as `[source, target]`.

    `asked` is the sources, their offsets and the targets. NaN where ties leave a point with no reach at all.
    """
    rows, offsets, targets = asked
    prepared = cache(partial(_prepare, samples, embedding, neighbors, rows, offsets))
    sums = np.zeros((len(targets), len(rows)))
    for row, totals in zip(targets, sums, strict=True):
        done = 0
        for dtype, allowed in ((np.int16, DOUBTS_A_PAIR), (np.int32, embedding.points)):
            if done < embedding.points:
                work = prepared(dtype)
                sort_target(samples[row], work.coarse[row], work.target)
                done = _sum_target(done, allowed, theiler, work, totals)
    return sums.T


def _rotated(samples: NDArray[Any], embedding: Embedding, rows: Ints, offsets: Ints) -> NDArray[Any]:
    """The sources as `[source, coordinate, point]`."""
    sources = np.array([[samples[row, start : start + embedding.points] for start in embedding.source] for row in rows])
    for source in np.flatnonzero(offsets):
        sources[source] = np.roll(sources[source], offsets[source], axis=1)
    return sources


def _prepare(
    samples: Floats, embedding: Embedding, neighbors: int, rows: Ints, offsets: Ints, dtype: type[np.signedinteger[Any]]
) -> _Work:
    coarse, points, groups = coarsen(samples, dtype), embedding.points, padded(len(rows), LANES) // LANES
    by_point, group = _rotated(coarse, embedding, rows, offsets), empty_group(points, neighbors, dtype)
    lanes = aligned_zeros((groups, len(embedding.source), points * LANES), dtype)
    for number, source in enumerate(by_point):
        lanes[number // LANES, :, number % LANES :: LANES] = source
    return _Work(
        coarse,
        _rotated(samples, embedding, rows, offsets),
        by_point,
        aligned_zeros((*by_point.shape[:2], padded(points, WORD)), dtype),
        lanes,
        empty_target(embedding, neighbors, dtype),
        empty_candidates(points, dtype),
        group,
        np.empty(padded(len(embedding.past) + 1, QUAD)),
        np.empty((JOINT, len(group.doubts))),
        np.empty((neighbors, LANES)),
        np.concatenate([[0], np.cumsum(1 / np.arange(1, points))]),
    )


@in_place
def _sum_target(start: int, allowed: int, theiler: int, work: _Work, sums: Floats) -> int:
    """Add the points from `start` on to `sums`, until they average over `allowed` doubts. Gives the next point."""
    target, candidates, group, harmonics = work.target, work.candidates, work.group, work.harmonics
    _, coordinates, neighbors = sizes(target.unusual)
    for source in range(len(sums)):
        for coordinate in range(coordinates):
            for place, point in enumerate(target.points):
                work.by_place[source, coordinate, place] = item(work.by_point, (source, coordinate, point))
    usual, allowance = unreachable(work.coarse) / 32, TRIAL_POINTS * allowed * len(sums)
    for point in range(start, len(target.points)):
        if allowance < 0:
            return point
        survey(target, point, theiler, candidates)
        rings, guess = ZERO, int(FIRST_RING * usual) + 1
        for first in range(0, len(sums), LANES):
            used = min(LANES, len(sums) - first)
            lanes, wanted = work.lanes[first // LANES], np.uint64((1 << used) - 1)
            ring, left = search(lanes, wanted, point, (rings, guess), candidates, target, group)
            rings, usual = max(rings, ring), (usual + candidates.edges[ring]) / 2
            count = count_sure(neighbors, candidates.ends[ring], wanted ^ left, candidates, group)
            while left:
                lane, left = lowest_bit(left), without_lowest_bit(left)
                count = scan(work.by_place[first + lane], lane, point, count, candidates, target, group)
            allowance += allowed * used - count
            _settle(count, target, point, first, work)
            for lane in range(used):
                past, future = item(group.counts, (PAST, lane)), item(group.counts, (FUTURE, lane))
                sourced = item(group.counts, (SOURCED, lane))
                term = harmonics[neighbors - 1] + harmonics[past] - harmonics[future] - harmonics[sourced]
                sums[first + lane] += term if item(work.nearest, (neighbors - 1, lane)) else np.nan
    return len(target.points)


@inlined
def _settle(count: int, target: Target, point: int, first: int, work: _Work) -> None:
    """Find each lane's reach among its doubtful points, from the samples, and add those inside it to the counts."""
    doubts, counts, sources = work.group.doubts, work.group.counts, work.sources
    distances, nearest, (history, coordinates, neighbors) = work.distances, work.nearest, sizes(target.unusual)
    for rank in range(neighbors):
        store(nearest, (rank, ZERO), filled(np.inf, LANES))
    reaches, own = nearest[neighbors - 1], target.places[point]
    for number in range(count):
        place, lane = int(doubts[number] >> np.uint64(LANES)), lowest_bit(doubts[number])
        for row in range(0, history + 1, QUAD):
            store(work.gaps, row, abs(load(target.exact, (place, row), QUAD) - load(target.exact, (own, row), QUAD)))
        other, past = item(target.points, place), item(work.gaps, ZERO)
        for row in range(1, history):
            past = max(past, item(work.gaps, row))
        future, sourced = max(past, item(work.gaps, history)), past
        for row in range(coordinates):
            gap = item(sources, (first + lane, row, other)) - item(sources, (first + lane, row, point))
            sourced = max(sourced, abs(gap))
        distances[PAST, number], distances[FUTURE, number], distances[SOURCED, number] = past, future, sourced
        joint = max(future, sourced)
        for rank in range(item(counts, (JOINT, lane)), neighbors - 1):
            nearest[rank, lane], joint = min(nearest[rank, lane], joint), max(nearest[rank, lane], joint)
        reaches[lane] = min(reaches[lane], joint)
    for number in range(count):
        lane = lowest_bit(doubts[number])
        reach = reaches[lane]
        for space in range(JOINT):
            counts[space, lane] += distances[space, number] < reach
