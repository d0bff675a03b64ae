"""Kraskov's reach and counts around one point, on coarse samples, for a group of sources, one to a lane.

No point can be nearer in the joint space than in the target's past. So the group goes through the rings of
candidates, until the rest lie beyond the reach of all but a few sources. Those few, which are at an unusual value
and reach several times as many points, are each finished by a `scan`, with a point to a lane.

Rounding moves a distance and the reach by less than a unit each: a candidate that lies within `DOUBT` of the reach
is not counted, but noted as doubtful.
"""

from typing import Any, NamedTuple

import numpy as np

from compute.arrays import Ints
from compute.estimators.transfer_entropy.rings import GROWTH, Candidates, Target, add_ring, sizes, stretch, unreachable
from compute.kernels.jit import ZERO, inlined
from compute.kernels.lanes import (
    HAS_AVX512,
    Lanes,
    aligned_zeros,
    bits_above,
    count_bits,
    filled,
    item,
    larger,
    least,
    load,
    lowest_bit,
    ones_above,
    padded,
    smaller,
    store,
    total,
    without_lowest_bit,
)

LANES = 32 if HAS_AVX512 else 16
"""As many 16-bit numbers as fit in a register."""
HELD = 4
"""How many of the nearest distances one pass keeps in registers."""
DOUBT = 1
SCAN_COST = 4
"""A scan takes as long as this many candidates of a ring for each neighbour, and one more for each of its steps."""
PAST, FUTURE, SOURCED, JOINT = range(4)
"""The spaces: the target's past, that with its future, that with the source, and all three."""

Held = tuple[Lanes, Lanes, Lanes, Lanes]
Spaces = tuple[Lanes, Lanes, Lanes]


class Group(NamedTuple):
    """Working space for the sources in the lanes."""

    gaps: Ints
    """`[candidate, lane]`: distances in the source."""
    nearest: Ints
    """`[rank, lane]`: the smallest distances in the joint space."""
    scanned: Ints
    """Likewise for a scan, among the points that passed through each lane."""
    counts: Ints
    """`[space, lane]`: how many are within the reach beyond doubt."""
    doubts: Ints
    """Each holds a place, above a bit for each lane. The lowest set bit is a lane where that place is doubtful."""


def empty_group(points: int, neighbors: int, dtype: type[np.signedinteger[Any]]) -> Group:
    nearest, scanned = aligned_zeros((2, padded(neighbors, HELD), LANES), dtype)
    counts, doubts = aligned_zeros((JOINT + 1, LANES), dtype), np.empty(points * LANES + 1, np.uint64)
    return Group(aligned_zeros((points, LANES), dtype), nearest, scanned, counts, doubts)


