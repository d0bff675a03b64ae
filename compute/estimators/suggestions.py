"""An embedding's delay, dimension and radius, read off the user's own signals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from compute.arrays import Floats, Ints
from compute.errors import InputError
from compute.estimators.contract import Estimator
from compute.estimators.embedding import standardize
from compute.estimators.measure import usable_signals

FEWEST_SAMPLES = 200
DECORRELATED = 1 / math.e
_MOST_SAMPLES = 2048
_MOST_SIGNALS = 48
_SIGNALS_FOR_NEIGHBORS = 12
_PROBES = 200
_LONGEST_LAG = 64
_DIMENSIONS = 10
_BINS = 8
_RADII = np.geomspace(0.02, 4, 47)
_STRAIGHT_STEPS = 8
"""The length of the stretch of `_RADII` that is sought: a factor of 2.5."""


@dataclass(frozen=True)
class Curve:
    x: Floats
    y: Floats
    chosen: float
    clear: bool = True
    """False if the curve lacks the feature sought, so that `chosen` is only the nearest thing to it."""


@dataclass(frozen=True)
class Suggestions:
    """Proposed parameters and the mean curves behind them. Lags are in samples, and radii in standard deviations."""

    autocorrelation: Curve
    information: Curve
    """Bits shared with the signal's own past, against the lag."""
    false_neighbors: Curve
    """The share of nearest neighbours that one more dimension parts, against the dimension."""
    correlation_sum: Curve
    """The share of pairs of points within a radius, against the radius."""
    straight: tuple[float, float]
    """The radii between which that curve is straightest on logarithmic axes."""

    @property
    def delay(self) -> int:
        return _delay(self.autocorrelation, self.information)

    @property
    def dimension(self) -> int:
        return int(self.false_neighbors.chosen)

    @property
    def radius(self) -> float:
        return self.correlation_sum.chosen

    def parameters_for(self, estimator: Estimator[Any]) -> dict[str, int | float]:
        """The suggestions under the estimator's own names; empty if it embeds nothing."""
        fields = estimator.parameters.model_fields
        values = {"history": self.dimension, "dimension": self.dimension, "radius": self.radius}
        # Where samples are thinned first, the delay counts those that are kept.
        values |= {"stride": self.delay, "delay": 1} if "stride" in fields else {"delay": self.delay}
        return {name: value for name, value in values.items() if name in fields}


