"""Kraskov's neighbour counts, with the work on a target shared by all of its sources.

No point can be nearer in the joint space than it is in the target's past. So the other points are listed in
shells of growing distance in that past, each only when it is needed, and a group of sources, one to a lane,
stops at the first shell that holds its whole reach. Shells are cut on samples rounded to 16 bits, with a
margin for the rounding. Every distance that is counted is computed in double precision.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.lanes import (
    Lanes,
    aligned_zeros,
    bits_above,
    count_bits,
    filled,
    larger,
    load,
    lowest_bit,
    ones_above,
    smaller,
    store,
)
from compute.estimators.transfer import Layout
from compute.jit import compiled, inlined

LANES = 4
WORD = 64
HELD = 4
"""How many of the nearest distances one pass keeps in registers."""
COARSE_RANGE = 16_000
UNREACHABLE = 2**15 - 1
"""More than any coarse distance."""
FIRST_SHELL = 48
"""About how many points the innermost shell should hold."""
GROWTH = 1.4
MOST_SHELLS = 64


class _Target(NamedTuple):
    samples: Floats
    coarse: Ints
    step: float
    """What one coarse unit is worth."""


class _Shells(NamedTuple):
    """The points around one point of the target, shell by shell."""

    coarse: Ints
    """Every point's coarse distance in the past, in time order."""
    listed: Ints
    """A bit for each point that is in a shell already."""
    points: Ints
    past: Floats
    future: Floats
    """Distances in past and future together."""
    ends: Ints
    """Shell s is `ends[s]` to `ends[s + 1]` of `points`, `past` and `future`."""
    radii: Floats
    """All points outside a shell are farther than this."""


class _Group(NamedTuple):
    """Working space for the sources in the lanes."""

    gaps: Floats
    """The listed points' distances in the source."""
    passed: Floats
    """Joint distances that are left for the next pass."""
    nearest: Floats
    counts: Ints


