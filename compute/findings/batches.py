"""Means of long, serially correlated series, and how uncertain they are."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats, Ints
from compute.findings.record import FlowRecord
from compute.kernels.jit import compiled

MOST_BATCHES = 512
FEWEST_FOR_AN_ERROR = 5
_RUNS = 16
_EVIDENT_DRIFT = 2.04
"""The ratio of variances that 16 runs exceed in 1% of series without drift."""
_MOST_SUMS = 2**22


@dataclass(frozen=True)
class Batches:
    """Sums and counts of valid values, each `[batch, series]`."""

    sums: Floats
    counts: Floats

    @property
    def means(self) -> Floats:
        return ratio(self.sums, self.counts)

    @property
    def mean(self) -> Floats:
        return ratio(self.sums.sum(axis=0), self.counts.sum(axis=0))

    def first(self, series: int) -> "Batches":
        return Batches(self.sums[:, :series].copy(), self.counts[:, :series].copy())


@dataclass(frozen=True)
class Uncertainty:
    """One value a series; NaN where it has too few values."""

    error: Floats
    """The standard error of the mean."""
    degrees_of_freedom: Floats
    autocorrelation_time: Floats
    """The integrated autocorrelation time, in batches: 1 for independent values."""


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN, without a warning, where `below` is not positive."""
    result: Floats = np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0)
    return result


@compiled
def _add(values: Floats, labels: Ints, sums: Floats, counts: Floats) -> None:
    for window, label in enumerate(labels):
        if label >= 0:
            for series in range(values.shape[1]):
                valid = np.isfinite(values[window, series])
                sums[label, series] += values[window, series] if valid else 0.0
                counts[label, series] += valid


def gather(parts: Iterable[Floats], labels: Ints, batches: int, series: int) -> Batches:
    """Add consecutive `[window, ...]` parts into each window's batch in `labels`; -1 leaves one out."""
    sums, counts = np.zeros((2, batches, series))
    first = 0
    for part in parts:
        values = np.ascontiguousarray(part, dtype=np.float32).reshape(len(part), series)
        _add(values, labels[first : first + len(part)], sums, counts)
        first += len(part)
    return Batches(sums, counts)


def gather_by_time(parts: Iterable[Floats], centres: Floats, edges: Floats, series: int) -> Batches:
    """One batch between each two `edges`, which are evenly spaced times."""
    # The nudge keeps centres that lie on edges from falling to either side by rounding.
    labels = np.searchsorted(edges, centres + 1e-6, side="right") - 1
    return gather(parts, np.where(labels < len(edges) - 1, labels, -1), len(edges) - 1, series)


def time_edges(record: FlowRecord, start: float, end: float, most: int, origin: float) -> Floats:
    """The edges of about `most` bins at most, each a whole number of steps, with one edge at `origin`."""
    width = record.step * max(1, math.ceil((end - start) / record.step / most - 1e-6))
    first, last = math.floor((start - origin) / width + 1e-6), math.ceil((end - origin) / width - 1e-6)
    return origin + width * np.arange(first, max(last, first + 1) + 1)


