"""An onset as a job, and what each of its chunks measures. Every stored array has its windows first."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from compute.arrays import Floats
from compute.estimators.contract import Controls
from compute.estimators.fragility import decade
from compute.estimators.measure import measure
from compute.estimators.registry import find_estimator
from compute.jobs.job import Chunk, Job
from compute.jobs.onset.clip import Clip, joined, shared_clip
from compute.jobs.onset.plan import FLOW_ESTIMATOR, CentredWindows, OnsetPlan, Series
from compute.jobs.onset.result import OnsetResult
from compute.signals.filters import USABLE_BANDWIDTH
from compute.signals.source import Source

FAST_BAND = (30.0, 97.0)
BETA_BAND = (12.4, 30.0)
WAVE_BAND = (2.0, 20.0)
RATIO_BANDS = ((12.4, 97.0), (3.5, 12.4))
"""The Epileptogenicity Index's beta and gamma, and its theta and alpha."""
FRAME_ARRAYS = ("log_fast_power", "log_beta_power", "log_line_length", "energy_ratio", "amplitude")
_NARROWEST_BAND = 5.0

Arrays = dict[str, Floats]


class OnsetJob(Job[OnsetPlan]):
    shows_first_batch = True

    @property
    def result(self) -> OnsetResult:
        return OnsetResult(self.data_folder, self.plan)

    def sources(self, chunk: Chunk) -> list[Source]:
        plan = self.plan.batches[chunk.batch].part or self.plan
        return [plan.source, *(piece.source for piece in plan.pieces)]

    def path(self, chunk: Chunk) -> Path:
        return self.plan.path(self.data_folder, self.plan.batches[chunk.batch])

    def compute(self, chunk: Chunk) -> Arrays:
        step = self.plan.batches[chunk.batch]
        plan = step.part or self.plan
        windows = replace(plan.windows(step.series), numbers=step.numbers)
        return _MEASURERS[step.series](shared_clip(self.data_folder, plan), plan, windows)


def lowest_rate(band: tuple[float, float]) -> float:
    """The sampling rate that reaches enough of a band to measure it."""
    return (band[0] + _NARROWEST_BAND) / USABLE_BANDWIDTH


def band_powers(frames: Floats, rate: float) -> tuple[Floats, Floats, Floats]:
    """The power of fast and of beta activity, and the energy ratio, of `frames[..., time]`. NaN at too low a rate."""
    from scipy import fft

    size = frames.shape[-1]
    tapered = frames - frames.mean(axis=-1, keepdims=True)
    tapered *= np.hanning(size).astype(frames.dtype)
    frequencies = np.arange(size // 2 + 1) * rate / size
    frequencies = frequencies[frequencies < min(FAST_BAND[1], USABLE_BANDWIDTH * rate)]
    power = np.abs(fft.rfft(tapered)[..., : len(frequencies)]).astype(np.float64) ** 2

    def within(band: tuple[float, float]) -> Floats:
        total = power[..., (frequencies >= band[0]) & (frequencies < band[1])].sum(axis=-1)
        return np.where((total > 0) & (rate >= lowest_rate(band)), total, np.nan)

    return within(FAST_BAND), within(BETA_BAND), within(RATIO_BANDS[0]) / within(RATIO_BANDS[1])


def _frames(clip: Clip, plan: OnsetPlan, windows: CentredWindows) -> Arrays:
    """Each frame's measures, and the EEG to draw beside them as `eeg[time, channel]`."""
    starts, size = clip.starts(windows)

    def measure_part(part: Clip) -> tuple[Floats, Clip]:
        powers = [band_powers(sliding_window_view(channel, size)[starts], clip.rate) for channel in part.samples]
        fast, beta, ratio = np.stack(powers, axis=1)
        filtered = part.band_passed()
        line_length = clip.means(np.abs(np.diff(filtered.samples)), windows)
        amplitude = np.sqrt(clip.means(filtered.samples**2, windows))
        values = np.array([*np.log([fast, beta, np.where(line_length > 0, line_length, np.nan)]), ratio, amplitude])
        if part.dropout.any():
            values[:, clip.means(part.dropout.astype(np.float32), windows) > 0] = np.nan
        return values, filtered.resampled(plan.flow_rate)

    with ThreadPoolExecutor(2) as pool:  # the screen is blank until this chunk is done
        measured, drawn = zip(*pool.map(measure_part, clip.parts()), strict=True)
    eeg = joined(list(drawn))
    first, stop = map(eeg.index, plan.span)
    shown, times = eeg.samples[:, first:stop].T, eeg.start + np.arange(first, stop) / eeg.rate
    return dict(zip(FRAME_ARRAYS, np.concatenate(measured, axis=1).swapaxes(1, 2), strict=True)) | {
        "log_wave_size": log_wave_size(plan, times, shown),
        "eeg": shown,
        "eeg_times": times,
        "mains": np.array([clip.mains or np.nan]),
    }


def log_wave_size(plan: OnsetPlan, times: Floats, eeg: Floats) -> Floats:
    """`[frame, channel]`: ln of the deviation of the 2-20 Hz part of `eeg[time, channel]`."""
    frames, sizes = plan.windows("frames"), []
    for part in Clip(eeg.T, np.zeros(eeg.T.shape, bool), plan.flow_rate, float(times[0])).parts():
        waves = part.band_passed(WAVE_BAND).samples
        variance = part.means(waves**2, frames) - part.means(waves, frames) ** 2
        sizes.append(np.log(np.where(variance > 0, variance, np.nan)) / 2)
    return np.vstack(sizes).T


def _transfer_entropy(clip: Clip, plan: OnsetPlan, windows: CentredWindows) -> Arrays:
    """`[window, source, target]` as estimated, and its baseline."""
    estimator, controls = find_estimator(FLOW_ESTIMATOR), Controls(baseline=True)
    found = [measure(estimator, window, estimator.parameters(), controls) for window in clip.for_flow.cut(windows)]
    return {"te": np.array([one["te"] for one in found]), "baseline": np.array([one["te.baseline"] for one in found])}


def _fragility(clip: Clip, plan: OnsetPlan, windows: CentredWindows) -> Arrays:
    estimator = find_estimator("fragility")
    whole = clip.samples[:, slice(*map(clip.index, plan.span))]
    parameters = estimator.parameters(scale=decade(whole) if whole.any() else 1.0)
    stride = plan.fragility_stride(windows.numbers)
    computed = islice(clip.cut(windows), None, None, stride)
    found = [measure(estimator, window, parameters, rate=clip.rate)["fragility"] for window in computed]
    return {"fragility": np.repeat(found, stride, axis=0)[: len(windows.numbers)]}


_MEASURERS: dict[Series, Callable[[Clip, OnsetPlan, CentredWindows], Arrays]] = {
    "frames": _frames,
    "outflow": _transfer_entropy,
    "fragility": _fragility,
    "flow": _transfer_entropy,
}
