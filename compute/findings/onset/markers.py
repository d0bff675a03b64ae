"""One seizure's onset as far as it is computed: each channel's markers, their agreement, and its recruitment."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from compute.arrays import Floats, Ints
from compute.findings.channel_flow import valid_mean
from compute.findings.onset.epileptogenicity import Detector, Epileptogenicity, epileptogenicity
from compute.findings.onset.ranks import ranks
from compute.findings.onset.recruitment import REFERENCE_END, Change, change_from_reference, recruitment_times
from compute.findings.rows import Finding
from compute.findings.traces import MarkedSpan, Traces
from compute.jobs.onset.plan import AFTER, FIRST_SECONDS, CentredWindows, OnsetPlan
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import FRAME_ARRAYS
from compute.signals.labels import is_scalp
from compute.signals.montages import MontageChoice

Marker = Literal["fast_activity", "line_length", "ei", "outflow", "fragility"]
MARKERS: dict[Marker, str] = {
    "fast_activity": "fast activity",
    "line_length": "line length",
    "ei": "the Epileptogenicity Index",
    "outflow": "outflow",
    "fragility": "fragility",
}
"""With their names in a sentence."""
NEARLY_ALL = 0.75
IN_AGREEMENT: tuple[Marker, ...] = ("fast_activity", "ei", "outflow")


@dataclass(frozen=True)
class Review:
    """What a clinician has marked or set. It is applied when stored values are read, so it needs no new job.

    Times are seconds from the onset.
    """

    end: float | None = None
    artefacts: tuple[MarkedSpan, ...] = ()
    earlier_seizures: tuple[MarkedSpan, ...] = ()
    """They are kept out of the reference."""
    detector: Detector = field(default_factory=Detector)
    onset_contacts: Sequence[str] = ()
    montage: MontageChoice = "recorded"
    """That of the plan, in which the marks' channels are looked up."""


