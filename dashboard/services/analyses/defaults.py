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


def default_settings(patient: Patient) -> Settings:
    if patient.ground_truth:
        return for_the_page(patient.ground_truth.settings)
    return for_the_page(_fitted_to_clips(Settings(), patient.timeline))


def for_the_page(settings: Settings) -> Settings:
    """With any hum notched, and direction tested."""
    return settings.changed(notch=settings.notch or "auto", reversal=True)


def _fitted_to_clips(settings: Settings, timeline: Timeline) -> Settings:
    """Short windows with a short step, so that a minute of EEG makes a picture."""
    longest = max((stretch.end - stretch.start for stretch in timeline.stretches), default=math.inf)
    if longest > LONGEST_CLIP:
        return settings
    window = next((window for window in _CLIP_WINDOWS if 3 * window <= longest), _CLIP_WINDOWS[-1])
    step = next((step for step in _CLIP_STEPS if timeline.recorded / step <= _COLUMNS), window)
    return settings.changed(window=window, step=min(step, window))


def with_rate_for_band(settings: Settings) -> Settings:
    """At a round rate that is high enough for the band's top."""
    if settings.band is None or settings.band[1] <= USABLE_BANDWIDTH * settings.rate:
        return settings
    return settings.changed(rate=100 * math.ceil(settings.band[1] / USABLE_BANDWIDTH / 100))
