"""The one pass over a pair's phases that gathers all that its Fourier models need.

Each of the two channels gets a side of sums of products. Its columns are 1 and the cosine and sine of each
multiple of the other channel's phase. Its rows are the same of its own phase, up to the fourth multiple; then
its increment times the first three of those; and last the other channel's increment.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats
from compute.estimators.least_squares import STRETCH
from compute.kernels.jit import ZERO, in_place, inlined
from compute.kernels.lanes import add_product, aligned_zeros, item, load, store

HARMONICS = 4
LANES = 2 * HARMONICS
WIDEST = 6
"""The largest multiple of a phase in a product of two terms. Only the row of ones goes this far."""
INCREMENT = 1 + LANES
OWN_INCREMENT = INCREMENT + 3
"""The row in which the columns' channel meets its own increment."""
PRODUCTS = (OWN_INCREMENT + 1, 1 + 2 * WIDEST)

Place = tuple[int, int]
"""A channel and a time."""


class Phases(NamedTuple):
    """`[channel, time]` for each."""

    unwrapped: Floats
    cosines: Floats
    sines: Floats


class Harmonics(NamedTuple):
    waves: Floats
    """`[channel, time]`: the cosine and sine of each of the first multiples of the phase."""
    totals: Floats
    """`[channel]`: the row of ones, summed over all times."""
    wander: Floats
    """The phases less their even advance, which changes only the fit's constant and would cost digits."""


def harmonics_of(phases: Phases) -> Harmonics:
    channels, length = phases.unwrapped.shape
    harmonics = Harmonics(
        aligned_zeros((channels, length, LANES)),
        np.zeros((channels, PRODUCTS[1])),
        np.empty((channels, length)),
    )
    _fill(phases, harmonics)
    return harmonics


@in_place
def _fill(phases: Phases, harmonics: Harmonics) -> None:
    waves, totals, wander = harmonics
    for channel, angles in enumerate(phases.unwrapped):
        speed = (angles[-1] - angles[0]) / (len(angles) - 1)
        for time in range(len(angles)):
            wander[channel, time] = angles[time] - speed * time
            wave = first = complex(phases.cosines[channel, time], phases.sines[channel, time])
            for column in range(0, LANES, 2):
                waves[channel, time, column], waves[channel, time, column + 1] = wave.real, wave.imag
                wave *= first
            _add_multiples(first, 1.0, totals[channel])


@inlined
def _add_multiples(first: complex, weight: float, sums: Floats) -> None:
    wave = complex(weight, 0)
    sums[0] += weight
    for multiple in range(1, WIDEST + 1):
        wave *= first
        sums[2 * multiple - 1] += wave.real
        sums[2 * multiple] += wave.imag


@in_place
def sum_pair(harmonics: Harmonics, source: int, target: int, lag: int, offset: int, products: Floats) -> None:
    """Fill `products[side, row, column]`, the source's side first, with the source rotated by `offset`."""
    points = harmonics.wander.shape[1] - lag
    for side, other in enumerate((target, source)):
        for row in range(PRODUCTS[0]):
            for column in range(PRODUCTS[1]):
                products[side, row, column] = 0 if row else harmonics.totals[other, column]
        for wave in harmonics.waves[other, points:]:
            _add_multiples(complex(wave[0], wave[1]), -1.0, products[side, 0])
    for first, end, back in ((ZERO, offset, offset - points), (offset, points, offset)):
        for start in range(first, end, STRETCH):
            a, b, count = (source, start - back), (target, start), min(STRETCH, end - start)
            for row in range(0, LANES, 4):
                _add_harmonics(harmonics.waves, a, b, count, row, products[0])
            for side in range(2):
                _add_increments(harmonics, b if side else a, a if side else b, count, lag, products[side])
    for row in range(1, INCREMENT):
        products[0, row, 0], products[1, row, 0] = products[1, 0, row], products[0, 0, row]
        for column in range(1, INCREMENT):
            products[1, row, column] = products[0, column, row]


@inlined
def _add_harmonics(waves: Floats, own: Place, other: Place, count: int, row: int, side: Floats) -> None:
    first, second = load(side, (row + 1, 1), LANES), load(side, (row + 2, 1), LANES)
    third, fourth = load(side, (row + 3, 1), LANES), load(side, (row + 4, 1), LANES)
    for step in range(count):
        columns, time = load(waves, (other[0], other[1] + step, 0), LANES), own[1] + step
        first = add_product(first, columns, item(waves, (own[0], time, row)))
        second = add_product(second, columns, item(waves, (own[0], time, row + 1)))
        third = add_product(third, columns, item(waves, (own[0], time, row + 2)))
        fourth = add_product(fourth, columns, item(waves, (own[0], time, row + 3)))
    for step, sums in enumerate((first, second, third, fourth)):
        store(side, (row + 1 + step, 1), sums)


@inlined
def _add_increments(harmonics: Harmonics, own: Place, other: Place, count: int, lag: int, side: Floats) -> None:
    waves, _, wander = harmonics
    plain, by_cosine = load(side, (INCREMENT, 1), LANES), load(side, (INCREMENT + 1, 1), LANES)
    by_sine, others = load(side, (INCREMENT + 2, 1), LANES), load(side, (OWN_INCREMENT, 1), LANES)
    alone = side[OWN_INCREMENT, 0]
    for step in range(count):
        time, other_time = own[1] + step, other[1] + step
        columns = load(waves, (other[0], other_time, 0), LANES)
        weighted = columns * (item(wander, (own[0], time + lag)) - item(wander, (own[0], time)))
        plain = plain + weighted
        by_cosine = add_product(by_cosine, weighted, item(waves, (own[0], time, 0)))
        by_sine = add_product(by_sine, weighted, item(waves, (own[0], time, 1)))
        increment = item(wander, (other[0], other_time + lag)) - item(wander, (other[0], other_time))
        others = add_product(others, columns, increment)
        alone += increment
    side[OWN_INCREMENT, 0] = alone
    for step, sums in enumerate((plain, by_cosine, by_sine, others)):
        store(side, (INCREMENT + step, 1), sums)
