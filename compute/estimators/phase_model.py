"""Fitting each phase's increments by a Fourier series in its own phase a and its partner's phase b.

Every product of two terms of the series is again a wave exp(i (m a + l b)). The sums of those waves, and
so the normal equations for both channels, can be read from the products of one table for each channel.
"""

import math
from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.embedding import rotation
from compute.estimators.lanes import aligned_zeros
from compute.estimators.least_squares import WIDTH, cross_products, eliminate, substitute
from compute.jit import ZERO, compiled, inlined

# The columns of a table: 1, the cosine and sine of one to four times the phase, and the increment times the
# first three of those.
HARMONICS = 4
INCREMENT = 9

WAVES = ((0, 0), (1, 0), (2, 0), (3, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, -1))
"""The multiples of a and b in the series. Each has a cosine and a sine, except the first."""
TERMS = 2 * len(WAVES) - 1
WIDEST = 6
"""The largest multiple in a product of two terms."""
FEWEST_POINTS = 2 * TERMS
STEADY = 1e-18
"""Increments whose variance is under this, in square radians, vary by rounding alone."""


class Phases(NamedTuple):
    """`[channel, time]` for each."""

    unwrapped: Floats
    cosines: Floats
    sines: Floats


class _Scratch(NamedTuple):
    tables: Floats
    lags: Ints
    """The lag whose increments each table holds at present."""
    own: Floats
    """Each table's products with itself."""
    cross: Floats
    waves: Floats
    """The sums of cos(m a + l b) and sin(m a + l b), at `[WIDEST + m, WIDEST + l]`."""
    gram: Floats
    coefficients: Floats


def directions(phases: Phases, sources: Ints, targets: Ints, opposite: Ints, wanted: Ints) -> Floats:
    """The direction index where `wanted[shift, source, target]` and the fit is unique, else NaN."""
    channels, length = phases.unwrapped.shape
    turns = (phases.unwrapped[:, -1] - phases.unwrapped[:, 0]) / (2 * np.pi)
    periods = np.rint((length - 1) / turns.clip(0.5)).astype(np.int64)
    lags = np.minimum.outer(periods[sources], periods[targets])
    scratch = _Scratch(
        aligned_zeros((channels, length, WIDTH)),
        np.zeros(channels, np.int64),
        aligned_zeros((channels, WIDTH, WIDTH)),
        aligned_zeros((WIDTH, WIDTH)),
        np.empty((2 * WIDEST + 1, 2 * WIDEST + 1, 2)),
        np.empty((TERMS + 1, TERMS + 1)),
        np.empty(TERMS),
    )
    values = np.full(wanted.shape, np.nan)
    # Taking the pairs in the order of their lags lets most of them find their tables ready.
    order = np.argsort(lags, axis=None, kind="stable")
    order = order[lags.flat[order] <= length - FEWEST_POINTS]
    _fill_harmonics(phases, scratch.tables)
    _directions(phases.unwrapped, (sources, targets, opposite, lags), order, wanted, scratch, values)
    return values


@compiled
def _fill_harmonics(phases: Phases, tables: Floats) -> None:
    for channel in range(len(tables)):
        for time in range(tables.shape[1]):
            wave = first = complex(phases.cosines[channel, time], phases.sines[channel, time])
            tables[channel, time, 0] = 1
            for multiple in range(1, HARMONICS + 1):
                tables[channel, time, 2 * multiple - 1] = wave.real
                tables[channel, time, 2 * multiple] = wave.imag
                wave *= first


