"""Channels in order of their mean flow, with block-bootstrap intervals."""

import math
from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.findings.batches import FEWEST_FOR_AN_ERROR, Batches, gather_evenly, ratio, t_quantile, t_tail, uncertainty
from compute.findings.channel_flow import Measure, Reduction, channel_flow, valid_mean
from compute.findings.record import FlowRecord

RESAMPLES = 1000
COVERAGE = 0.95
LEVEL = 0.01
"""The chance that any channel stands out when all are alike."""


@dataclass(frozen=True)
class Ranking:
    """One value a channel. The interval is NaN where there are too few windows for one."""

    windows: int
    mean: Floats
    low: Floats
    high: Floats
    p: Floats
    """The chance of lying this far above the mean of all channels, corrected for their number."""

    @property
    def stands_out(self) -> Bools:
        return self.p <= LEVEL


def _block_length(batches: Batches) -> int:
    """Long enough to hold the serial correlation, while at least five blocks remain."""
    autocorrelation_time = uncertainty(batches).autocorrelation_time
    typical = float(np.median(autocorrelation_time[np.isfinite(autocorrelation_time)]))
    return max(1, min(math.ceil(6 * (typical - 1)), len(batches.sums) // FEWEST_FOR_AN_ERROR))


def _resample(batches: Batches, length: int) -> Floats:
    """`[resample, channel]` means of a circular block bootstrap, the same for the same data."""
    size = len(batches.sums)
    starts = np.random.default_rng(0).integers(size, size=(RESAMPLES, math.ceil(size / length), 1))
    drawn = ((starts + np.arange(length)) % size).reshape(RESAMPLES, -1)[:, :size]
    drawn += size * np.arange(RESAMPLES)[:, None]
    weights = np.bincount(drawn.ravel(), minlength=RESAMPLES * size).reshape(RESAMPLES, size).astype(float)
    return ratio(weights @ batches.sums, weights @ batches.counts)


def windows_used(flow: Floats) -> int:
    """Of `[window, channel]` flow, without those that are left out or not yet computed."""
    return int(np.isfinite(flow).any(axis=1).sum())


def rank_channels(flow: Floats, overlap: int = 1) -> Ranking:
    """Rank the channels of `[window, channel]` flow."""
    windows, channels = flow.shape
    batches = gather_evenly([flow], windows, channels, overlap)
    mean, (low, high) = batches.mean, np.full((2, channels), np.nan)
    enough = (batches.counts > 0).sum(axis=0) >= FEWEST_FOR_AN_ERROR
    if enough.any():
        length = _block_length(batches)
        centre = mean[enough]
        deviations = np.nan_to_num(_resample(batches, length)[:, enough] - centre)
        # A bootstrap of few blocks is too sure of itself: widen it as Student's t widens a normal interval.
        degrees_of_freedom, tail = len(batches.sums) / length - 1, (1 - COVERAGE) / 2
        deviations *= math.sqrt((degrees_of_freedom + 1) / degrees_of_freedom)
        widening = t_quantile(degrees_of_freedom, tail) / t_quantile(math.inf, tail)
        low[enough], high[enough] = centre + widening * np.quantile(deviations, (tail, 1 - tail), axis=0)
    return Ranking(windows_used(flow), mean, low, high, _above_average(flow, overlap))


def _above_average(flow: Floats, overlap: int) -> Floats:
    """Student's t of each channel's excess over its window's mean, widened for the correlation between windows."""
    windows, channels = flow.shape
    batches = gather_evenly([flow - valid_mean(flow, axis=1)[:, None]], windows, channels, overlap)
    spread = uncertainty(batches)
    p = t_tail(ratio(batches.mean, spread.error), spread.degrees_of_freedom)
    return np.asarray(np.minimum(1, p * np.isfinite(p).sum()))


def ranking_p(record: FlowRecord, measure: Measure, reduction: Reduction = "mean") -> Floats:
    """`Ranking.p` for flow, whatever values the record shows. An output that is no flow is not tested."""
    if not record.output.is_flow:
        return np.full(len(record.channels), np.nan)
    return _above_average(channel_flow(record.for_tests(), measure, reduction), record.overlap)


def rank_record(record: FlowRecord, measure: Measure, reduction: Reduction = "mean") -> Ranking:
    """The channels by the values that the record shows."""
    ranking = rank_channels(channel_flow(record, measure, reduction), record.overlap)
    return replace(ranking, p=ranking_p(record, measure, reduction))


def highest_first(values: Floats) -> Ints:
    """The channels that have a value, largest first."""
    return np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
