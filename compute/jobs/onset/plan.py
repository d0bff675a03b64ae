"""What is measured around one marked onset, and how that work is cut into chunks.

Times are seconds from the mark. Windows are timed at their centres, which are whole multiples of their step.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from compute.arrays import Floats
from compute.estimators.registry import find_estimator
from compute.frozen import Frozen
from compute.jobs.analysis.plan import ReferenceGroup, fingerprint
from compute.jobs.job import Chunk, chunks_folder, owner_prefix
from compute.signals.model import Derivation
from compute.signals.source import Source

VERSION = 3
"""Raised whenever stored values change, which retires the stored chunks."""
BEFORE, AFTER = 30.0, 60.0
FIRST_SECONDS = 10.0
"""The markers are means over so many seconds from the mark."""
REFERENCE_END = -4.5
"""Where the usual reference ends. The EEG often changes a little before the mark."""
ENOUGH_REFERENCE = 3.0
FLOW_RATE = 200.0
FLOW_ESTIMATOR = "te_kernel"
_CHUNK_SECONDS = 5.0
_TAG_LENGTH = 8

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
    part: "OnsetPlan | None" = None
    """The plan of the reference or of the scalp's chains, if the windows are theirs."""


class ClipPiece(Frozen):
    """What one segment of one file gives to a clip."""

    source: Source
    segment: int
    zero: float
    """The clip's time zero, in seconds from the segment's first sample."""
    start: float
    end: float
    channels: tuple[int, ...]
    """The numbers that the plan's electrodes have in this file."""
    is_own: bool = True
    """False for one that only touches the segment with time zero."""


class OnsetReference(Frozen):
    """The EEG with which each channel is compared."""

    kind: Literal["usual", "earlier", "undated", "rough", "chosen"]
    start: float
    end: float
    plan: "OnsetPlan | None" = None
    """Measures it if it lies outside the clip. Its time zero is the reference's end."""


class OnsetPlan(Frozen):
    kind: Literal["onset"] = "onset"
    source: Source
    """The mark's recording, by whose channel numbers `groups` go."""
    pieces: tuple[ClipPiece, ...]
    """In order of time. There are several where files touch."""
    reach: tuple[float, float] = (-BEFORE, AFTER)
    reference: OnsetReference | None = None
    chains: "OnsetPlan | None" = None
    """On the scalp, the same clip in the longitudinal bipolar montage."""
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
        return max(self.reach[0], self.pieces[0].start), min(self.reach[1], self.pieces[-1].end)

    @property
    def parts(self) -> list["OnsetPlan"]:
        """The other plans whose frames it needs."""
        others = (self.reference.plan if self.reference else None, self.chains)
        return [plan for plan in others if plan and plan.recipe != self.recipe]

    @property
    def flow_rate(self) -> float:
        return min(FLOW_RATE, self.rate)

    @cached_property
    def recipe(self) -> str:
        """The owner, a hash of everything that decides the values, and a tag of each other file that is read."""
        decisive: list[object] = [(VERSION, [find_estimator(name).version for name in (FLOW_ESTIMATOR, "fragility")])]
        for piece in self.pieces:
            recording = piece.source.recording
            read = recording.reading_of(piece.channels)
            decisive.append((piece.source.digest, recording.format, recording.layout, read))
            wiring = [group.model_dump(exclude_defaults=True) for group in self.groups]
            decisive.append((piece.segment, piece.zero, self.rate, wiring))
            if bad := [c for c in piece.channels if recording.channels[c].bad]:
                decisive.append(bad)
        if self.reach != (-BEFORE, AFTER):
            decisive.append(self.reach)
        others = [file_tag(piece.source.digest) for piece in self.pieces if piece.source.digest != self.source.digest]
        return owner_prefix(self.owner) + fingerprint(*decisive) + "".join(others)

    @property
    def key(self) -> str:
        """Names the job."""
        return fingerprint(self.recipe, self.pictures, [part.recipe for part in self.parts])

    def changed(self, **fields: Any) -> "OnsetPlan":
        """Unlike `model_copy`, it keeps nothing that was worked out from the old fields."""
        return OnsetPlan(**{name: getattr(self, name) for name in OnsetPlan.model_fields} | fields)

    def markers_only(self) -> "OnsetPlan":
        """The same onset without `pictures`. The two share their stored chunks."""
        return self.changed(pictures=False)

    def alone(self) -> "OnsetPlan":
        """What is left of it with the mark's own file and nothing else, which is all that earlier releases stored."""
        own = next(piece for piece in self.pieces if piece.is_own)
        usual = OnsetReference(kind="usual", start=max(-BEFORE, own.start), end=REFERENCE_END)
        has_room = usual.end - usual.start >= ENOUGH_REFERENCE
        return self.changed(pieces=(own,), reference=usual if has_room else None, chains=None)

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
        steps += [Step("frames", part.windows("frames").numbers, part) for part in self.parts]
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
        name = f"{SERIES.index(step.series)}-{step.numbers.start}-{len(step.numbers)}.npz"
        return (step.part or self).folder(data_folder) / name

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


def file_tag(digest: str) -> str:
    return digest[:_TAG_LENGTH]


def onset_folders(data_folder: Path, owner: int, digest: str, owned: Iterable[str]) -> list[Path]:
    """A patient's stored onsets that were made from one recording, alone or with others of those that are `owned`."""
    untagged = owner_prefix(owner) + "?" * 32
    folders = list(chunks_folder(data_folder, digest).glob(f"{untagged}*"))
    for other in owned:
        folders += chunks_folder(data_folder, other).glob(f"{untagged}*{file_tag(digest)}*")
    # The name of a rotation test's folder is one character longer than an onset's.
    return [folder for folder in folders if len(folder.name) % _TAG_LENGTH == 0]
