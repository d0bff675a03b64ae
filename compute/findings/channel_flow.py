"""Matrices reduced over channels (outflow, inflow, net and average flow) or over time."""

from typing import Literal

import numpy as np

from compute.arrays import Bools, Floats
from compute.estimators.description import Kind
from compute.findings.record import Block, FlowRecord
from compute.jit import compiled

Measure = Literal["outflow", "inflow", "net", "average"]
Reduction = Literal["mean", "max"]

MEASURES: dict[Kind, tuple[Measure, ...]] = {
    Kind.DIRECTED: ("outflow", "inflow", "net", "average"),
    Kind.ANTISYMMETRIC: ("net",),
    Kind.SYMMETRIC: ("average",),
    Kind.CHANNEL: ("average",),
}
"""The measures that mean something for each kind of output."""

# A measure of channel c is the mean or maximum, over the others o, of a * value[c, o] + b * value[o, c].
_WEIGHTS: dict[Measure, tuple[float, float]] = {
    "outflow": (1.0, 0.0),
    "inflow": (0.0, 1.0),
    "net": (1.0, -1.0),
    "average": (0.5, 0.5),
}


@compiled
def _reduce_channels(values: Floats, usable: Bools, out: float, into: float, maximum: bool) -> Floats:
    windows, channels = usable.shape
    flow = np.full((windows, channels), np.nan, dtype=np.float32)
    total, best = np.empty(channels, np.float32), np.empty(channels, np.float32)
    count = np.empty(channels, np.int32)
    a, b, zero = np.float32(out), np.float32(into), np.float32(0)
    for window in range(windows):
        matrix = values[window]
        total[:], best[:], count[:] = 0, -np.inf, 0
        for other in range(channels):
            if not usable[window, other]:
                continue
            for channel in range(channels):
                value = (a * matrix[channel, other] if a else zero) + (
                    b * matrix[other, channel] if b else zero
                )
                valid = value == value
                total[channel] += value if valid else zero
                best[channel] = value if value > best[channel] else best[channel]
                count[channel] += valid
        for channel in range(channels):
            if usable[window, channel] and count[channel]:
                flow[window, channel] = best[channel] if maximum else total[channel] / count[channel]
    return flow


@compiled
def sum_windows(values: Floats, usable: Bools) -> Floats:
    """`[0]` holds each pair's sum and `[1]` its count of valid values."""
    windows, channels = usable.shape
    sums = np.zeros((2, channels, channels))
    for window in range(windows):
        for source in range(channels):
            if not usable[window, source]:
                continue
            for target in range(channels):
                value = values[window, source, target]
                valid = usable[window, target] & (value == value)
                sums[0, source, target] += value if valid else 0.0
                sums[1, source, target] += valid
    return sums


def channel_flow(record: FlowRecord, measure: Measure, reduction: Reduction = "mean") -> Floats:
    """`[window, channel]` flow between each channel and the others; NaN where it is left out."""
    kind = record.output.kind
    out, into = _WEIGHTS[measure if kind is Kind.DIRECTED else "outflow"]

    def summarise(block: Block) -> Floats:
        if kind is Kind.CHANNEL:
            return np.where(block.usable, block.values, np.nan)
        return _reduce_channels(block.values, block.usable, out, into, reduction == "max")

    parts = list(record.summaries(f"flow/{measure}/{reduction}", summarise))
    return np.concatenate(parts) if parts else np.empty((0, len(record.channels)))


def mean_matrix(record: FlowRecord) -> Floats:
    """`[source, target]` mean over the record's windows; NaN for a pair with no valid value."""
    sums = np.zeros((2, len(record.channels), len(record.channels)))
    for part in record.summaries("sums", lambda block: sum_windows(block.values, block.usable)):
        sums += part
    mean: Floats = sums[0] / np.where(sums[1] > 0, sums[1], np.nan)
    return mean


def pair_flow(record: FlowRecord, source: int, target: int) -> Floats:
    """One entry of the matrix in each window."""
    flow = np.full(len(record.starts), np.nan)
    for block in record.blocks():
        both = block.usable[:, source] & block.usable[:, target]
        flow[block.windows] = np.where(both, block.values[:, source, target], np.nan)
    return flow


def valid_mean(values: Floats, axis: int = 0) -> Floats:
    """The mean of the finite values along an axis; NaN, without a warning, where there are none."""
    finite = np.isfinite(values)
    count = finite.sum(axis=axis)
    total = np.where(finite, values, 0).sum(axis=axis, dtype=np.float64)
    mean: Floats = np.divide(total, count, out=np.full(np.shape(total), np.nan), where=count > 0)
    return mean


def smoothed(flow: Floats, starts: Floats, seconds: float) -> Floats:
    """`flow[window, series]` as a moving mean over a length of time. What was left out stays out."""
    finite = np.isfinite(flow)
    first = np.searchsorted(starts, starts - seconds / 2, side="left")
    stop = np.searchsorted(starts, starts + seconds / 2, side="right")

    def moving_sum(values: Floats | Bools) -> Floats:
        running = np.zeros((len(values) + 1, values.shape[1]))
        np.cumsum(values, axis=0, out=running[1:])
        return running[stop] - running[first]

    return moving_sum(np.where(finite, flow, 0)) / np.where(finite, moving_sum(finite), np.nan)


def strongest_links(matrix: Floats, kind: Kind, count: int) -> list[tuple[int, int]]:
    """The sources and targets of the largest values, largest first. A pair with no direction counts once."""
    eligible = np.isfinite(matrix)
    if kind is Kind.SYMMETRIC:
        eligible = np.triu(eligible)
    elif kind is Kind.ANTISYMMETRIC:
        eligible &= matrix > 0
    sources, targets = np.nonzero(eligible)
    order = np.argsort(-matrix[eligible], kind="stable")[:count]
    return list(zip(sources[order].tolist(), targets[order].tolist(), strict=True))