def kraskov_sums(
    samples: Floats, layout: Layout, theiler: int, neighbors: int, asked: tuple[Ints, Ints, Ints]
) -> Floats:
    """The sum of psi(k) + psi(P + 1) - psi(F + 1) - psi(S + 1) over the points, as `[source, target]`.

    `asked` is the sources, their offsets and the targets. NaN where ties leave a point with no reach at all.
    """
    sources, offsets, targets = asked
    words, groups = -(-layout.points // WORD), -(-len(sources) // LANES)
    lanes = aligned_zeros((groups, len(layout.source), layout.points * LANES))
    _interleave(samples, layout, sources, offsets, lanes)
    room = layout.points + WORD
    shells = _Shells(
        aligned_zeros((words * WORD,), np.int16),
        np.empty(words, np.uint64),
        np.empty(room, np.uint32),
        np.empty(room),
        np.empty(room),
        np.zeros(MOST_SHELLS + 1, np.int64),
        np.empty(MOST_SHELLS),
    )
    group = _Group(
        aligned_zeros((room * LANES,)),
        aligned_zeros((room * LANES,)),
        aligned_zeros((-(-neighbors // HELD) * HELD * LANES,)),
        aligned_zeros((3, LANES), np.int64),
    )
    # psi(n + 1) is the n-th harmonic number less a constant, which cancels.
    harmonics = np.concatenate([[0], np.cumsum(1 / np.arange(1, layout.points))])
    steps = np.abs(samples[targets]).max(axis=1) / COARSE_RANGE
    coarse = np.pad(np.rint(samples[targets] / steps[:, None]).astype(np.int16), ((0, 0), (0, WORD)))
    sums = np.zeros((len(targets), groups * LANES))
    for column, row in enumerate(targets):
        target = _Target(samples[row], coarse[column], steps[column])
        _sum_target(target, lanes, layout, (theiler, neighbors), shells, group, harmonics, sums[column])
    return sums.T[: len(sources)]


@compiled
def _interleave(samples: Floats, layout: Layout, sources: Ints, offsets: Ints, lanes: Floats) -> None:
    """Fill `lanes[group, coordinate, point and lane]`. Spare lanes repeat the last source."""
    for slot in range(len(lanes) * LANES):
        source = min(slot, len(sources) - 1)
        for coordinate, start in enumerate(layout.source):
            series = samples[sources[source], start : start + layout.points]
            for point in range(layout.points):
                lanes[slot // LANES, coordinate, point * LANES + slot % LANES] = series[
                    point - offsets[source]
                ]


@compiled
def _sum_target(
    target: _Target,
    lanes: Floats,
    layout: Layout,
    settings: tuple[int, int],
    shells: _Shells,
    group: _Group,
    harmonics: Floats,
    sums: Floats,
) -> None:
    theiler, neighbors = settings
    first_edge = COARSE_RANGE / 16
    for point in range(layout.points):
        _survey(target.coarse, layout, point, theiler, shells.coarse, shells.listed)
        edge, ready = first_edge, 0
        for number in range(len(lanes)):
            for place in range(0, len(group.nearest), LANES):
                store(group.nearest, place, filled(np.inf, LANES))
            for shell in range(MOST_SHELLS):
                if shell == ready:
                    _list_shell(target, layout, point, min(int(edge), UNREACHABLE), shell, shells)
                    edge, ready = edge * GROWTH, ready + 1
                start, end = shells.ends[shell], shells.ends[shell + 1]
                _measure_gaps(lanes, number, point, shells.points, start, end, group.gaps)
                _keep_nearest(shells.future, start, end, group.gaps, group.passed, group.nearest)
                reach = load(group.nearest, (neighbors - 1) * LANES, LANES)
                if not bits_above(reach, shells.radii[shell]):
                    break
            _count_inside(reach, shells.past, shells.future, group.gaps, end, group.counts)
            for lane in range(LANES):
                past, future, sourced = group.counts[0, lane], group.counts[1, lane], group.counts[2, lane]
                term = harmonics[neighbors - 1] + harmonics[past] - harmonics[future] - harmonics[sourced]
                reached = group.nearest[(neighbors - 1) * LANES + lane] > 0
                sums[number * LANES + lane] += term if reached else np.nan
        first_edge = max(4.0, first_edge * ((FIRST_SHELL + 8) / (shells.ends[1] + 8)) ** 0.1)
        first_edge = min(first_edge, UNREACHABLE)


@inlined
def _survey(coarse: Ints, layout: Layout, point: int, theiler: int, distances: Ints, listed: Ints) -> None:
    """Find every point's coarse distance from `point`, and empty the shells."""
    for word in range(len(listed)):
        distance = filled(np.int16(0), WORD)
        for start in layout.past:
            distance = larger(distance, abs(load(coarse, start + word * WORD, WORD) - coarse[start + point]))
        store(distances, word * WORD, distance)
        listed[word] = 0
    for other in range(max(0, point - theiler), min(layout.points, point + theiler + 1)):
        distances[other] = UNREACHABLE
    for other in range(layout.points, len(distances)):
        distances[other] = UNREACHABLE


@inlined
def _list_shell(target: _Target, layout: Layout, point: int, edge: int, shell: int, shells: _Shells) -> None:
    """List the points whose coarse distance is under `edge` and that no earlier shell holds."""
    start = end = shells.ends[shell]
    for word in range(len(shells.listed)):
        inside = bits_above(filled(np.int16(edge), WORD), load(shells.coarse, word * WORD, WORD))
        fresh = inside ^ shells.listed[word]
        shells.listed[word] = inside
        place, end = end, end + count_bits(fresh)
        # Writing four at a time, needed or not, spares most of the branches that cannot be predicted.
        while True:
            for spare in range(4):
                shells.points[np.uint64(place + spare)] = word * WORD + lowest_bit(fresh)
                fresh = fresh & (fresh - np.uint64(bool(fresh)))
            place += 4
            if not fresh:
                break
    shells.ends[shell + 1] = end
    shells.radii[shell] = (edge - 2) * target.step if edge < UNREACHABLE else np.inf
    samples = target.samples
    for place in range(start, end):
        shells.past[np.uint64(place)] = 0
    for lag in layout.past:
        own = samples[lag + point]
        for place in range(start, end):
            at = np.uint64(place)
            shells.past[at] = max(shells.past[at], abs(samples[np.uint64(lag + shells.points[at])] - own))
    own = samples[layout.future + point]
    for place in range(start, end):
        at = np.uint64(place)
        shells.future[at] = max(
            shells.past[at], abs(samples[np.uint64(layout.future + shells.points[at])] - own)
        )


@inlined
def _measure_gaps(
    lanes: Floats, number: int, point: int, points: Ints, start: int, end: int, gaps: Floats
) -> None:
    for coordinate in range(lanes.shape[1]):
        own = load(lanes, (number, coordinate, point * LANES), LANES)
        for place in range(start, end):
            gap = abs(load(lanes, (number, coordinate, points[np.uint64(place)] * LANES), LANES) - own)
            store(gaps, place * LANES, larger(gap, load(gaps, place * LANES, LANES)) if coordinate else gap)


@inlined
def _keep_nearest(
    future: Floats, start: int, end: int, gaps: Floats, passed: Floats, nearest: Floats
) -> None:
    """Merge a shell's joint distances into the sorted `nearest`, with no branch that depends on them."""
    for held in range(0, len(nearest), HELD * LANES):
        first, second = load(nearest, held, LANES), load(nearest, held + LANES, LANES)
        third, fourth = load(nearest, held + 2 * LANES, LANES), load(nearest, held + 3 * LANES, LANES)
        for place in range(start, end):
            if held:
                distance = load(passed, place * LANES, LANES)
            else:
                distance = larger(load(gaps, place * LANES, LANES), future[np.uint64(place)])
            first, distance = smaller(first, distance), larger(first, distance)
            second, distance = smaller(second, distance), larger(second, distance)
            third, distance = smaller(third, distance), larger(third, distance)
            if held + HELD * LANES < len(nearest):
                store(passed, place * LANES, larger(fourth, distance))
            fourth = smaller(fourth, distance)
        for place, distance in enumerate((first, second, third, fourth)):
            store(nearest, held + place * LANES, distance)


@inlined
def _count_inside(reach: Lanes, past: Floats, future: Floats, gaps: Floats, end: int, counts: Ints) -> None:
    in_past = in_future = in_source = filled(np.int64(0), LANES)
    for place in range(end):
        inside = ones_above(reach, past[place])
        in_past = in_past + inside
        in_future = in_future + ones_above(reach, future[place])
        in_source = in_source + (inside & ones_above(reach, load(gaps, place * LANES, LANES)))
    store(counts, (0, 0), in_past)
    store(counts, (1, 0), in_future)
    store(counts, (2, 0), in_source)
