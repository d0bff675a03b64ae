"""Kraskov's reach and counts around one point, on coarse samples, for a group of sources, one to a lane.

No point can be nearer in the joint space than in the target's past. So the group goes through the rings of
candidates, and stops as soon as the rest lie beyond its reach. Rounding may have moved a distance and the reach
by a unit each: a candidate that lies within `DOUBT` of the reach is not counted, but noted as doubtful.
"""

from typing import Any, NamedTuple

import numpy as np

from compute.arrays import Ints
from compute.estimators.transfer_entropy.points import Embedding
from compute.estimators.transfer_entropy.rings import GROWTH, Candidates, add_ring, unreachable
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import (
    Lanes,
    aligned_zeros,
    bits_above,
    filled,
    item,
    larger,
    load,
    lowest_bit,
    ones_above,
    padded,
    smaller,
    store,
    without_lowest_bit,
)

LANES = 32
HELD = 4
"""How many of the nearest distances one pass keeps in registers."""
DOUBT = 2
PAST, FUTURE, SOURCED, JOINT = range(4)
"""The spaces: the target's past, that with its future, that with the source, and all three."""

Held = tuple[Lanes, Lanes, Lanes, Lanes]


class Group(NamedTuple):
    """Working space for the sources in the lanes."""

    gaps: Ints
    """`[candidate, lane]`: distances in the source."""
    nearest: Ints
    """`[rank, lane]`: the smallest distances in the joint space."""
    counts: Ints
    """`[space, lane]`: how many are within the reach beyond doubt."""
    doubts: Ints
    """Each holds a point in its upper half. The lowest bit of its lower half is a lane where that is doubtful."""


def empty_group(points: int, neighbors: int, dtype: type[np.signedinteger[Any]]) -> Group:
    return Group(
        aligned_zeros((points, LANES), dtype),
        aligned_zeros((padded(neighbors, HELD), LANES), dtype),
        aligned_zeros((JOINT + 1, LANES), dtype),
        np.empty(points * LANES + 1, np.uint64),
    )