def suggest(windows: Floats) -> Suggestions:
    """Suggestions from a fixed sample of `windows[window, channel, time]`, less any dead signals."""
    signals = _sample(windows)
    lags = np.arange(min(_LONGEST_LAG, signals.shape[1] // (2 * _DIMENSIONS)) + 1)
    autocorrelation, information = _autocorrelation(signals, lags), _information(signals, lags)
    delay, few = _delay(autocorrelation, information), signals[:_SIGNALS_FOR_NEIGHBORS].astype(np.float32)
    false_neighbors = _dimension(np.mean([_false_shares(signal, delay) for signal in few], axis=0))
    sums = np.mean([_correlation_sum(signal, delay, int(false_neighbors.chosen)) for signal in few], axis=0)
    return Suggestions(autocorrelation, information, false_neighbors, *_radius(sums))


def _sample(windows: Floats) -> Floats:
    count, channels, length = windows.shape
    if length < FEWEST_SAMPLES:
        raise InputError(f"Suggestions need windows of at least {FEWEST_SAMPLES} samples, and these have {length}.")
    _, signals = usable_signals(windows[..., :_MOST_SAMPLES].reshape(count * channels, min(length, _MOST_SAMPLES)))
    if not len(signals):
        raise InputError("The selection holds no signal that varies. Choose other channels or another span.")
    return standardize(signals[np.random.default_rng(0).permutation(len(signals))[:_MOST_SIGNALS]])


def _delay(autocorrelation: Curve, information: Curve) -> int:
    """The shorter: past either, a value says little that is new about the signal's state."""
    return int(min(autocorrelation.chosen, information.chosen))


def _first(x: Ints, y: Floats, places: Ints, otherwise: int) -> Curve:
    return Curve(x.astype(float), y, int(x[places[0] if len(places) else otherwise]), len(places) > 0)


def _autocorrelation(signals: Floats, lags: Ints) -> Curve:
    length = signals.shape[1]
    curve = np.array([(signals[:, lag:] * signals[:, : length - lag]).sum() / signals.size for lag in lags])
    return _first(lags, curve, np.flatnonzero(curve < DECORRELATED), -1)


def _information(signals: Floats, lags: Ints) -> Curve:
    count, length = signals.shape
    bins = np.array([np.searchsorted(np.sort(signal), signal) for signal in signals]) * _BINS // length
    present = (np.arange(count)[:, None] * _BINS + bins[:, : length - lags[-1]]) * _BINS
    curve = np.empty(len(lags))
    for lag in lags:
        cells = present + bins[:, lag : lag + present.shape[1]]
        joint = np.bincount(cells.ravel(), minlength=count * _BINS**2).reshape(count, _BINS, _BINS)
        apart = joint.sum(axis=1, keepdims=True) * joint.sum(axis=2, keepdims=True) / present.shape[1]
        seen = joint > 0
        curve[lag] = (joint[seen] * np.log2(joint[seen] / apart[seen])).sum() / present.size
    return _first(lags, curve, np.flatnonzero(curve[1:-1] < curve[2:]) + 1, -1)


def _differences(signal: Floats, delay: int, dimensions: int) -> list[Floats]:
    """For each coordinate, `[probe, point]` distances; infinite where the two are close in time."""
    points = np.arange(len(signal) - (dimensions - 1) * delay)
    probes = points[:: max(1, len(points) // _PROBES)]
    coordinates = (signal[axis * delay :][: len(points)] for axis in range(dimensions))
    gaps = [np.abs(values[probes, None] - values) for values in coordinates]
    gaps[0][np.abs(probes[:, None] - points) <= max(10, 2 * delay)] = np.inf
    return gaps


def _false_shares(signal: Floats, delay: int) -> Floats:
    """Kennel's tests: the next coordinate parts a false neighbour tenfold, or by two deviations in all."""
    gaps = _differences(signal, delay, _DIMENSIONS + 1)
    squares, probes, shares = np.zeros_like(gaps[0]), np.arange(len(gaps[0])), np.empty(_DIMENSIONS)
    for axis in range(_DIMENSIONS):
        squares += gaps[axis] ** 2
        nearest = squares.argmin(axis=1)
        near, added = squares[probes, nearest], gaps[axis + 1][probes, nearest] ** 2
        shares[axis] = np.mean((added > 100 * near) | (near + added > 4))
    return shares


def _dimension(shares: Floats) -> Curve:
    """The first with under 1% false neighbours; in noisy signals, the first within 2% of the fewest."""
    dimensions = np.arange(1, _DIMENSIONS + 1)
    return _first(dimensions, shares, np.flatnonzero(shares < 0.01), int(np.argmax(shares < shares.min() + 0.02)))


def _correlation_sum(signal: Floats, delay: int, dimension: int) -> Floats:
    distances = np.sort(np.max(_differences(signal, delay, dimension), axis=0), axis=None)
    return np.asarray(np.searchsorted(distances, _RADII, "right") / np.isfinite(distances).sum())


def _radius(sums: Floats) -> tuple[Curve, tuple[float, float]]:
    """The middle of the stretch whose slope varies least, of those that leave a point some neighbours."""
    slopes = sliding_window_view(np.diff(np.log(sums.clip(1e-12))), _STRAIGHT_STEPS)
    bend = np.ptp(slopes, axis=1) / slopes.mean(axis=1).clip(1e-12)
    middles = sums[_STRAIGHT_STEPS // 2 :][: len(bend)]
    workable = (middles > 0.01) & (middles < 0.3) & (slopes.mean(axis=1) > 0)
    first = int(np.argmin(np.where(workable, bend, np.inf) if workable.any() else np.abs(middles - 0.05)))
    radius = float(f"{_RADII[first + _STRAIGHT_STEPS // 2]:.2g}")
    curve = Curve(_RADII, sums, radius, bool(workable[first] and bend[first] < 0.3))
    return curve, (float(_RADII[first]), float(_RADII[first + _STRAIGHT_STEPS]))
