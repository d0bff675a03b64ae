"""What happens first in a seizure: which channels change, when, and in what way."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.findings.channel_flow import valid_mean
from compute.findings.onset.markers import Onset
from compute.findings.onset.recruitment import DEVIATIONS, FLATTENING_SEARCH, flattening_times, recruitment_times
from compute.jobs.onset.plan import FIRST_SECONDS, REFERENCE_END

TOGETHER = 1.0
"""Frames last a second, so channels that change within less cannot be put in order."""
_SEEN_FOR = 2.0
_LARGER = 2.0


@dataclass(frozen=True)
class Event:
    start: float
    channels: Ints
    """Those that change within a second of the start."""
    flattening: bool

    @property
    def may_be_earlier(self) -> bool:
        """Whether it starts just where the search for it does."""
        return self.start == (FLATTENING_SEARCH[0] if self.flattening else REFERENCE_END)


def first_rise(onset: Onset, among: Bools | bool = True) -> Event | None:
    return _first(onset, np.where(among, onset.recruited, np.nan), flattening=False)


def first_flattening(onset: Onset) -> Event | None:
    return _first(onset, onset.flattened, flattening=True)


def first_change(onset: Onset) -> Event | None:
    return min(filter(None, (first_rise(onset), first_flattening(onset))), key=lambda event: event.start, default=None)


def was_under_way(onset: Onset, event: Event) -> bool:
    """Whether it shows in the clip's very first frame, so that its start is not in the EEG."""
    return bool(event.start <= onset.frames.centres[0])


def seen_at_rise(onset: Onset, channel: int) -> str:
    """What a recruited channel shows in its first two seconds. Empty for a time that the clinician set."""
    if channel in onset.corrections or np.isnan(start := onset.recruited[channel]):
        return ""
    frames = (onset.frames.centres >= start) & (onset.frames.centres <= start + _SEEN_FOR)
    changes = (onset.fast_activity, onset.beta, onset.wave_size)
    gamma, beta, size = (float(valid_mean(change.log_ratio[frames, channel], axis=0)) for change in changes)
    # Larger waves raise the faster bands too, so those must have risen more than the waves' size has.
    gamma_leads = gamma > DEVIATIONS * onset.fast_activity.typical and gamma / 2 > size
    beta_leads = beta > DEVIATIONS * onset.beta.typical and beta > size
    if onset.on_scalp[channel] or not (gamma_leads or beta_leads):
        return "larger waves"
    return "fast activity and larger waves" if size > np.log(_LARGER) else "fast activity"


def better_onset(onset: Onset) -> float | None:
    """Seconds from the mark at which the EEG first changes, if that is clear and over a second away.

    A change that goes back to an earlier seizure is that seizure's.
    """
    if (event := first_change(onset)) is None or was_under_way(onset, event):
        return None
    if onset.scalp and (len(event.channels) < 2 or event.start > FIRST_SECONDS):
        return None  # one electrode may be loose, and the scalp often shows a seizure late
    earliest = max((each.end for each in onset.review.earlier_seizures), default=-np.inf) + TOGETHER
    if event.may_be_earlier:
        centres, sizes = onset.frames.centres, (onset.measured.log_wave_size, onset.reference.log_wave_size)
        rises = recruitment_times(centres, onset.changes, earliest, onset.end)
        falls = flattening_times(centres, *sizes, earliest, onset.end)
        # Only of the channels that have changed by the time at which the usual search begins.
        rise = _first(onset, np.where(onset.recruited == REFERENCE_END, rises, np.nan), flattening=False)
        fall = _first(onset, np.where(onset.flattened == FLATTENING_SEARCH[0], falls, np.nan), flattening=True)
        event = min(filter(None, (event, rise, fall)), key=lambda each: each.start)
    return event.start if abs(event.start) > TOGETHER and event.start > earliest + TOGETHER else None


def _first(onset: Onset, times: Floats, flattening: bool) -> Event | None:
    """Flattening takes two channels, since among a hundred one often flattens by chance."""
    in_order = onset.order[np.argsort(times[onset.order], kind="stable")]
    for start in np.unique(times[np.isfinite(times)]).tolist():
        together = in_order[(times[in_order] >= start) & (times[in_order] < start + TOGETHER)]
        if len(together) > 1 or not flattening:
            return Event(start, together, flattening)
    return None