@compiled
def _directions(
    unwrapped: Floats,
    asked: tuple[Ints, Ints, Ints, Ints],
    order: Ints,
    wanted: Ints,
    scratch: _Scratch,
    values: Floats,
) -> None:
    sources, targets, opposite, lags = asked
    for pair in order:
        row, column = divmod(pair, len(targets))
        source, target, other, lag = sources[row], targets[column], opposite[row, column], lags[row, column]
        points = unwrapped.shape[1] - lag
        for shift in range(len(values)):
            if not wanted[shift, row, column] or (shift == 0 and 0 <= other <= pair):
                continue
            for channel in (source, target):
                if scratch.lags[channel] != lag:
                    _fill_increments(
                        unwrapped[channel], lag, scratch.tables[channel, :points], scratch.own[channel]
                    )
                    scratch.lags[channel] = lag
            offset = rotation(shift, len(values) - 1, points)
            cross_products(
                scratch.tables[source, :points], scratch.tables[target, :points], offset, scratch.cross
            )
            on_source = _influence(scratch.own[source], scratch.own[target], scratch.cross, scratch)
            _transpose(scratch.cross)
            on_target = _influence(scratch.own[target], scratch.own[source], scratch.cross, scratch)
            values[shift, row, column] = (on_target - on_source) / (on_target + on_source)
            if shift == 0 and other >= 0:
                values[0, other // len(targets), other % len(targets)] = -values[0, row, column]


@inlined
def _fill_increments(unwrapped: Floats, lag: int, table: Floats, own: Floats) -> None:
    # Taking out the mean advance changes only the fit's constant, and saves digits.
    advance = lag * (unwrapped[-1] - unwrapped[0]) / (len(unwrapped) - 1)
    for time in range(len(table)):
        increment = unwrapped[np.uint64(time + lag)] - unwrapped[time] - advance
        for column in range(3):
            table[time, INCREMENT + column] = increment * table[time, column]
    cross_products(table, table, ZERO, own)


@inlined
def _transpose(square: Floats) -> None:
    for row in range(len(square)):
        for column in range(row):
            square[row, column], square[column, row] = square[column, row], square[row, column]


@compiled
def _influence(own: Floats, partner: Floats, cross: Floats, scratch: _Scratch) -> float:
    """How strongly a's increments depend on b, from their tables' products: a by a, b by b and a by b."""
    gram, waves, coefficients = scratch.gram, scratch.waves, scratch.coefficients
    _sum_waves(own, partner, cross, waves)
    for row in range(TERMS):
        (a, b), sine = _term(row)
        for column in range(row, TERMS):
            (other_a, other_b), other_sine = _term(column)
            # A product of two waves is half the sum or difference of those at summed and opposed angles.
            part = int(sine != other_sine)
            summed = waves[WIDEST + a + other_a, WIDEST + b + other_b, part]
            opposed = waves[WIDEST + a - other_a, WIDEST + b - other_b, part]
            gram[row, column] = (
                (-summed if sine and other_sine else summed) + (-opposed if other_sine > sine else opposed)
            ) / 2
        wave = _wave(cross, INCREMENT, a, b) if b else _wave(own, INCREMENT, b, a)
        gram[row, TERMS] = wave.imag if sine else wave.real
    gram[TERMS, TERMS] = own[INCREMENT, INCREMENT]
    if eliminate(gram, own[0, 0]) < TERMS or own[INCREMENT, INCREMENT] < STEADY * own[0, 0]:
        return np.nan
    substitute(gram, coefficients)
    total = 0.0
    for row in range(TERMS):
        total += (_term(row)[0][1] * coefficients[row]) ** 2
    return math.sqrt(total)


@inlined
def _term(number: int) -> tuple[tuple[int, int], bool]:
    """A term's multiples of a and b, and whether it is the sine."""
    return WAVES[(number + 1) // 2], number > 0 and number % 2 == 0


@inlined
def _sum_waves(own: Floats, partner: Floats, cross: Floats, waves: Floats) -> None:
    for a in range(HARMONICS + 1):
        for b in range(-HARMONICS, HARMONICS + 1):
            _put(waves, a, b, _wave(cross, ZERO, a, b))
    for multiple in range(HARMONICS + 1, WIDEST + 1):
        _put(waves, multiple, ZERO, _wave(own, ZERO, multiple - HARMONICS, ZERO + HARMONICS))
        _put(waves, ZERO, multiple, _wave(partner, ZERO, multiple - HARMONICS, ZERO + HARMONICS))


@inlined
def _put(waves: Floats, a: int, b: int, wave: complex) -> None:
    waves[WIDEST + a, WIDEST + b, 0] = waves[WIDEST - a, WIDEST - b, 0] = wave.real
    waves[WIDEST + a, WIDEST + b, 1] = wave.imag
    waves[WIDEST - a, WIDEST - b, 1] = -wave.imag


@inlined
def _wave(products: Floats, base: int, first: int, second: int) -> complex:
    """The sum of x's column `base` times exp(i (first x + second y)), from x's table by y's."""
    cosine, sine = (
        _harmonic(products, base + max(0, 2 * first - 1), second),
        _harmonic(products, base + 2 * first, second),
    )
    return cosine + 1j * sine if first else cosine


@inlined
def _harmonic(products: Floats, row: int, multiple: int) -> complex:
    column = 2 * abs(multiple)
    return complex(products[row, max(0, column - 1)], np.sign(multiple) * products[row, column])
