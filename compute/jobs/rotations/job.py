"""The rotation test's values in one window, and its stored chunks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from compute.arrays import Bools, Floats
from compute.estimators.measure import rotated
from compute.jobs.analysis.plan import electrodes
from compute.jobs.job import Chunk, Job, read_chunk
from compute.jobs.rotations.plan import ROTATIONS, RotationPlan, Window
from compute.jobs.samples.mains import mains_of
from compute.jobs.samples.preparation import SegmentReader
from compute.jobs.samples.windows import derive
from compute.signals.source import Source

_SOURCES_AT_ONCE = 4
"""Neighbours mostly have the same partners, and the kernels share work within a block."""


@dataclass(frozen=True)
class RotationResult:
    data_folder: Path
    plan: RotationPlan

    def gathered(self) -> Bools:
        return np.array([self.plan.path(self.data_folder, window).exists() for window in self.plan.windows], bool)

    def gather(self, batch: int) -> bool:
        return read_chunk(self.plan.path(self.data_folder, self.plan.windows[batch]), ()) is not None

    def read(self, names: Sequence[str]) -> list[Floats] | None:
        """The named arrays, by window. None until all are stored."""
        chunks = []
        for window in self.plan.windows:
            if (arrays := read_chunk(self.plan.path(self.data_folder, window), names)) is None:
                return None
            chunks.append(arrays)
        return [np.array([chunk[name] for chunk in chunks]) for name in names]


class RotationJob(Job[RotationPlan]):
    @property
    def result(self) -> RotationResult:
        return RotationResult(self.data_folder, self.plan)

    @property
    def method(self) -> str:
        return f"{self.plan.estimator_name} rotated"

    def sources(self, chunk: Chunk) -> list[Source]:
        return [self.plan.parts[self.plan.windows[chunk.batch].part].source]

    def path(self, chunk: Chunk) -> Path:
        return self.plan.path(self.data_folder, self.plan.windows[chunk.batch])

    def compute(self, chunk: Chunk) -> dict[str, Floats]:
        samples = read_window(self.data_folder, self.plan, self.plan.windows[chunk.batch])
        return direction_arrays(self.plan, samples) if self.plan.pairs else coupling_arrays(self.plan, samples)


def read_window(data_folder: Path, plan: RotationPlan, window: Window) -> Floats:
    """`[channel, time]`. A channel that is missing, flat or saturated is NaN."""
    part, preparation = plan.parts[window.part], plan.preparation
    if not preparation.harmonics and (mains := mains_of(data_folder, [part.source])):  # hum would pass for arrows
        preparation = preparation.changed(notch=mains, harmonics=True)
    reader = SegmentReader(data_folder, part.source, window.segment, preparation)
    prepared = reader.read(electrodes(part.wiring), window.start, window.start + plan.window_samples, on_grid=False)
    return derive(prepared.samples, ~np.asarray(prepared.dropout.any(axis=1)), part.wiring, plan.channels)


def coupling_arrays(plan: RotationPlan, samples: Floats) -> dict[str, Floats]:
    """`[source, target]`: each output, its rank, its rotations' mean, and its value with the window reversed."""
    run = partial(rotated, plan.estimator, plan.estimator.parameters(**plan.parameters), plan.preparation.rate)
    everyone = np.arange(plan.channels)
    forwards, backwards = run(samples, everyone, everyone, ROTATIONS), run(samples[:, ::-1], everyone, everyone, 0)
    arrays: dict[str, Floats] = {}
    for name in (output.name for output in plan.outputs):
        values = forwards[name]
        arrays |= {name: values[0], f"{name}.rank": rank(values), f"{name}.baseline": values[1:].mean(axis=0)}
        arrays[f"{name}.reversed"] = backwards[name][0]
    return arrays


def direction_arrays(plan: RotationPlan, samples: Floats) -> dict[str, Floats]:
    """`[pair]`: the net flow's change under time reversal as its rank and excess, and the rotations' deviation."""
    run = partial(rotated, plan.estimator, plan.estimator.parameters(**plan.parameters), plan.preparation.rate)
    sources, targets = np.transpose(plan.pairs)
    needed = np.zeros((plan.channels, plan.channels), dtype=bool)
    needed[sources, targets] = needed[targets, sources] = True
    changes = {o: np.full((1 + ROTATIONS, *needed.shape), np.nan) for o in plan.outputs if o.is_directed}
    involved = np.flatnonzero(needed.any(axis=1))
    for block in np.split(involved, range(_SOURCES_AT_ONCE, len(involved), _SOURCES_AT_ONCE)):
        partners = np.flatnonzero(needed[block].any(axis=0))
        forwards, backwards = (run(each, block, partners, ROTATIONS) for each in (samples, samples[:, ::-1]))
        for output, change in changes.items():
            change[:, block[:, None], partners] = forwards[output.name] - backwards[output.name]
    arrays: dict[str, Floats] = {}
    for output, change in changes.items():
        net = change[:, sources, targets] - change[:, targets, sources]
        arrays |= {f"{output.name}.rank": rank(net), f"{output.name}.excess": net[0] - net[1:].mean(axis=0)}
        arrays[f"{output.name}.deviation"] = net[1:].std(axis=0, ddof=1)
    return arrays


def rank(values: Floats) -> Floats:
    """Of `values[1 + rotation, ...]`: how many rotations are not below the real value; NaN where that is."""
    return np.where(np.isfinite(values[0]), len(values) - 1 - (values[1:] < values[0]).sum(axis=0), np.nan)
