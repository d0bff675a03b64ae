"""An onset's stored frames as they are read: without what a clinician has marked as unusable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from compute.arrays import Floats
from compute.findings.onset.epileptogenicity import Detector
from compute.findings.traces import MarkedSpan, Traces
from compute.jobs.onset.plan import OnsetPlan
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import FRAME_ARRAYS, log_wave_size
from compute.signals.montages import MontageChoice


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
    windows, amplitude = result.plan.windows("frames"), stored[-1]
    usable = traces.usable(windows.starts + zero, windows.length, spans) & np.isfinite(amplitude)
    return Frames(*(np.where(usable, each.astype(float), np.nan) for each in (*stored, *sizes)))


def read_reference(result: OnsetResult, traces: Traces, review: Review) -> Frames | None:
    """The frames that lie within the plan's reference, which may be none. None until they are stored."""
    plan, zero, (start, end) = result.plan, 0.0, (0.0, 0.0)
    if reference := plan.reference:
        start, end = reference.start, reference.end
        if reference.plan:
            plan, zero = reference.plan, end
    spans = (*review.artefacts, *review.earlier_seizures)
    if (frames := read_frames(OnsetResult(result.data_folder, plan), traces, spans, zero)) is None:
        return None
    windows = plan.windows("frames")
    within = (windows.starts + zero >= start - 1e-6) & (windows.starts + zero + windows.length <= end + 1e-6)
    return Frames(*(values[within] for values in frames))
