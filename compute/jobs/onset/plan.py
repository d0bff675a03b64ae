"""What is measured around one marked onset, and how that work is cut into chunks.

Times are seconds from the mark. Windows are timed at their centres, which are whole multiples of their step.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from compute import limits
from compute.arrays import Floats
from compute.errors import InputError
from compute.estimators.registry import find_estimator
from compute.frozen import Frozen
from compute.jobs.analysis.plan import ReferenceGroup, electrodes, fingerprint
from compute.jobs.job import Chunk, chunks_folder, owner_prefix
from compute.jobs.samples.channel_choice import available_channels
from compute.signals.labels import is_scalp, natural_key
from compute.signals.model import Derivation
from compute.signals.montages import MontageChoice
from compute.signals.source import Source
from compute.words import in_words, listed

VERSION = 3
"""Raised whenever stored values change, which retires the stored chunks."""
BEFORE, AFTER = 30.0, 60.0
FIRST_SECONDS = 10.0
"""The markers are means over so many seconds from the mark."""
FLOW_RATE = 200.0
FLOW_ESTIMATOR = "te_kernel"
LOWEST_RATE, HIGHEST_RATE = 20.0, 2048.0
_CHUNK_SECONDS = 5.0

Series = Literal["frames", "outflow", "fragility", "flow"]
SERIES: tuple[Series, ...] = get_args(Series)


@dataclass(frozen=True)
class CentredWindows:
    length: float
    step: float
    numbers: range
    """Window n is centred n steps from the mark."""

    @property
    def centres(self) -> Floats:
        return self.step * np.arange(self.numbers.start, self.numbers.stop)

    @property
    def starts(self) -> Floats:
        return self.centres - self.length / 2

    def between(self, start: float, end: float) -> "CentredWindows":
        """Those centred from `start` to `end`, both included."""
        first, last = math.ceil(start / self.step - 1e-6), math.floor(end / self.step + 1e-6)
        return CentredWindows(
            self.length, self.step, range(max(first, self.numbers.start), min(last + 1, self.numbers.stop))
        )


@dataclass(frozen=True)
class Step:
    """One chunk's work: some consecutive windows of one series."""

    series: Series
    numbers: range


class OnsetPlan(Frozen):
    kind: Literal["onset"] = "onset"
    source: Source
    segment: int
    onset: float
    """Seconds from the segment's first sample."""
    rate: float
    derivations: tuple[Derivation, ...]
    groups: tuple[ReferenceGroup, ...]
    owner: int = 0
    """The patient's id. Patients may share a recording, and each clears away only their own outdated results."""
    pictures: bool = True
    """False leaves out what only pictures need: flow, and fragility outside the first seconds."""
    notes: tuple[str, ...] = ()

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(derivation.name for derivation in self.derivations)

    @property
    def span(self) -> tuple[float, float]:
        """The EEG that there is around the mark."""
        duration = self.source.recording.segments[self.segment].duration
        return -min(BEFORE, self.onset), min(AFTER, duration - self.onset)

    @property
    def flow_rate(self) -> float:
        return min(FLOW_RATE, self.rate)

    @cached_property
    def recipe(self) -> str:
        """A hash of everything that decides the values, after the owner."""
        recording = self.source.recording
        read = [(c, recording.channels[c].rate, recording.channels[c].gain) for c in electrodes(self.groups)]
        return owner_prefix(self.owner) + fingerprint(
            (VERSION, [find_estimator(name).version for name in (FLOW_ESTIMATOR, "fragility")]),
            (self.source.digest, recording.format, recording.layout, read),
            (self.segment, self.onset, self.rate, [group.model_dump() for group in self.groups]),
        )

    @property
    def key(self) -> str:
        """Names the job."""
        return fingerprint(self.recipe, self.pictures)

    def markers_only(self) -> "OnsetPlan":
        """The same onset without `pictures`. The two share their stored chunks."""
        fields = {name: getattr(self, name) for name in OnsetPlan.model_fields}
        return OnsetPlan(**{**fields, "pictures": False})

    def windows(self, series: Series) -> CentredWindows:
        """All that fit in the clip."""
        start, end = self.span
        length, step = {
            "frames": (1.0, 0.25),
            "outflow": (2.0, 1.0),
            "fragility": (0.25, 0.125),
            "flow": (4.0 if end - start >= 12 else 2.0, 0.5 if len(self.derivations) <= 64 else 1.0),
        }[series]
        fitting = CentredWindows(length, step, range(-1000, 1000)).between(start + length / 2, end - length / 2)
        if series != "frames" and not self._can_estimate(series, length):
            return CentredWindows(length, step, range(0))
        return fitting.between(0, FIRST_SECONDS) if series == "outflow" else fitting

    @cached_property
    def batches(self) -> list[Step]:
        """In the order in which a reader needs them."""
        fragility = self.windows("fragility")
        first = fragility.between(0, FIRST_SECONDS).numbers
        wanted: list[tuple[Series, range]] = [("outflow", self.windows("outflow").numbers), ("fragility", first)]
        if self.pictures:
            wanted += [
                ("flow", self.windows("flow").numbers),
                ("fragility", fragility.between(FIRST_SECONDS + fragility.step, AFTER).numbers),
                ("fragility", fragility.between(-BEFORE, -fragility.step).numbers),
            ]
        steps = [Step("frames", self.windows("frames").numbers)]
        for series, numbers in wanted:
            size = max(1, int(_CHUNK_SECONDS / self._seconds_a_window(series)))
            steps += [Step(series, numbers[start : start + size]) for start in range(0, len(numbers), size)]
        return steps

    def fragility_stride(self, numbers: range) -> int:
        """With over 100 channels, only every other window of those that no marker needs is computed."""
        is_marker = 0 <= numbers.start * self.windows("fragility").step <= FIRST_SECONDS
        return 1 if is_marker or len(self.derivations) <= 100 else 2

    def chunks(self, batch: int) -> list[Chunk]:
        return [Chunk(batch, 0)]

    def nominal_seconds(self, chunk: Chunk) -> float:
        step = self.batches[chunk.batch]
        return len(step.numbers) * self._seconds_a_window(step.series)

    @property
    def result_bytes(self) -> int:
        """Roughly: the stored EEG, and flow with its baseline."""
        channels, (start, end) = len(self.derivations), self.span
        return int(4 * channels * ((end - start) * self.flow_rate + 2 * channels * len(self.windows("flow").numbers)))

    def folder(self, data_folder: Path) -> Path:
        """Among the recording's chunks, with which it is backed up and deleted."""
        return chunks_folder(data_folder, self.source.digest) / self.recipe

    def path(self, data_folder: Path, step: Step) -> Path:
        return self.folder(data_folder) / f"{SERIES.index(step.series)}-{step.numbers.start}-{len(step.numbers)}.npz"

    def _can_estimate(self, series: Series, length: float) -> bool:
        estimator = find_estimator("fragility" if series == "fragility" else FLOW_ESTIMATOR)
        samples = round(length * (self.rate if series == "fragility" else self.flow_rate))
        return len(self.derivations) > 1 and samples >= estimator.shortest(estimator.parameters())

    def _seconds_a_window(self, series: Series) -> float:
        channels = len(self.derivations)
        if series == "frames":
            return 3e-8 * channels * self.rate
        if series == "fragility":
            return 2e-3 + 5e-6 * channels**2
        return 1e-3 + channels**2 * (12e-6 if series == "flow" else 4e-6)


