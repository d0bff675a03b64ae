"""Which windows the rotation test takes, and which pairs. Each window is a chunk, so tests share what they can."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import Controls, Estimator, Output, SurrogateTest
from compute.estimators.measure import nominal_seconds
from compute.estimators.registry import find_estimator
from compute.frozen import Frozen
from compute.jobs.analysis.plan import Part, Plan, fingerprint, narrowed
from compute.jobs.job import Chunk, chunks_folder, owner_prefix
from compute.jobs.samples.preparation import Preparation
from compute.signals.timeline import Timeline

VERSION = 2
"""Raised whenever stored values change, which retires the stored chunks."""
ROTATIONS = 49
WINDOW = 2.0
FEWEST_ROTATED, MOST_ROTATED = 3, 60
"""Windows. Past the most, a rotation's seam would add up to false links."""

Item = TypeVar("Item")
Purpose = Literal["analysis", "network"]


class Window(NamedTuple):
    part: int
    segment: int
    start: int
    """The first sample, at the preparation's rate."""


class RotationPlan(Frozen):
    kind: Literal["rotations"] = "rotations"
    owner: int
    purpose: Purpose
    estimator_name: str
    parameters: dict[str, Any]
    preparation: Preparation
    channels: int
    window_samples: int
    parts: tuple[Part, ...]
    windows: tuple[Window, ...] = ()
    """In order of time."""
    pairs: tuple[tuple[int, int], ...] = ()
    """With none, coupling is tested for all pairs. Otherwise direction is tested for these."""

    @property
    def estimator(self) -> Estimator[Any]:
        return find_estimator(self.estimator_name)

    @property
    def outputs(self) -> list[Output]:
        return [each for each in self.estimator.outputs if each.is_flow and each.can_be_rotated]

    @property
    def window(self) -> float:
        return self.window_samples / self.preparation.rate

    @property
    def batches(self) -> Sequence[Window]:
        return self.windows

    @cached_property
    def key(self) -> str:
        return fingerprint([str(self.path(Path(), window)) for window in self.windows])

    @property
    def result_bytes(self) -> int:
        return 16 * len(self.windows) * len(self.outputs) * (len(self.pairs) or self.channels**2)

    def chunks(self, batch: int) -> list[Chunk]:
        return [Chunk(batch, 0)]

    def nominal_seconds(self, chunk: Chunk) -> float:
        parameters, test = self.estimator.parameters(**self.parameters), SurrogateTest(count=ROTATIONS)
        whole = nominal_seconds(self.estimator, parameters, self.channels, self.window_samples, Controls(test=test))
        return whole * min(2, 20 * len(self.pairs) / self.channels**2) if self.pairs else whole

    def place(self, data_folder: Path, window: Window) -> Path:
        """How the paths of all a window's chunks begin."""
        folder = rotations_folder(data_folder, self.parts[window.part], self.owner, self.purpose)
        return folder / f"{window.segment}-{window.start}"

    def path(self, data_folder: Path, window: Window) -> Path:
        return Path(f"{self.place(data_folder, window)}-{self._variant}.npz")

    @cached_property
    def _variant(self) -> int:
        """What decides a chunk's values besides its part's recipe and its place."""
        deciding = VERSION, self.preparation.model_dump(), self.window_samples, self.pairs
        return int(fingerprint(deciding, [output.name for output in self.outputs])[:15], 16)

    def over(self, windows: Iterable[Window], pairs: Iterable[tuple[int, int]] = ()) -> "RotationPlan":
        fields = {name: getattr(self, name) for name in RotationPlan.model_fields}
        return RotationPlan(**{**fields, "windows": tuple(windows), "pairs": tuple(pairs)})

    def of_channels(self, channels: Sequence[int]) -> "RotationPlan":
        """For reading only these, in this order. Its chunks are not to be stored."""
        parts = tuple(part.changed(wiring=narrowed(part.wiring, channels)) for part in self.parts)
        return self.over(self.windows).changed(channels=len(channels), parts=parts)

    def lay(self, timeline: Timeline, spans: Iterable[tuple[float, float]]) -> list[Window]:
        """All the windows that fit in some spans of patient time, side by side from the start of each piece of EEG."""
        parts, windows = {part.source.digest: number for number, part in enumerate(self.parts)}, []
        for start, end in spans:
            for stretch in timeline.stretches:
                source, first, last = timeline.sources[stretch.source], max(start, stretch.start), min(end, stretch.end)
                if first < last and source.digest in parts:
                    segment = source.recording.segments[stretch.segment]
                    sample = round((first - timeline.offsets[stretch.source] - segment.start) * self.preparation.rate)
                    length = math.floor((last - first) * self.preparation.rate + 1e-3)
                    stop = min(sample + length, self.preparation.samples(segment)) - self.window_samples + 1
                    starts = range(sample, stop, self.window_samples)
                    windows += [Window(parts[source.digest], stretch.segment, each) for each in starts]
        return windows

    def starts(self, timeline: Timeline) -> Floats:
        """Of the windows, in today's patient time."""
        offsets = dict(zip((source.digest for source in timeline.sources), timeline.offsets, strict=True))

        def start_of(window: Window) -> float:
            source = self.parts[window.part].source
            origin = offsets[source.digest] + source.recording.segments[window.segment].start
            return origin + window.start / self.preparation.rate

        return np.array([start_of(window) for window in self.windows])


def plan_rotations(plan: Plan, owner: int, purpose: Purpose) -> RotationPlan:
    """With an analysis's channels and settings, and as yet no windows."""
    settings, estimator = plan.settings, plan.estimator
    # A fit of all channels at once was settled for the analysis's own windows.
    needed = (
        plan.window_samples
        if estimator.multivariate
        else estimator.shortest(estimator.parameters(**settings.parameters))
    )
    return RotationPlan(
        owner=owner,
        purpose=purpose,
        estimator_name=estimator.name,
        parameters=settings.parameters,
        preparation=plan.preparation,
        channels=len(plan.derivations),
        window_samples=max(math.floor(WINDOW * settings.rate + 1e-6), needed),
        parts=plan.parts,
    )


def rotations_folder(data_folder: Path, part: Part, owner: int, purpose: Purpose) -> Path:
    """Among the recording's chunks, with which it is backed up and deleted. A backup takes hexadecimal names only."""
    ending = {"analysis": "a", "network": "b"}[purpose]
    return chunks_folder(data_folder, part.source.digest) / f"{owner_prefix(owner)}{part.recipe}{ending}"


def evenly(items: Sequence[Item], most: int = MOST_ROTATED) -> list[Item]:
    """All of them, or so many spread evenly from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items)))
    return [items[place] for place in places.round().astype(int)]
