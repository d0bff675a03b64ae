"""The prepared EEG behind a span of a result, to be drawn beside it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.jobs.analysis.plan import Part, Plan, ReferenceGroup, electrodes, narrowed
from compute.jobs.samples.preparation import SegmentReader
from compute.jobs.samples.windows import derive
from compute.signals.timeline import Stretch, Timeline

MOST_SAMPLES = 1_500_000
"""Of all the electrodes needed, as recorded: about a tenth of a second's work."""


def read_signals(
    data_folder: Path, plan: Plan, timeline: Timeline, channels: Sequence[int], span: tuple[float, float]
) -> list[tuple[float, Floats]] | None:
    """Each unbroken piece's start in patient time and its `[channel, time]`. None if the span is too long."""
    parts = {part.source.digest: part for part in plan.parts}
    pieces: list[tuple[Stretch, Part, tuple[ReferenceGroup, ...]]] = []
    work = 0.0
    for stretch in timeline.stretches:
        part = parts.get(timeline.sources[stretch.source].digest)
        seconds = min(stretch.end, span[1]) - max(stretch.start, span[0])
        if part and seconds > 0 and (groups := narrowed(part.wiring, channels)):
            pieces.append((stretch, part, groups))
            work += seconds * sum(part.source.recording.channels[c].rate for c in electrodes(groups))
    if work > MOST_SAMPLES:
        return None
    signals, rate = [], plan.settings.rate
    for stretch, part, groups in pieces:
        segment = part.source.recording.segments[stretch.segment]
        start = round((max(stretch.start, span[0]) - stretch.zero) * rate)
        stop = min(round((span[1] - stretch.zero) * rate), plan.preparation.samples(segment))
        if stop > start:
            reader = SegmentReader(data_folder, part.source, stretch.segment, plan.preparation)
            prepared = reader.read(electrodes(groups), start, stop)
            valid = np.ones(len(prepared.samples), dtype=bool)
            signals.append((stretch.zero + start / rate, derive(prepared.samples, valid, groups, len(channels))))
    return signals