def gather_evenly(parts: Iterable[Floats], windows: int, series: int, overlap: int = 1) -> Batches:
    """One batch for each `overlap` windows, or fewer and longer ones for long or many series."""
    batches = min(-(-windows // overlap), MOST_BATCHES, max(2 * _RUNS, _MOST_SUMS // max(series, 1)))
    return gather(parts, np.arange(windows) * batches // max(windows, 1), batches, series)


@compiled
def _degrees_of_freedom(size: int, autocorrelation_time: float) -> float:
    """A run of 2 * autocorrelation_time - 1 values would hold this much correlation, and counts as one value."""
    return max(1.0, size / (2 * autocorrelation_time - 1) - 1)


@compiled
def _long_run(residuals: Floats) -> tuple[float, float, float]:
    """Geyer's initial monotone sequence: add pairs of autocovariances while they are positive and falling."""
    size = len(residuals)
    variance = (residuals * residuals).sum() / size
    total, previous, lags = -variance, np.inf, 0
    while lags < max(2, size // 4):
        pair = (residuals[: size - lags] * residuals[lags:]).sum()
        pair += (residuals[: size - lags - 1] * residuals[lags + 1 :]).sum()
        if pair <= 0:
            break
        previous = min(previous, pair / size)
        total += 2 * previous
        lags += 2
    autocorrelation_time = max(1.0, total / variance) if variance > 0 else 1.0
    degrees_of_freedom = _degrees_of_freedom(size, autocorrelation_time)
    return (
        np.sqrt(variance * autocorrelation_time / size * (degrees_of_freedom + 1) / degrees_of_freedom),
        degrees_of_freedom,
        autocorrelation_time,
    )


@compiled
def _two_scales(residuals: Floats, least_drift: float) -> tuple[float, float, float]:
    """A slow drift under much noise hides from single lags but not from long runs: take the larger error."""
    size = len(residuals)
    error, degrees_of_freedom, autocorrelation_time = _long_run(residuals)
    if size >= 2 * _RUNS:
        runs = np.bincount(np.arange(size) * _RUNS // size, residuals) * _RUNS / size
        slow_error, slow_degrees, _ = _long_run(runs)
        if slow_error > error and (runs * runs).sum() / (_RUNS * (_RUNS - 1)) >= least_drift * error**2:
            return slow_error, min(degrees_of_freedom, slow_degrees), autocorrelation_time * (slow_error / error) ** 2
    return error, degrees_of_freedom, autocorrelation_time


@compiled
def _about_a_parabola(residuals: Floats) -> tuple[float, float, float]:
    """The correlation of what a fitted parabola leaves, with the variance of the whole."""
    line = np.linspace(-1, 1, len(residuals))
    left = residuals.copy()
    for shape in (line, line**2 - (line**2).mean()):
        left -= shape * (shape * residuals).sum() / (shape * shape).sum()
    error, _, autocorrelation_time = _two_scales(left, 0.0)
    return (
        error * residuals.std() / left.std(),
        _degrees_of_freedom(len(left), autocorrelation_time),
        autocorrelation_time,
    )


@compiled
def _uncertainties(sums: Floats, counts: Floats, trend: bool, least_drift: float) -> Floats:
    result = np.full((3, sums.shape[1]), np.nan)
    for series in range(sums.shape[1]):
        filled = counts[:, series] > 0
        total, count = sums[:, series][filled], counts[:, series][filled]
        if len(count) >= FEWEST_FOR_AN_ERROR:
            residuals = (total - count * total.sum() / count.sum()) / count.mean()
            found = (
                _about_a_parabola(residuals)
                if trend and len(count) >= 2 * _RUNS
                else _two_scales(residuals, least_drift)
            )
            result[0, series], result[1, series], result[2, series] = found
    return result


def uncertainty(batches: Batches, trend: bool = False, evident_drift: bool = False) -> Uncertainty:
    """Never smaller than Student's error for independent batches.

    With `trend`, a smooth rise or fall over the whole series is expected, and is not taken for correlation.
    With `evident_drift`, the long runs count only if they vary more than chance gives. Otherwise they now and then
    leave a series very few degrees of freedom, too few for a test that is corrected for hundreds of pairs.
    """
    return Uncertainty(*_uncertainties(batches.sums, batches.counts, trend, _EVIDENT_DRIFT if evident_drift else 0.0))


def t_quantile(degrees_of_freedom: Floats | float, tail: float) -> Floats:
    """The value that Student's t exceeds with probability `tail`."""
    from scipy.special import stdtrit

    return np.asarray(-stdtrit(degrees_of_freedom, tail))


def t_tail(t: Floats, degrees_of_freedom: Floats | float) -> Floats:
    """The chance that Student's t exceeds `t`."""
    from scipy.special import stdtr

    return np.asarray(stdtr(degrees_of_freedom, -t))


def plain_t_test(values: Floats, fewest: int, autocorrelation_time: Floats | float = 1.0) -> Floats:
    """Student's one-sided p that values, along the first axis, lie above zero. NaN with too few."""
    valid = np.isfinite(values)
    count, kept = valid.sum(axis=0).astype(float), np.where(valid, values, 0.0)
    mean = ratio(kept.sum(axis=0, dtype=float), count)
    independent = count / autocorrelation_time
    squared_error = ratio(ratio(np.square(kept).sum(axis=0, dtype=float), count) - mean**2, independent - 1)
    return t_tail(np.where(count >= fewest, ratio(mean, np.sqrt(squared_error.clip(0))), np.nan), independent - 1)
