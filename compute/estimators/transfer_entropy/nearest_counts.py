"""Kraskov's neighbour counts, with the work on a target shared by all of its sources.

Coarse samples decide nearly every comparison. The few that they leave in doubt, among them always the neighbour
that sets the reach, are decided from the samples themselves, so the counts are exact.
"""

from typing import NamedTuple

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
from compute.estimators.transfer_entropy.rings import UNREACHABLE, Candidates, coarsen, empty_candidates, survey
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import aligned_zeros, filled, item, lowest_bit, store

FIRST_RING = 0.8
"""Its edge, as a share of what the points before have needed."""


class _Sources(NamedTuple):
    samples: Floats
    rows: Ints
    offsets: Ints
    coarse: Ints
    """`[group, coordinate, point and lane]`."""


class _Work(NamedTuple):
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
    coarse, groups = coarsen(samples), -(-len(rows) // LANES)
    lanes = aligned_zeros((groups, len(embedding.source), embedding.points * LANES), np.int16)
    interleave(coarse, embedding, rows, offsets, lanes)
    sources, group = _Sources(samples, rows, offsets, lanes), empty_group(embedding.points, neighbors)
    work = _Work(
        empty_candidates(embedding.points, groups),
        group,
        np.empty((len(group.doubts), JOINT)),
        np.empty((neighbors, LANES)),
        np.concatenate([[0], np.cumsum(1 / np.arange(1, embedding.points))]),
    )
    sums = np.zeros((len(targets), len(rows)))
    for target, totals in zip(targets, sums, strict=True):
        _sum_target(samples[target], coarse[target], sources, embedding, (theiler, neighbors), work, totals)
    return sums.T


@in_place
def _sum_target(
    target: Floats,
    coarse: Ints,
    sources: _Sources,
    embedding: Embedding,
    settings: tuple[int, int],
    work: _Work,
    sums: Floats,
) -> None:
    theiler, neighbors = settings
    candidates, group, harmonics = work.candidates, work.group, work.harmonics
    usual = UNREACHABLE / 32
    for point in range(embedding.points):
        survey(coarse, embedding, point, theiler, candidates)
        rings, guess = ZERO, int(FIRST_RING * usual) + 1
        for first in range(0, len(sums), LANES):
            used = min(LANES, len(sums) - first)
            ring, needed = search(sources.coarse[first // LANES], point, neighbors, rings, guess, candidates, group)
            rings, usual = max(rings, ring), (usual + needed) / 2
            doubts = group.doubts[: count_sure(neighbors, candidates.ends[ring], used, candidates, group)]
            _measure(doubts, target, sources, embedding, (point, first), work.distances)
            _settle(doubts, neighbors, work)
            for lane in range(used):
                past, future = item(group.counts, (PAST, lane)), item(group.counts, (FUTURE, lane))
                sourced = item(group.counts, (SOURCED, lane))
                term = harmonics[neighbors - 1] + harmonics[past] - harmonics[future] - harmonics[sourced]
                sums[first + lane] += term if _reach(lane, neighbors, work) else np.nan


@in_place
def _measure(
    doubts: Ints, target: Floats, sources: _Sources, embedding: Embedding, place: tuple[int, int], distances: Floats
) -> None:
    point, first = place
    for number, doubt in enumerate(doubts):
        other, source = int(np.int64(doubt >> np.uint64(LANES))), first + lowest_bit(doubt)
        past = 0.0
        for start in embedding.past:
            past = max(past, abs(item(target, start + other) - item(target, start + point)))
        future = max(past, abs(item(target, embedding.future + other) - item(target, embedding.future + point)))
        row, offset = item(sources.rows, source), item(sources.offsets, source)
        here = point - offset + embedding.points * (point < offset)
        there = other - offset + embedding.points * (other < offset)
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
