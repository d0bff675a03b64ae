"""An onset's stored frames as they are read: without what a clinician has marked as unusable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.findings.onset.epileptogenicity import Detector
from compute.findings.traces import MarkedSpan, Traces
from compute.jobs.onset.plan import OnsetPlan
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import FRAME_ARRAYS, log_wave_size
from compute.signals.dropouts import bridge
from compute.signals.montages import MontageChoice

_AROUND_A_JOIN = 2.0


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
    corrections: Mapping[str, float | None] = field(default_factory=dict)
    """By channel, the time at which the clinician says that it joins. None strikes it out."""


class Frames(NamedTuple):
    """Each is `[frame, channel]`, and NaN where it is unknown."""

    log_fast_power: Floats
    log_beta_power: Floats
    log_line_length: Floats
    energy_ratio: Floats
    amplitude: Floats
    log_wave_size: Floats
    """Of the 2-20 Hz part, which falls in flattening and rises with larger waves."""


def traces_of(plan: OnsetPlan, montage: MontageChoice) -> Traces:
    recorded = plan.source.recording.channels
    return Traces(montage, plan.derivations, plan.groups, recorded, recorded)


def read_frames(result: OnsetResult, traces: Traces, spans: Sequence[MarkedSpan], zero: float = 0.0) -> Frames | None:
    """Without the marked spans, on whose clock the result's time zero is `zero`. None until they are stored."""
    if (stored := result.read("frames", *FRAME_ARRAYS)) is None:
        return None
    if (sizes := result.read("frames", "log_wave_size")) is None:  # an earlier release stored only the EEG
        if (eeg := result.read("frames", "eeg_times", "eeg")) is None:
            return None
        sizes = [log_wave_size(result.plan, *eeg)]
    windows, has_signal = result.plan.windows("frames"), np.isfinite(stored[-1])
    values = np.where(has_signal, np.array([*stored, *sizes], float), np.nan)
    for piece in result.plan.pieces[1:]:
        _fill_in(values, np.flatnonzero(np.abs(windows.centres - piece.start) <= _AROUND_A_JOIN))
    return Frames(*np.where(traces.usable(windows.starts + zero, windows.length, spans), values, np.nan))


def _fill_in(values: Floats, frames: Ints) -> None:
    """A file's last second is often padded, or lost. `values[measure, frame, channel]` go straight across that."""
    for measure, channel in np.argwhere(np.isfinite(values[:, frames[[0, -1]]]).all(axis=1)):
        near = values[measure, frames[0] : frames[-1] + 1, channel]
        bridge(near, np.isnan(near))


def read_reference(result: OnsetResult, traces: Traces, review: Review, clip: Frames) -> Frames | None:
    """The frames that lie within the plan's reference, which may be none. None until they are stored."""
    plan, frames, zero, (start, end) = result.plan, clip, 0.0, (0.0, 0.0)
    if reference := plan.reference:
        start, end = reference.start, reference.end
    if reference and reference.plan:
        plan, zero = reference.plan, end
        if (outside := read_frames(OnsetResult(result.data_folder, plan), traces, review.artefacts, zero)) is None:
            return None
        frames = outside
    windows = plan.windows("frames")
    starts = windows.starts + zero
    within = (starts >= start - 1e-6) & (starts + windows.length <= end + 1e-6)
    seizure_free = traces.usable(starts, windows.length, review.earlier_seizures)
    return Frames(*(np.where(seizure_free, values, np.nan)[within] for values in frames))
