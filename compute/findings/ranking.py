"""Channels in order of their mean flow, with block-bootstrap intervals."""

import math
from dataclasses import dataclass

import numpy as np

from compute.arrays import Bools, Floats
from compute.findings.batches import (
    FEWEST_FOR_AN_ERROR,
    Batches,
    gather_evenly,
    ratio,
    t_quantile,
    uncertainty,
)
from compute.findings.channel_flow import valid_mean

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
    stands_out: Bools
    """Above the mean of all channels by more than chance allows."""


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
    stands_out = np.zeros(channels, dtype=bool)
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
        error = (deviations - deviations.mean(axis=1, keepdims=True)).std(axis=0)
        excess = ratio(centre - valid_mean(centre), error)
        stands_out[enough] = excess > t_quantile(degrees_of_freedom, LEVEL / enough.sum())
    return Ranking(windows_used(flow), mean, low, high, stands_out)