@dataclass(frozen=True)
class Onset:
    """Arrays over time are `[window, channel]`, and NaN stands for whatever is unknown."""

    result: OnsetResult
    review: Review
    traces: Traces
    log_fast_power: Floats
    log_beta_power: Floats
    log_line_length: Floats
    energy_ratio: Floats
    frame_amplitude: Floats
    mains: float | None

    @property
    def plan(self) -> OnsetPlan:
        return self.result.plan

    @property
    def channels(self) -> tuple[str, ...]:
        return self.plan.channels

    @cached_property
    def onset_channels(self) -> set[int]:
        """Those known as this seizure's onset. Bad channels are not measured, and so are not among them."""
        return set(np.flatnonzero(self.traces.named(self.review.onset_contacts)).tolist())

    @property
    def frames(self) -> CentredWindows:
        return self.plan.windows("frames")

    @property
    def end(self) -> float:
        """Where the seizure or its EEG ends, whichever comes first."""
        return min(self.plan.span[1], self.review.end or AFTER)

    @cached_property
    def fast_activity(self) -> Change:
        return self._change(self.log_fast_power)

    @cached_property
    def line_length(self) -> Change:
        return self._change(self.log_line_length)

    @cached_property
    def changes(self) -> list[Change]:
        """What recruitment is timed by. Low-voltage beta, a common onset, escapes both markers, so it is a third.

        It counts by its amplitude and not its power, since beta rhythms wax and wane far more than gamma does.
        """
        return [self.fast_activity, self._change(self.log_beta_power / 2), self.line_length]

    @property
    def has_reference(self) -> bool:
        return bool(np.isfinite(self.line_length.log_ratio).any())

    @cached_property
    def recruited(self) -> Floats:
        """Seconds from the mark. NaN for a channel that never joins, or has no reference."""
        return self._unless_hidden(self._first_seen)

    @cached_property
    def start_is_hidden(self) -> bool:
        """Whether most channels are unusable just before the first one joins; if none does, in the first seconds."""
        first = float(np.fmin.reduce(self._first_seen))
        start, end = (first - self.frames.length, first) if np.isfinite(first) else (0.0, FIRST_SECONDS)
        frames = (self.frames.centres >= start) & (self.frames.centres <= end)
        unusable = np.isnan(self.log_line_length)  # a clip that is so throughout has nothing to hide
        return bool((unusable[frames].mean(axis=1) >= NEARLY_ALL).any() and not unusable.all())

    @cached_property
    def epileptogenicity(self) -> Epileptogenicity:
        ratio = self._without(self.review.earlier_seizures, self.energy_ratio, self.frames)
        return epileptogenicity(self.frames.centres, self._unless_hidden(ratio), self.review.detector)

    @cached_property
    def markers(self) -> dict[Marker, Floats]:
        """Those that are computed so far. Higher is more suspect."""
        found: dict[Marker, Floats | None] = {
            "fast_activity": self.early_mean(self.fast_activity.log_ratio, self.frames),
            "line_length": self.early_mean(self.line_length.log_ratio, self.frames),
            "ei": self.epileptogenicity.index,
            "outflow": self.outflow("te"),
            "fragility": self._early_fragility(),
        }
        return {name: self._unless_hidden(values) for name, values in found.items() if values is not None}

    @cached_property
    def agreeing(self) -> dict[Marker, Floats]:
        """The markers that the agreement is taken over: those of its three that exist for this seizure."""
        computed = {name: self.markers[name] for name in IN_AGREEMENT if name in self.markers}
        return {name: values for name, values in computed.items() if np.isfinite(values).any()}

    @cached_property
    def agreement(self) -> Floats:
        """The mean rank by those markers, from 1 for a channel that is first by all down to nearly 0."""
        shares = [1 - (ranks(values) - 1) / np.isfinite(values).sum() for values in self.agreeing.values()]
        # Rounded, so that equal sums of ranks tie exactly.
        return np.mean(shares, axis=0).round(12) if shares else np.full(len(self.channels), np.nan)

    @cached_property
    def amplitude(self) -> Floats:
        """Root mean square microvolts over the first seconds."""
        return self.early_mean(self.frame_amplitude, self.frames)

    @cached_property
    def order(self) -> Ints:
        """By recruitment, and among equals by how much they have risen. With no reference, by the index."""
        if not self.has_reference and not is_scalp(self.channels):  # the scalp's chains are best read in their order
            return np.argsort(-self.epileptogenicity.index, kind="stable")
        rise = np.fmax(self.markers["fast_activity"], self.markers["line_length"])
        return np.lexsort((-rise, self.recruited))

    def outflow(self, array: Literal["te", "baseline"]) -> Floats | None:
        """Each channel's mean transfer entropy to the others over the first seconds: as estimated, or its baseline."""
        windows = self.plan.windows("outflow")
        if not windows.numbers:
            return np.full(len(self.channels), np.nan)
        if (stored := self.result.read("outflow", array)) is None:
            return None
        return self.early_mean(valid_mean(self.pairs_without_artefacts(stored[0], windows), axis=2), windows)

    def fragility(self, windows: CentredWindows) -> Floats | None:
        if not windows.numbers:
            return np.empty((0, len(self.channels)))
        stored = self.result.read("fragility", "fragility", windows=windows)
        return None if stored is None else self._without(self.review.artefacts, stored[0], windows, together=True)

    def early_mean(self, values: Floats, windows: CentredWindows) -> Floats:
        """Over the windows centred in the seizure's first seconds."""
        centres = windows.centres
        return valid_mean(values[(centres >= 0) & (centres <= min(FIRST_SECONDS, self.end))], axis=0)

    def pairs_without_artefacts(self, matrices: Floats, windows: CentredWindows) -> Floats:
        usable = self.traces.usable(windows.starts, windows.length, self.review.artefacts)
        return np.where(usable[:, :, None] & usable[:, None, :], matrices, np.nan)

    @property
    def rankings(self) -> dict[str, Floats]:
        """Every way of ranking the channels, by its `measure`."""
        return dict([*self.markers.items(), ("agreement", self.agreement)])

    def rows(self, seizure: int) -> list[Finding]:
        """A row for each channel and marker, with the agreement and the time of recruitment."""
        return [
            Finding(finding="onset", seizure=seizure, source=channel, measure=measure, value=value)
            for measure, values in {**self.rankings, "recruited": self.recruited}.items()
            for channel, value in zip(self.channels, or_none(values), strict=True)
        ]

    @cached_property
    def _first_seen(self) -> Floats:
        return recruitment_times(self.frames.centres, self.changes, self.end)

    def _unless_hidden(self, values: Floats) -> Floats:
        """What comes into sight when an artefact ends would pass for the seizure's start."""
        return np.full_like(values, np.nan) if self.start_is_hidden else values

    def _early_fragility(self) -> Floats | None:
        windows = self.plan.windows("fragility").between(0, FIRST_SECONDS)
        values = self.fragility(windows)
        return None if values is None else self.early_mean(values, windows)

    def _change(self, log_values: Floats) -> Change:
        in_reference = self.frames.centres + self.frames.length / 2 <= REFERENCE_END
        return change_from_reference(self._without(self.review.earlier_seizures, log_values, self.frames), in_reference)

    def _without(
        self, spans: tuple[MarkedSpan, ...], values: Floats, windows: CentredWindows, together: bool = False
    ) -> Floats:
        return np.where(self.traces.usable(windows.starts, windows.length, spans, together), values, np.nan)


def read_onset(result: OnsetResult, review: Review) -> Onset | None:
    """None until its frames are stored."""
    stored = result.read("frames", *FRAME_ARRAYS, "mains")
    if stored is None:
        return None
    plan, frames, recorded = result.plan, result.plan.windows("frames"), result.plan.source.recording.channels
    traces = Traces(review.montage, plan.derivations, plan.groups, recorded, recorded)
    usable = traces.usable(frames.starts, frames.length, review.artefacts)
    fast, beta, line_length, ratio, amplitude = (np.where(usable, each.astype(float), np.nan) for each in stored[:-1])
    return Onset(result, review, traces, fast, beta, line_length, ratio, amplitude, mains=or_none(stored[-1])[0])


def or_none(values: Floats) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]
