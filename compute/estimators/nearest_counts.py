"""Kraskov's neighbour counts, with the work on a target shared by all of its sources.

No point can be nearer in the joint space than in the target's past. So a group of sources, one to a lane,
goes through the candidates in the order of that distance, and stops as soon as the rest lie beyond its reach.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.candidates import (
    CHUNK,
    Candidates,
    Target,
    coarse_targets,
    empty_candidates,
    extend,
    survey,
)
from compute.estimators.transfer import Layout
from compute.jit import ZERO, in_place, inlined
from compute.lanes import (
    Lanes,
    aligned_zeros,
    bits_above,
    filled,
    item,
    larger,
    load,
    ones_above,
    smaller,
    store,
)

LANES = 4
LINE = 8
"""How many sources share a cache line."""
HELD = 4
"""How many of the nearest distances one pass keeps in registers."""
GROWTH = 1.4
"""By how much the search widens when its candidates run out."""

Held = tuple[Lanes, Lanes, Lanes, Lanes]


class _Group(NamedTuple):
    """Working space for the sources in the lanes."""

    gaps: Floats
    """The candidates' distances in the source."""
    nearest: Floats
    counts: Ints


def kraskov_sums(
    samples: Floats, layout: Layout, theiler: int, neighbors: int, asked: tuple[Ints, Ints, Ints]
) -> Floats:
    """The sum of psi(k) + psi(P + 1) - psi(F + 1) - psi(S + 1) over the points, as `[source, target]`.

    `asked` is the sources, their offsets and the targets. NaN where ties leave a point with no reach at all.
    """
    sources, offsets, targets = asked
    groups = -(-len(sources) // LANES)
    lanes = aligned_zeros((-(-len(sources) // LINE), len(layout.source), layout.points * LINE))
    _interleave(samples, layout, sources, offsets, lanes)
    candidates = empty_candidates(layout.points)
    group = _Group(
        aligned_zeros((len(candidates.points) * LANES,)),
        aligned_zeros((-(-neighbors // HELD) * HELD * LANES,)),
        aligned_zeros((3 * LANES,), np.int64),
    )
    # psi(n + 1) is the n-th harmonic number less a constant, which cancels.
    harmonics = np.concatenate([[0], np.cumsum(1 / np.arange(1, layout.points))])
    sums = np.zeros((len(targets), groups * LANES))
    for target, totals in zip(coarse_targets(samples[targets]), sums, strict=True):
        _sum_target(target, lanes, layout, (theiler, neighbors), candidates, group, harmonics, totals)
    return sums.T[: len(sources)]


@in_place
def _interleave(samples: Floats, layout: Layout, sources: Ints, offsets: Ints, lanes: Floats) -> None:
    """Fill `lanes[line, coordinate, point and lane]`. Spare lanes repeat the last source."""
    for slot in range(len(lanes) * LINE):
        source = min(slot, len(sources) - 1)
        for coordinate, start in enumerate(layout.source):
            series = samples[sources[source], start : start + layout.points]
            for point in range(layout.points):
                lanes[slot // LINE, coordinate, point * LINE + slot % LINE] = series[point - offsets[source]]


@in_place
def _sum_target(
    target: Target,
    lanes: Floats,
    layout: Layout,
    settings: tuple[int, int],
    candidates: Candidates,
    group: _Group,
    harmonics: Floats,
    sums: Floats,
) -> None:
    theiler, neighbors = settings
    kth, usual = (neighbors - 1) * LANES, 0.5
    plain = len(layout.source) == 1 and neighbors <= HELD
    for point in range(layout.points):
        survey(target, layout, point, theiler, candidates)
        radius, listed, widest = usual, ZERO, 0.0
        for slot in range(0, len(sums), LANES):
            for place in range(0, len(group.nearest), LANES):
                store(group.nearest, place, filled(np.inf, LANES))
            done = ZERO
            while bits_above(load(group.nearest, kth, LANES), item(candidates.floors, done)):
                if done == listed:
                    listed = extend(target, layout, point, radius, listed, candidates)
                    radius = radius * GROWTH + target.step
                elif plain:  # a copy from which the compiler drops the other cases
                    done = _advance(lanes, slot, point, (done, listed), kth, candidates, group, True)
                else:
                    done = _advance(lanes, slot, point, (done, listed), kth, candidates, group, False)
            _count_inside(load(group.nearest, kth, LANES), candidates, done, group)
            for lane in range(LANES):
                reach = item(group.nearest, kth + lane)
                past = item(harmonics, item(group.counts, lane))
                future = item(harmonics, item(group.counts, LANES + lane))
                sourced = item(harmonics, item(group.counts, 2 * LANES + lane))
                sums[slot + lane] += harmonics[neighbors - 1] + past - future - sourced if reach else np.nan
                widest = max(widest, reach)
        usual = (usual + widest) / 2


@inlined
def _advance(
    lanes: Floats,
    slot: int,
    point: int,
    span: tuple[int, int],
    kth: int,
    candidates: Candidates,
    group: _Group,
    plain: bool,
) -> int:
    """Take chunks from a span of candidates until the rest cannot matter, and give the place reached."""
    done, listed = span
    nearest = _load_held(group.nearest, ZERO)
    own = _coordinate(lanes, slot, ZERO, point)
    while True:
        for step in range(CHUNK):
            place = done + step
            other = item(candidates.points, place)
            gap = abs(own - _coordinate(lanes, slot, ZERO, other))
            for coordinate in range(1, 1 if plain else lanes.shape[1]):
                earlier = _coordinate(lanes, slot, coordinate, point)
                gap = larger(gap, abs(earlier - _coordinate(lanes, slot, coordinate, other)))
            store(group.gaps, place * LANES, gap)
            nearest, passed = _insert(nearest, larger(gap, item(candidates.future, place)))
            for held in range(HELD * LANES, 0 if plain else len(group.nearest), HELD * LANES):
                farther, passed = _insert(_load_held(group.nearest, held), passed)
                _store_held(group.nearest, held, farther)
        _store_held(group.nearest, ZERO, nearest)
        done += CHUNK
        if done == listed or not bits_above(load(group.nearest, kth, LANES), item(candidates.floors, done)):
            return done


@inlined
def _coordinate(lanes: Floats, slot: int, coordinate: int, point: int) -> Lanes:
    return load(lanes, (slot // LINE, coordinate, int(point) * LINE + slot % LINE), LANES)


@inlined
def _insert(held: Held, distance: Lanes) -> tuple[Held, Lanes]:
    """Sort `distance` into `held` without a branch, and give also what falls off the end."""
    first, distance = smaller(held[0], distance), larger(held[0], distance)
    second, distance = smaller(held[1], distance), larger(held[1], distance)
    third, distance = smaller(held[2], distance), larger(held[2], distance)
    return (first, second, third, smaller(held[3], distance)), larger(held[3], distance)


@inlined
def _load_held(nearest: Floats, start: int) -> Held:
    first, second = load(nearest, start, LANES), load(nearest, start + LANES, LANES)
    return first, second, load(nearest, start + 2 * LANES, LANES), load(nearest, start + 3 * LANES, LANES)


@inlined
def _store_held(nearest: Floats, start: int, held: Held) -> None:
    for place, distances in enumerate(held):
        store(nearest, start + place * LANES, distances)


@inlined
def _count_inside(reach: Lanes, candidates: Candidates, end: int, group: _Group) -> None:
    in_past = in_future = in_source = filled(np.int64(0), LANES)
    for start in range(0, end, CHUNK):
        for step in range(CHUNK):
            past, future = item(candidates.past, start + step), item(candidates.future, start + step)
            sourced = larger(filled(past, LANES), load(group.gaps, (start + step) * LANES, LANES))
            in_past = in_past + ones_above(reach, past)
            in_future = in_future + ones_above(reach, future)
            in_source = in_source + ones_above(reach, sourced)
    for place, counts in enumerate((in_past, in_future, in_source)):
        store(group.counts, place * LANES, counts)
