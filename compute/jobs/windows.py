"""The windows of a plan, as its estimator sees them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.jobs.plan import Part, Plan, electrodes
from compute.recordings.preparation import SegmentReader


def read_windows(data_folder: Path, plan: Plan, part: Part, segment: int, numbers: range) -> Iterator[Floats]:
    """`[channel, time]` for consecutive windows. A channel that is missing or spoiled in one is NaN there."""
    recorded = electrodes(part.wiring)
    groups = [
        (np.searchsorted(recorded, wire.minus), np.array(wire.channels), np.searchsorted(recorded, wire.plus))
        for wire in part.wiring
    ]
    size, step = plan.window_samples, plan.step_samples
    reader = SegmentReader(data_folder, part.source, segment, plan.preparation)
    prepared = reader.read(recorded, numbers[0] * step, numbers[-1] * step + size)
    for start in range(0, len(numbers) * step, step):
        samples = prepared.samples[:, start : start + size]
        sound = ~np.asarray(prepared.spoiled[:, start : start + size].any(axis=1))
        window = np.full((len(plan.derivations), size), np.nan)
        for minus, channels, plus in groups:
            kept, reference = sound[plus], minus[sound[minus]]
            if not len(minus):
                window[channels[kept]] = samples[plus[kept]]
            elif len(reference):
                window[channels[kept]] = samples[plus[kept]] - samples[reference].mean(axis=0)
        yield window


def sample_windows(data_folder: Path, plan: Plan, count: int) -> Floats:
    """`[window, channel, time]` for up to `count` windows spread evenly over the plan."""
    runs = [(part, run) for part in plan.parts for run in part.runs]
    ends = np.cumsum([run.stop - run.first for _, run in runs])
    windows: list[Floats] = []
    for place in np.unique(((np.arange(count) + 0.5) * plan.windows / count).astype(int)):
        index = int(np.searchsorted(ends, place, side="right"))
        part, run = runs[index]
        number = int(run.stop - (ends[index] - place))
        windows += read_windows(data_folder, plan, part, run.segment, range(number, number + 1))
    return np.stack(windows)