def plan_onset(
    source: Source,
    seconds: float,
    montage: MontageChoice = "recorded",
    grids: Mapping[str, int] | None = None,
    owner: int = 0,
) -> OnsetPlan:
    """For a mark `seconds` from the recording's first sample, on its good brain channels."""
    segment = _segment_at(source, seconds)
    available = available_channels([source], montage, grids or {})
    names = available.good if is_scalp(available.good) else sorted(available.good, key=natural_key)
    rates = {channel.name: channel.rate for channel in source.recording.channels if channel.kind == "eeg"}
    rate_of = {name: min(rates[e] for e in available.derivations[name].electrodes) for name in names}
    rate, notes = _common_rate(rate_of)
    derivations = [available.derivations[name] for name in names if rate_of[name] >= rate]
    if len(derivations) > limits.CHANNELS_AN_ANALYSIS:
        raise InputError(f"At most {limits.CHANNELS_AN_ANALYSIS} channels can be measured; mark the others as bad.")
    # Workers need the samples only; what people typed into the file stays behind.
    bare = source.recording.model_copy(update={"annotations": (), "warnings": ()})
    plan = OnsetPlan(
        source=source.model_copy(update={"recording": bare}),
        segment=segment,
        onset=round(seconds - bare.segments[segment].start, 6),
        rate=rate,
        derivations=tuple(derivations),
        groups=available.reference_groups(0, derivations),
        owner=owner,
        notes=(*available.notes, *notes),
    )
    if not plan.windows("frames").numbers:
        start, end = plan.span
        raise InputError(f"There is only {in_words(end - start)} of unbroken EEG at the mark, too little to measure.")
    return plan


def _segment_at(source: Source, seconds: float) -> int:
    segments = source.recording.segments
    for number in reversed(range(len(segments))):
        if segments[number].start - 1e-6 <= seconds <= segments[number].end:
            return number
    span = source.recording.span
    reason = "the recording is paused there" if 0 < seconds < span else f"it runs from 0 to {span:g} s"
    raise InputError(f"{source.name} has no EEG at {seconds:g} s: {reason}.")


def _common_rate(rate_of: Mapping[str, float]) -> tuple[float, Sequence[str]]:
    """The lowest recorded rate, unless a few slow channels would cost all the others their fast activity."""
    if not rate_of:
        raise InputError("Every brain channel is marked as bad, so there is nothing to measure.")
    fastest = max(rate_of.values())
    if fastest < LOWEST_RATE:
        raise InputError(f"The EEG was recorded at {fastest:g} Hz; an onset needs at least {LOWEST_RATE:g} Hz.")
    needed = max(LOWEST_RATE, min(FLOW_RATE, float(np.median(list(rate_of.values())))))
    rate = min(rate for rate in rate_of.values() if rate >= needed)
    notes = []
    if slow := [name for name in rate_of if rate_of[name] < rate]:
        notes.append(f"Left out, being recorded at under {rate:g} Hz: {listed(slow)}.")
    rate /= math.ceil(rate / HIGHEST_RATE)
    if rate < fastest:
        notes.append(f"Channels recorded at up to {fastest:g} Hz are measured at {rate:g} Hz.")
    return rate, notes
