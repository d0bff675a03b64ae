"""Kraskov's neighbour counts, with the work on a target shared by all of its sources.

Coarse samples decide nearly every comparison. The few that they leave in doubt, among them always the neighbour
that sets the reach, are decided from the samples themselves, so the counts are exact. Samples are first
rounded to 16 bits. Where that leaves many doubts, as among tied samples that only their jitter tells apart, a
target goes on with 32 bits.
"""

from typing import Any, NamedTuple

import numpy as np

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
    interleave,
    search,
)
from compute.estimators.transfer_entropy.points import Embedding
from compute.estimators.transfer_entropy.rings import Candidates, coarsen, empty_candidates, survey, unreachable
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import aligned_zeros, filled, item, lowest_bit, padded, store

FIRST_RING = 0.8
"""Its edge, as a share of what the points before have needed."""
DOUBTS_A_PAIR = 6
"""With more than this for each point and source, the exact comparisons cost more than wider integers would."""
TRIAL_POINTS = 16
"""That many points' allowance is given in advance, so that one unusual point decides nothing."""


class _Sources(NamedTuple):
    samples: Floats
    rows: Ints
    offsets: Ints
    coarse: Ints
    """`[group, coordinate, point and lane]`."""


class _Work(NamedTuple):
    coarse: Ints
    sources: _Sources
    candidates: Candidates
    group: Group
    distances: Floats
    """`[doubt, space]`, exactly."""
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
    narrow, wide = _prepare(samples, embedding, neighbors, rows, offsets, np.int16), None
    sums = np.zeros((len(targets), len(rows)))
    for target, totals in zip(targets, sums, strict=True):
        done = _sum_target(target, 0, DOUBTS_A_PAIR, embedding, (theiler, neighbors), narrow, totals)
        if done < embedding.points:
            wide = wide or _prepare(samples, embedding, neighbors, rows, offsets, np.int32)
            _sum_target(target, done, embedding.points, embedding, (theiler, neighbors), wide, totals)
    return sums.T


def _prepare(
    samples: Floats, embedding: Embedding, neighbors: int, rows: Ints, offsets: Ints, dtype: type[np.signedinteger[Any]]
) -> _Work:
    coarse, groups = coarsen(samples, dtype), padded(len(rows), LANES) // LANES
    lanes = aligned_zeros((groups, len(embedding.source), embedding.points * LANES), dtype)
    interleave(coarse, embedding, rows, offsets, lanes)
    group = empty_group(embedding.points, neighbors, dtype)
    return _Work(
        coarse,
        _Sources(samples, rows, offsets, lanes),
        empty_candidates(embedding.points, groups, dtype),
        group,
        np.empty((len(group.doubts), JOINT)),
        np.empty((neighbors, LANES)),
        np.concatenate([[0], np.cumsum(1 / np.arange(1, embedding.points))]),
    )


@in_place
def _sum_target(
    row: int, start: int, allowed: int, embedding: Embedding, settings: tuple[int, int], work: _Work, sums: Floats
) -> int:
    """Add the points from `start` on to `sums`, until they average over `allowed` doubts. Gives the next point."""
    theiler, neighbors = settings
    sources, candidates, group, harmonics = work.sources, work.candidates, work.group, work.harmonics
    target, coarse = sources.samples[row], work.coarse[row]
    usual, allowance = unreachable(coarse) / 32, TRIAL_POINTS * allowed * len(sums)
    for point in range(start, embedding.points):
        if allowance < 0:
            return point
        survey(coarse, embedding, point, theiler, candidates)
        rings, guess = ZERO, int(FIRST_RING * usual) + 1
        for first in range(0, len(sums), LANES):
            used = min(LANES, len(sums) - first)
            ring, needed = search(sources.coarse[first // LANES], point, neighbors, rings, guess, candidates, group)
            rings, usual = max(rings, ring), (usual + needed) / 2
            doubts = group.doubts[: count_sure(neighbors, candidates.ends[ring], used, candidates, group)]
            allowance += allowed * used - len(doubts)
            _measure(doubts, target, sources, embedding, (point, first), work.distances)
            _settle(doubts, neighbors, work)
            for lane in range(used):
                past, future = item(group.counts, (PAST, lane)), item(group.counts, (FUTURE, lane))
                sourced = item(group.counts, (SOURCED, lane))
                term = harmonics[neighbors - 1] + harmonics[past] - harmonics[future] - harmonics[sourced]
                sums[first + lane] += term if _reach(lane, neighbors, work) else np.nan
    return embedding.points


@in_place
def _measure(
    doubts: Ints, target: Floats, sources: _Sources, embedding: Embedding, place: tuple[int, int], distances: Floats
) -> None:
    """Fill `distances[doubt, space]` from the samples themselves."""
    point, first = place
    for number, doubt in enumerate(doubts):
        other, source = int(np.int64(doubt >> np.uint64(LANES))), first + lowest_bit(doubt)
        past = 0.0
        for start in embedding.past:
            past = max(past, abs(item(target, start + other) - item(target, start + point)))
        future = max(past, abs(item(target, embedding.future + other) - item(target, embedding.future + point)))
        row, offset = item(sources.rows, source), item(sources.offsets, source)
        here = point - offset + (embedding.points if point < offset else 0)
        there = other - offset + (embedding.points if other < offset else 0)
        sourced = past
        for start in embedding.source:
            gap = item(sources.samples, (row, start + here)) - item(sources.samples, (row, start + there))
            sourced = max(sourced, abs(gap))
        distances[number, PAST], distances[number, FUTURE], distances[number, SOURCED] = past, future, sourced


@in_place
def _settle(doubts: Ints, neighbors: int, work: _Work) -> None:
    """Find each lane's reach among its doubtful points, and add those inside it to the counts."""
    counts, distances, nearest = work.group.counts, work.distances, work.nearest
    for rank in range(neighbors):
        store(nearest, (rank, ZERO), filled(np.inf, LANES))
    for number, doubt in enumerate(doubts):
        lane, joint = lowest_bit(doubt), max(distances[number, FUTURE], distances[number, SOURCED])
        for rank in range(neighbors - int(counts[JOINT, lane])):
            nearest[rank, lane], joint = min(nearest[rank, lane], joint), max(nearest[rank, lane], joint)
    for number, doubt in enumerate(doubts):
        lane = lowest_bit(doubt)
        reach = _reach(lane, neighbors, work)
        for space in range(JOINT):
            counts[space, lane] += distances[number, space] < reach


@inlined
def _reach(lane: int, neighbors: int, work: _Work) -> float:
    rank = neighbors - 1 - int(item(work.group.counts, (JOINT, lane)))
    return float(item(work.nearest, (rank, lane)))