@in_place
def interleave(coarse: Ints, embedding: Embedding, sources: Ints, offsets: Ints, lanes: Ints) -> None:
    """Fill `lanes[group, coordinate, point and lane]`. Spare lanes repeat the last source."""
    for slot in range(len(lanes) * LANES):
        source = min(slot, len(sources) - 1)
        for coordinate, start in enumerate(embedding.source):
            series = coarse[sources[source], start : start + embedding.points]
            for point in range(embedding.points):
                lanes[slot // LANES, coordinate, point * LANES + slot % LANES] = series[point - offsets[source]]


@in_place
def search(
    lanes: Ints, point: int, neighbors: int, rings: int, guess: int, candidates: Candidates, group: Group
) -> tuple[int, int]:
    """Find the group's nearest distances, given so many rings. Gives the last ring and the edge that it needed."""
    for rank in range(len(group.nearest)):
        store(group.nearest, (rank, ZERO), filled(lanes.dtype.type(unreachable(lanes)), LANES))
    ring, needed, edge = ZERO, unreachable(lanes), guess
    while candidates.edges[ring] < needed:
        ring += 1
        if ring > rings:
            add_ring(ring, min(edge, needed), candidates)
        if len(lanes) == 1 and neighbors <= HELD:  # a copy from which the compiler drops the other cases
            _take_ring(lanes, point, ring, candidates, group, True)
        else:
            _take_ring(lanes, point, ring, candidates, group, False)
        widest = lanes.dtype.type(0)
        for lane in range(LANES):
            widest = max(widest, item(group.nearest, (neighbors - 1, lane)))
        needed, edge = min(int(widest) + DOUBT + 1, unreachable(lanes)), int(candidates.edges[ring] * GROWTH) + 1
    return ring, needed


@inlined
def _take_ring(lanes: Ints, point: int, ring: int, candidates: Candidates, group: Group, plain: bool) -> None:
    nearest, own = _load_held(group.nearest, ZERO), load(lanes, (ZERO, point * LANES), LANES)
    for place in range(candidates.ends[ring - 1], candidates.ends[ring]):
        other = int(item(candidates.points, place))
        gap = abs(own - load(lanes, (ZERO, other * LANES), LANES))
        for coordinate in range(1, 1 if plain else len(lanes)):
            earlier = load(lanes, (coordinate, point * LANES), LANES)
            gap = larger(gap, abs(earlier - load(lanes, (coordinate, other * LANES), LANES)))
        store(group.gaps, (place, ZERO), gap)
        nearest, passed = _insert(nearest, larger(gap, item(candidates.future, other)))
        for rank in range(HELD, 0 if plain else len(group.nearest), HELD):
            farther, passed = _insert(_load_held(group.nearest, rank), passed)
            _store_held(group.nearest, rank, farther)
    _store_held(group.nearest, ZERO, nearest)


@inlined
def _insert(held: Held, distance: Lanes) -> tuple[Held, Lanes]:
    """Sort `distance` into `held` without a branch, and give also what falls off the end."""
    first, distance = smaller(held[0], distance), larger(held[0], distance)
    second, distance = smaller(held[1], distance), larger(held[1], distance)
    third, distance = smaller(held[2], distance), larger(held[2], distance)
    return (first, second, third, smaller(held[3], distance)), larger(held[3], distance)


@inlined
def _load_held(nearest: Ints, rank: int) -> Held:
    first, second = load(nearest, (rank, ZERO), LANES), load(nearest, (rank + 1, ZERO), LANES)
    return first, second, load(nearest, (rank + 2, ZERO), LANES), load(nearest, (rank + 3, ZERO), LANES)


@inlined
def _store_held(nearest: Ints, rank: int, held: Held) -> None:
    for step, distances in enumerate(held):
        store(nearest, (rank + step, ZERO), distances)


@in_place
def count_sure(neighbors: int, end: int, used: int, candidates: Candidates, group: Group) -> int:
    """Fill the group's `counts` and `doubts` from the first `end` candidates, and give the number of doubts."""
    integer, lowest = group.gaps.dtype.type, -unreachable(group.gaps) - 1
    sure = load(group.nearest, (neighbors - 1, ZERO), LANES) - DOUBT
    # Subtracting this wraps round so that `sure` becomes the lowest number, and what is below it a high one.
    turned, band = sure + lowest, filled(integer(lowest + 2 * DOUBT + 1), LANES)
    in_past = in_future = in_sourced = in_joint = filled(integer(0), LANES)
    wanted, count = np.uint64((1 << used) - 1), ZERO
    for place in range(end):
        other = item(candidates.points, place)
        past, future = filled(item(candidates.past, other), LANES), filled(item(candidates.future, other), LANES)
        sourced = larger(past, load(group.gaps, (place, ZERO), LANES))
        over = smaller(smaller(past - turned, future - turned), sourced - turned)
        lanes = bits_above(band, over) & wanted
        group.doubts[np.uint64(count)] = np.uint64(other) << np.uint64(LANES) | lanes
        count += lanes != 0  # the entry is kept only then; a branch here could not be predicted
        limit = sure * (ones_above(band, over) ^ 1)
        in_past = in_past + ones_above(limit, past)
        in_future = in_future + ones_above(limit, future)
        in_sourced = in_sourced + ones_above(limit, sourced)
    for rank in range(neighbors):
        in_joint = in_joint + ones_above(sure, load(group.nearest, (rank, ZERO), LANES))
    for space, counts in enumerate((in_past, in_future, in_sourced, in_joint)):
        store(group.counts, (space, ZERO), counts)
    return _lane_by_lane(count, group.doubts)


@inlined
def _lane_by_lane(count: int, doubts: Ints) -> int:
    """Lengthen the list until each doubt stands for its lowest lane alone, and give its length."""
    place = ZERO
    while place < count:
        rest = doubts[np.uint64(count)] = without_lowest_bit(item(doubts, place))
        count += lowest_bit(rest) < LANES
        place += 1
    return count
