"""The windows of a plan, as its estimator sees them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from compute.arrays import Bools, Floats
from compute.jobs.analysis.plan import Part, Plan, ReferenceGroup, electrodes
from compute.jobs.samples.preparation import Preparation, SegmentReader
from compute.signals.source import Source

_EXCERPT_SECONDS, _MOST_EXCERPTS = 20, 6


def read_windows(data_folder: Path, plan: Plan, part: Part, segment: int, numbers: range) -> Iterator[Floats]:
    """`[channel, time]` for consecutive windows. A channel that is missing, flat or saturated in one is NaN there."""
    size, step = plan.window_samples, plan.step_samples
    reader = SegmentReader(data_folder, part.source, segment, plan.preparation)
    prepared = reader.read(electrodes(part.wiring), numbers[0] * step, numbers[-1] * step + size)
    for start in range(0, len(numbers) * step, step):
        valid = ~np.asarray(prepared.dropout[:, start : start + size].any(axis=1))
        yield derive(prepared.samples[:, start : start + size], valid, part.wiring, len(plan.derivations))


def derive(samples: Floats, valid: Bools, groups: Sequence[ReferenceGroup], channels: int) -> Floats:
    """Apply a montage to the samples of `electrodes(groups)`. A reference is the mean of its valid members."""
    row = {channel: index for index, channel in enumerate(electrodes(groups))}
    derived = np.full((channels, samples.shape[1]), np.nan)
    for group in groups:
        members = [row[channel] for channel in group.minus if valid[row[channel]]]
        if (group.minus and not members) or len(members) < len(group.partners):
            continue
        reference = samples[members].mean(axis=0) if members else 0.0
        for place, plus in zip(group.channels, group.plus, strict=True):
            if valid[row[plus]] and group.signs:
                derived[place] = np.dot(group.signs, samples[[row[plus], *members]])
            elif valid[row[plus]]:
                np.subtract(samples[row[plus]], reference, out=derived[place])
    return derived


def read_row(data_folder: Path, plan: Plan, row: int) -> Floats:
    """`[channel, time]` of the window behind one row of the result."""
    batch = plan.batches[plan.batch_at(row)]
    number = batch.first + row - batch.row
    return next(read_windows(data_folder, plan, plan.parts[batch.part], batch.run.segment, range(number, number + 1)))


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


def read_excerpts(
    data_folder: Path,
    sources: Sequence[Source],
    grouped: Mapping[int, Sequence[ReferenceGroup]],
    preparation: Preparation,
    channels: int,
) -> Iterator[Floats]:
    """`[channel, time]` of the whole of a clip, or of pieces spread evenly over a longer record."""
    size = round(_EXCERPT_SECONDS * preparation.rate)
    pieces = [
        (number, segment, start, min(start + size, preparation.samples(stretch)))
        for number in grouped
        for segment, stretch in enumerate(sources[number].recording.segments)
        for start in range(0, preparation.samples(stretch), size)
    ]
    for number, segment, start, stop in pieces[:: max(1, math.ceil(len(pieces) / _MOST_EXCERPTS))]:
        reader = SegmentReader(data_folder, sources[number], segment, preparation)
        prepared = reader.read(electrodes(grouped[number]), start, stop)
        yield derive(prepared.samples, ~np.asarray(prepared.dropout.any(axis=1)), grouped[number], channels)
