"""The fall in flow across a seizure, judged against the same statistic slid over the whole record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats, Ints
from compute.errors import InputError
from compute.findings.areas.layout import Area, area_of_channels
from compute.findings.batches import ratio
from compute.findings.channel_flow import Measure, Reduction, channel_flow, valid_mean
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import Seizure
from compute.kernels.jit import compiled

SAMPLE = 30
"""Windows on each side."""
SKIPPED = 12
"""Windows between the two samples where the seizure's end is unknown."""
SMALLEST_SAMPLE = 3
LEVEL = 0.05
ALL_CHANNELS = "All channels"

_SLACK = 1e-6


@dataclass(frozen=True)
class DropTest:
    """One seizure's test. Each array has one value a series; NaN where too few windows are valid."""

    t: Floats
    """Positive for a fall."""
    p: Floats
    """The share of all positions, this one included, at which t is at least as large."""
    positions: Ints
    lag: float
    """Seconds from the start of the last window before to the start of the first one after."""


@compiled
def _moments(flow: Floats, firsts: Ints, lasts: Ints, least: int) -> Floats:
    """The mean, and its variance, of each run of windows; both bounds never fall from one run to the next."""
    series = flow.shape[1]
    moments = np.full((2, len(firsts), series), np.nan, dtype=np.float32)
    total, squares, count = np.zeros(series), np.zeros(series), np.zeros(series)
    first = last = 0
    for run in range(len(firsts)):
        while last < lasts[run] or first < firsts[run]:
            entering = last < lasts[run]
            window, sign = (last, 1.0) if entering else (first, -1.0)
            last, first = last + entering, first + (not entering)
            for column in range(series):
                value = np.float64(flow[window, column])
                weight = sign if np.isfinite(value) else 0.0
                value = value if np.isfinite(value) else np.float64(0)
                total[column] += weight * value
                squares[column] += weight * value * value
                count[column] += weight
        for column in range(series):
            if count[column] >= least:
                mean = total[column] / count[column]
                variance = squares[column] / count[column] - mean * mean
                moments[0, run, column] = mean
                # What rounding leaves of a constant series is no variance.
                moments[1, run, column] = (variance > 1e-12 * mean * mean) * variance / (count[column] - 1)
    return moments


@compiled
def _statistic(behind: Floats, ahead: Floats, befores: Ints, afters: Ints) -> Floats:
    t = np.empty((len(befores), behind.shape[2]), dtype=np.float32)
    for position in range(len(befores)):
        before, after = befores[position], afters[position]
        for column in range(behind.shape[2]):
            error = np.sqrt(behind[1, before, column] + ahead[1, after, column])
            fall = behind[0, before, column] - ahead[0, after, column]
            t[position, column] = fall / error if error > 0 else np.nan
    return t


def fit_sample(record: FlowRecord, wanted: int = SAMPLE) -> int:
    """`wanted`, or on a short record as many windows a side as leave half of it to slide over."""
    windows = int(len(record.starts) * min(1.0, record.step / record.window))
    sample = min(wanted, (windows - SKIPPED) // 4)
    if sample < SMALLEST_SAMPLE:
        raise InputError(
            f"A fall could not be tested: it takes at least {SKIPPED + 4 * SMALLEST_SAMPLE} separate windows, and "
            f"this analysis has {windows}. Add a longer recording, or analyse it with a shorter window."
        )
    return sample


class SlidingDrop:
    """The two-sample t of `[window, series]` flow, wherever the record has EEG on both sides.

    A sample is a length of time, so it never reaches across a long gap. Two thirds of it must be valid.
    """

    def __init__(self, record: FlowRecord, flow: Floats, sample: int) -> None:
        self.starts, self.window, self.sample = record.starts, record.window, sample
        self.pitch = max(record.window, record.step)
        self.span = sample * self.pitch
        least = max(2, math.ceil(2 / 3 * self.span / record.step - _SLACK))
        own, values = np.arange(len(flow)), np.ascontiguousarray(flow, dtype=np.float32)
        earliest = np.searchsorted(self.starts, self.starts - self.span + _SLACK)
        latest = np.searchsorted(self.starts, self.starts + self.span - _SLACK)
        self._behind = _moments(values, earliest, own + 1, least)
        self._ahead = _moments(values, own, latest, least)

    @property
    def usual_lag(self) -> float:
        return (SKIPPED + 1) * self.pitch

    def slide(self, lag: float) -> tuple[Floats, Floats]:
        """The times at which the first sample ends, and `[position, series]` t there."""
        afters = np.searchsorted(self.starts, self.starts + lag - _SLACK)
        befores = np.flatnonzero(afters < len(self.starts))
        befores = befores[self.starts[afters[befores]] - self.starts[befores] - lag <= self.span / 3]
        return self.starts[befores] + self.window, _statistic(self._behind, self._ahead, befores, afters[befores])

    def test(self, seizures: Sequence[Seizure], index: int) -> DropTest:
        """An `InputError` says why a seizure cannot be tested."""
        before, after = self._flanks(seizures[index])
        start, end = self.starts[before] + self.window - self.span, self.starts[after] + self.span
        for other, seizure in enumerate(seizures):
            if other != index and seizure.onset < end and self.end_of(seizure) > start:
                raise InputError(f"seizure {other + 1} falls inside the windows compared")
        lag = float(self.starts[after] - self.starts[before])
        t = _statistic(self._behind, self._ahead, np.array([before]), np.array([after]))[0]
        if not np.isfinite(t).any():
            raise InputError("too few usable windows lie on one side of it")
        null = self.slide(lag)[1]
        positions = np.isfinite(null).sum(axis=0)
        return DropTest(t, np.where(np.isfinite(t), ratio((null >= t).sum(axis=0), positions), np.nan), positions, lag)

    def end_of(self, seizure: Seizure) -> float:
        return min(seizure.onset + SKIPPED * self.pitch, seizure.next_gap) if seizure.end is None else seizure.end

    def _flanks(self, seizure: Seizure) -> tuple[int, int]:
        """The last window that ends by the onset, and the first that starts after the seizure."""
        before = int(np.searchsorted(self.starts, seizure.onset - self.window + _SLACK)) - 1
        reach = self.span / 3 + _SLACK
        if before < 0 or seizure.onset - self.starts[before] - self.window > reach:
            raise InputError("no analysed EEG lies just before it")
        end = self.starts[before] + self.usual_lag if seizure.end is None else seizure.end
        after = int(np.searchsorted(self.starts, end - _SLACK))
        if after == len(self.starts) or self.starts[after] - end > reach:
            raise InputError("no analysed EEG lies just after it")
        return before, after


def sliding_drops(
    record: FlowRecord,
    measure: Measure,
    reduction: Reduction = "mean",
    sample: int = SAMPLE,
    areas: Sequence[Area] = (),
) -> tuple[SlidingDrop, list[str]]:
    """Of each channel's flow and of their mean, or else of each area's mean; with the names of those series."""
    if record.distrust:
        raise InputError(record.distrust)
    flow = channel_flow(record.for_tests(), measure, reduction)
    if areas:
        owner, names = area_of_channels(areas, record.channels), [area.name for area in areas]
        series = [valid_mean(flow[:, owner == area], axis=1) for area in range(len(areas))]
    else:  # the mean of all net flows is zero but for rounding
        names = [*record.channels, ALL_CHANNELS]
        series = [flow, np.full(len(flow), np.nan) if measure == "net" else valid_mean(flow, axis=1)]
    return SlidingDrop(record, np.column_stack(series), fit_sample(record, sample)), names
