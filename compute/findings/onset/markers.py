"""One seizure's onset as far as it is computed: each channel's markers, their agreement, and when it changes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.caching import cached_property
from compute.findings.channel_flow import valid_mean
from compute.findings.onset.epileptogenicity import Epileptogenicity, epileptogenicity
from compute.findings.onset.frames import Frames, Review, read_frames, read_reference, traces_of
from compute.findings.onset.ranks import ranks
from compute.findings.onset.recruitment import (
    FLATTENING_SEARCH,
    Change,
    change_from_reference,
    flattening_times,
    recruitment_times,
)
from compute.findings.onset.scalp import UNREADABLE, ScalpReading, read_scalp
from compute.findings.rows import Finding
from compute.findings.traces import MarkedSpan, Traces
from compute.jobs.onset.plan import AFTER, FIRST_SECONDS, REFERENCE_END, CentredWindows, OnsetPlan
from compute.jobs.onset.result import OnsetResult
from compute.signals.labels import electrodes_of, is_scalp, scalp_electrodes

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
class Onset:
    """Arrays over time are `[window, channel]`, and NaN stands for whatever is unknown."""

    result: OnsetResult
    review: Review
    traces: Traces
    measured: Frames
    reference: Frames
    scalp: ScalpReading | None
    """None for EEG that is not from the scalp."""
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
        return change_from_reference(self.measured.log_fast_power, self.reference.log_fast_power)

    @cached_property
    def line_length(self) -> Change:
        return change_from_reference(self.measured.log_line_length, self.reference.log_line_length)

    @cached_property
    def beta(self) -> Change:
        """By its amplitude and not its power, since beta rhythms wax and wane far more than gamma does."""
        return change_from_reference(self.measured.log_beta_power / 2, self.reference.log_beta_power / 2)

    @cached_property
    def wave_size(self) -> Change:
        return change_from_reference(self.measured.log_wave_size, self.reference.log_wave_size)

    @cached_property
    def on_scalp(self) -> Bools:
        """The scalp electrodes' channels, if the seizure is read as one on the scalp."""
        cap = scalp_electrodes(self.channels) if self.scalp else set()
        return np.array([cap.issuperset(electrodes_of(name)) for name in self.channels])

    @cached_property
    def changes(self) -> list[Change]:
        """What recruitment is timed by. Low-voltage beta escapes both markers; on the scalp all three are muscle."""
        fast = [change.only(~self.on_scalp) for change in (self.fast_activity, self.beta, self.line_length)]
        return [*fast, self.wave_size.only(self.on_scalp)]

    @property
    def has_reference(self) -> bool:
        return bool(np.isfinite(self.line_length.log_ratio).any())

    @cached_property
    def corrections(self) -> dict[int, float]:
        """The clinician's times by channel. NaN is struck out."""
        given = self.review.corrections
        return {n: np.nan if (t := given[name]) is None else t for n, name in enumerate(self.channels) if name in given}

    @cached_property
    def struck(self) -> Bools:
        return np.array([np.isnan(self.corrections.get(channel, 0)) for channel in range(len(self.channels))])

    @cached_property
    def recruited(self) -> Floats:
        """Seconds from the mark, as corrected. NaN for a channel that never joins, or has no reference."""
        times = self._unless_hidden(self._first_seen).copy()
        times[list(self.corrections)] = list(self.corrections.values())
        return times

    @cached_property
    def flattened(self) -> Floats:
        """Seconds from the mark, or NaN. It is often wider than the onset zone, and so is no part of any ranking."""
        (start, end), sizes = FLATTENING_SEARCH, (self.measured.log_wave_size, self.reference.log_wave_size)
        times = flattening_times(self.frames.centres, *sizes, start, min(end, self.end))
        return np.where(self.struck, np.nan, self._unless_hidden(times))

    @cached_property
    def start_is_hidden(self) -> bool:
        """Whether most channels are unusable just before the first one joins; if none does, in the first seconds."""
        first = float(np.fmin.reduce(self._first_seen))
        start, end = (first - self.frames.length, first) if np.isfinite(first) else (0.0, FIRST_SECONDS)
        frames = (self.frames.centres >= start) & (self.frames.centres <= end)
        unusable = np.isnan(self.measured.log_line_length)  # a clip that is so throughout has nothing to hide
        return bool((unusable[frames].mean(axis=1) >= NEARLY_ALL).any() and not unusable.all())

    @cached_property
    def epileptogenicity(self) -> Epileptogenicity:
        ratio = self._without(self.review.earlier_seizures, self.measured.energy_ratio, self.frames)
        return epileptogenicity(self.frames.centres, self._unless_hidden(ratio), self.review.detector)

    @property
    def index_fired_early(self) -> bool:
        """The index counts from its first detection, so one on background puts that channel above the true onset."""
        return bool(np.fmin.reduce(self.epileptogenicity.detections) < REFERENCE_END)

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
        wanted = [name for name in IN_AGREEMENT if name != "ei" or not self.index_fired_early]
        computed = {name: self.markers[name] for name in wanted if name in self.markers}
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
        return self.early_mean(self.measured.amplitude, self.frames)

    @cached_property
    def order(self) -> Ints:
        """By the first change, and among equals by how much they have risen. The scalp is read in its own order."""
        if self.scalp:
            return np.arange(len(self.channels))
        rise = np.fmax(self.markers["fast_activity"], self.markers["line_length"])
        first = np.fmin(self.recruited, self.flattened)
        return np.lexsort((-self.epileptogenicity.index, -rise, self.recruited, first))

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
        """For each channel, the markers, the agreement and its two times; and a lateralised rhythm's side."""
        rows = [
            Finding(finding="onset", seizure=seizure, source=channel, measure=measure, value=value)
            for measure, values in {**self.rankings, "recruited": self.recruited, "flattened": self.flattened}.items()
            for channel, value in zip(self.channels, or_none(values), strict=True)
        ]
        if self.scalp and (rhythm := self.scalp.rhythm):
            rows.append(
                Finding(finding="onset", seizure=seizure, source=rhythm.side, measure="side", value=rhythm.start)
            )
        return rows

    @cached_property
    def _first_seen(self) -> Floats:
        return recruitment_times(self.frames.centres, self.changes, REFERENCE_END, self.end)

    def _unless_hidden(self, values: Floats) -> Floats:
        """What comes into sight when an artefact ends would pass for the seizure's start."""
        return np.full_like(values, np.nan) if self.start_is_hidden else values

    def _early_fragility(self) -> Floats | None:
        windows = self.plan.windows("fragility").between(0, FIRST_SECONDS)
        values = self.fragility(windows)
        return None if values is None else self.early_mean(values, windows)

    def _without(
        self, spans: tuple[MarkedSpan, ...], values: Floats, windows: CentredWindows, together: bool = False
    ) -> Floats:
        return np.where(self.traces.usable(windows.starts, windows.length, spans, together), values, np.nan)


def read_onset(result: OnsetResult, review: Review) -> Onset | None:
    """None until its frames are stored, with those of its reference and of the scalp's chains."""
    plan = result.plan
    traces, mains = traces_of(plan, review.montage), result.read("frames", "mains")
    if mains is None or (measured := read_frames(result, traces, review.artefacts)) is None:
        return None
    if (reference := read_reference(result, traces, review, measured)) is None:
        return None
    scalp = UNREADABLE if is_scalp(plan.channels) else None
    if plan.chains and (scalp := read_scalp(OnsetResult(result.data_folder, plan.chains), review)) is None:
        return None
    return Onset(result, review, traces, measured, reference, scalp, or_none(mains[0])[0])


def or_none(values: Floats) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]