@inlined
def search(
    lanes: Ints,
    wanted: np.uint64,
    point: int,
    known: tuple[int, int],
    candidates: Candidates,
    target: Target,
    group: Group,
) -> tuple[int, np.uint64]:
    """Find the nearest distances for the sources in `lanes[coordinate, point and lane]`.

    `known` is the number of rings so far and an edge for the first. Gives the last ring, and the lanes left to scan.
    """
    (rings, edge), ring, (_, coordinates, neighbors) = known, ZERO, sizes(target.unusual)
    held, own = _emptied(group.nearest, neighbors), load(lanes, (ZERO, point * LANES), LANES)
    while True:
        ring += 1
        if ring > rings:
            add_ring(target, point, ring, min(edge, unreachable(lanes)), candidates)
        for number in range(candidates.ends[ring - 1], candidates.ends[ring]):
            place = item(candidates.places, number)
            other = int(item(target.points, place))
            gap = abs(own - load(lanes, (ZERO, other * LANES), LANES))
            for coordinate in range(1, coordinates):
                earlier = load(lanes, (coordinate, point * LANES), LANES)
                gap = larger(gap, abs(earlier - load(lanes, (coordinate, other * LANES), LANES)))
            store(group.gaps, (number, ZERO), gap)
            held = _keep_nearest(held, group.nearest, neighbors, larger(gap, item(candidates.future, place)))
        _store_held(group.nearest, ZERO, held)
        edge = candidates.edges[ring]
        left = bits_above(load(group.nearest, (neighbors - 1, ZERO), LANES), edge - DOUBT - 1) & wanted
        start, stop = stretch(target, point, edge)
        # The next ring would hold about as many candidates as all before it.
        if count_bits(left) * (SCAN_COST * neighbors + (stop - start) // LANES) <= candidates.ends[ring]:
            return ring, left
        edge = int(edge * GROWTH) + 1


@inlined
def count_sure(neighbors: int, end: int, wanted: np.uint64, candidates: Candidates, group: Group) -> int:
    """Fill the group's `counts` and `doubts` from the first `end` candidates, and give the number of doubts."""
    reach, none = load(group.nearest, (neighbors - 1, ZERO), LANES), filled(group.counts.dtype.type(0), LANES)
    counts, in_joint, count = (none, none, none), none, ZERO
    for number in range(end):
        place = item(candidates.places, number)
        past, future = filled(item(candidates.past, place), LANES), filled(item(candidates.future, place), LANES)
        sourced = larger(past, load(group.gaps, (number, ZERO), LANES))
        counts, doubtful = _tally(counts, (past, future, sourced), reach, group)
        count = _note(place, doubtful & wanted, count, group.doubts)
    for rank in range(neighbors):
        in_joint = in_joint + ones_above(reach - DOUBT, load(group.nearest, (rank, ZERO), LANES))
    for space, inside in enumerate((*counts, in_joint)):
        store(group.counts, (space, ZERO), inside)
    return _lane_by_lane(ZERO, count, group.doubts)


@inlined
def scan(source: Ints, lane: int, point: int, count: int, candidates: Candidates, target: Target, group: Group) -> int:
    """Search and count afresh for one lane's `source[coordinate, place]`. Gives the new `count` of doubts."""
    neighbors = sizes(target.unusual).neighbors
    own, held = item(target.places, point), _emptied(group.scanned, neighbors)
    start, stop = stretch(target, point, item(group.nearest, (neighbors - 1, lane)))
    for first in range(start, stop, LANES):
        joint = _with_source(load(candidates.future, first, LANES), source, own, first, target)
        held = _keep_nearest(held, group.scanned, neighbors, joint)
    _store_held(group.scanned, ZERO, held)
    reach, in_joint = _merge(target, group.scanned)
    start, stop = stretch(target, point, reach + DOUBT)
    none = filled(source.dtype.type(0), LANES)
    counts, found = (none, none, none), count
    for first in range(start, stop, LANES):
        past, future = load(candidates.past, first, LANES), load(candidates.future, first, LANES)
        sourced = _with_source(past, source, own, first, target)
        counts, doubtful = _tally(counts, (past, future, sourced), none + reach, group)
        found = _note(first, doubtful, found, group.doubts)
    for space, inside in enumerate(counts):
        group.counts[space, lane] = total(inside)
    group.counts[JOINT, lane] = in_joint
    found = _lane_by_lane(count, found, group.doubts)
    for number in range(count, found):  # here the lowest bit stood for a step along the places
        doubt = item(group.doubts, number)
        place = int(np.int64(doubt >> np.uint64(LANES))) + lowest_bit(doubt)
        _note(place, np.uint64(1 << lane), number, group.doubts)
    return found


@inlined
def _with_source(distances: Lanes, source: Ints, own: int, first: int, target: Target) -> Lanes:
    """The `distances` between place `own` and those from `first` on, once the source counts too."""
    for row in range(sizes(target.unusual).source_history):
        distances = larger(distances, abs(load(source, (row, first), LANES) - item(source, (row, own))))
    return distances


@inlined
def _merge(target: Target, scanned: Ints) -> tuple[int, int]:
    """The reach among the distances of all lanes together, and how many are within it beyond doubt."""
    neighbors, none = sizes(target.unusual).neighbors, filled(scanned.dtype.type(0), LANES)
    reach, inside, sure = -1, 0, 0
    while inside < neighbors:  # from one distance to the next; those that are passed wrap round to high numbers
        steps = none + unreachable(scanned)
        for rank in range(neighbors):
            steps = smaller(steps, (load(scanned, (rank, ZERO), LANES) - (reach + 1)) & unreachable(scanned))
        reach, inside = reach + 1 + least(steps), 0
        for rank in range(neighbors):
            inside += count_bits(bits_above(none + (reach + 1), load(scanned, (rank, ZERO), LANES)))
    for rank in range(neighbors):
        sure += count_bits(bits_above(none + (reach - DOUBT), load(scanned, (rank, ZERO), LANES)))
    return reach, sure


@inlined
def _emptied(nearest: Ints, neighbors: int) -> Held:
    for rank in range(neighbors):
        store(nearest, (rank, ZERO), filled(nearest.dtype.type(unreachable(nearest)), LANES))
    return _load_held(nearest, ZERO)


@inlined
def _keep_nearest(held: Held, nearest: Ints, neighbors: int, distance: Lanes) -> Held:
    """Sort `distance` into `nearest`, whose first ranks are `held`."""
    held, passed = _insert(held, distance)
    for rank in range(HELD, neighbors, HELD):
        farther, passed = _insert(_load_held(nearest, rank), passed)
        _store_held(nearest, rank, farther)
    return held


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


@inlined
def _tally(counts: Spaces, distances: Spaces, reach: Lanes, group: Group) -> tuple[Spaces, np.uint64]:
    """Add the lanes that are not doubtful in any space to `counts`, and give also the others."""
    highest = unreachable(group.counts)
    # Adding this makes the doubtful distances the highest numbers. Nearer ones stay positive, and farther ones wrap.
    lift = (reach + (DOUBT - highest)) * -1
    past, future, sourced = distances[PAST] + lift, distances[FUTURE] + lift, distances[SOURCED] + lift
    top, band = larger(larger(past, future), sourced), highest - 2 * DOUBT - 1
    limit = ones_above(top, band) * highest
    in_past, in_future = counts[PAST] + ones_above(past, limit), counts[FUTURE] + ones_above(future, limit)
    return (in_past, in_future, counts[SOURCED] + ones_above(sourced, limit)), bits_above(top, band)


@inlined
def _note(place: int, lanes: np.uint64, count: int, doubts: Ints) -> int:
    """Add a doubt to the first `count` if there are any `lanes`, and give their number."""
    doubts[np.uint64(count)] = np.uint64(place) << np.uint64(LANES) | lanes
    return count + int(lanes != 0)  # the entry is kept only then; a branch here could not be predicted


@inlined
def _lane_by_lane(number: int, count: int, doubts: Ints) -> int:
    """Lengthen the list until each doubt from `number` on stands for its lowest lane alone, and give its length."""
    while number < count:
        rest = doubts[np.uint64(count)] = without_lowest_bit(item(doubts, number))
        count += lowest_bit(rest) < LANES
        number += 1
    return count
