"""The analysis that the page offers: one that suits a stay of days, or a few clips."""

import math

from compute.jobs.analysis.settings import Settings
from compute.signals.filters import USABLE_BANDWIDTH
from compute.signals.timeline import Timeline
from dashboard.services.patient import Patient

LONGEST_CLIP = 600.0
"""In seconds. A record counts as clips if no unbroken stretch is longer."""
_CLIP_WINDOWS = (4.0, 2.0, 1.0)
_CLIP_STEPS = (0.25, 0.5, 1.0, 2.0, 4.0)
_COLUMNS = 500
"""About as many as a heatmap of clips needs."""
_VALUES_A_MINUTE = 2_500_000
"""Pairs times windows, which set the time and the disk taken. It allows 100 channels the shortest step."""


def default_settings(patient: Patient) -> Settings:
    if patient.ground_truth:
        return for_the_page(patient.ground_truth.settings)
    return for_the_page(fitted_to_clips(patient.timeline))


def is_clips(timeline: Timeline) -> bool:
    return fitted_to_clips(timeline) != Settings()


def step_notes(patient: Patient) -> list[str]:
    """That the default step is longer than it would be for a few channels, if it is."""
    step, usual = default_settings(patient).step, fitted_to_clips(patient.timeline, 2).step
    if patient.ground_truth or not (step and usual and step > usual):
        return []
    return [
        f"With {_channels(patient.timeline)} channels the step is {step:g} s and not {usual:g} s, which would take "
        f"{step / usual:g} times the time and disk. A shorter step gives finer timing."
    ]


def _channels(timeline: Timeline) -> int:
    """The good brain channels of the recording that has most."""
    recorded = (source.recording.channels for source in timeline.sources)
    return max((sum(c.kind == "eeg" and not (c.bad or c.duplicate) for c in each) for each in recorded), default=0)


def for_the_page(settings: Settings) -> Settings:
    """With any hum notched, and direction tested."""
    return settings.changed(notch=settings.notch or "auto", reversal=True)


def fitted_to_clips(timeline: Timeline, channels: int | None = None) -> Settings:
    """Short windows with a short step, so that a minute of EEG makes a picture, as far as the cost allows."""
    longest = max((stretch.end - stretch.start for stretch in timeline.stretches), default=math.inf)
    if longest > LONGEST_CLIP:
        return Settings()
    window = next((window for window in _CLIP_WINDOWS if 3 * window <= longest), _CLIP_WINDOWS[-1])
    pairs = max(1, channels or _channels(timeline)) ** 2
    most = min(_COLUMNS, _VALUES_A_MINUTE * max(1, timeline.recorded / 60) / pairs)
    step = next((step for step in _CLIP_STEPS if timeline.recorded / step <= most), window)
    return Settings(window=window, step=min(step, window))


def with_rate_for_band(settings: Settings) -> Settings:
    """At a round rate that is high enough for the band's top."""
    if settings.band is None or settings.band[1] <= USABLE_BANDWIDTH * settings.rate:
        return settings
    return settings.changed(rate=100 * math.ceil(settings.band[1] / USABLE_BANDWIDTH / 100))
