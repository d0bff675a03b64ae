"""When each channel changes from its reference: by a large and lasting rise, which recruits it, or by flattening."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from compute.arrays import Bools, Floats

STEP = 0.25
FEWEST_FRAMES = 4
"""Of a reference. Any 2 s hold so many."""
DEVIATIONS = 4.0
LEAST_DEVIATION = 0.1
START_FRAMES, START_RAISED = 8, 7
"""A rise starts at a frame from which 7 of 8 are raised."""
AHEAD, LEAST_SHARE = 3.0, 0.5
"""It must be half as high as the next 3 s get, or a burst of background just before a seizure would start it."""
LONGEST_PAUSE = 0.75
LEAST_AREA = 6.0
"""Seconds times ln(ratio): a doubling for 9 s, or tenfold for 3 s. Waxing rhythms and spikes stay below it."""
FULL_SEARCH = 15.0
"""With fewer seconds than these to search, a rise has less time to grow and the area asked of it shrinks in step."""
FLATTENING_SEARCH = (-5.0, 10.0)
FLAT_FRAMES, FLAT_SHARE, FLAT_PERCENTILE = 8, 0.5, 10


@dataclass(frozen=True)
class Change:
    """A measure against each channel's reference, as `[frame, channel]`."""

    log_ratio: Floats
    """NaN where the frame or the reference is unknown."""
    typical: float
    """How much the typical channel's reference varies: a robust deviation of the log."""
    own: Floats
    """The same for each channel. Spikes in its reference make it much larger."""

    @property
    def deviations(self) -> Floats:
        return self.log_ratio / self.typical

    def only(self, channels: Bools) -> "Change":
        return Change(np.where(channels, self.log_ratio, np.nan), self.typical, self.own)

    @property
    def beyond_own(self) -> Bools:
        """A short reference can be steady by luck, so no channel counts as steadier than the typical one."""
        return np.asarray(self.log_ratio > DEVIATIONS * np.maximum(self.own, self.typical))


def change_from_reference(log_values: Floats, reference: Floats) -> Change:
    """Both are logarithms, as `[frame, channel]`."""
    known = np.isfinite(reference).sum(axis=0) >= FEWEST_FRAMES
    centre, own = np.full((2, log_values.shape[1]), np.nan)
    typical = LEAST_DEVIATION
    if known.any():
        centre[known] = np.nanmedian(reference[:, known], axis=0)
        own[known] = 1.4826 * np.nanmedian(np.abs(reference[:, known] - centre[known]), axis=0)
        typical = max(typical, float(np.median(own[known])))
    return Change(log_values - centre, typical, own)


def largest_rise(changes: Sequence[Change]) -> Floats:
    """`[frame, channel]`: by whichever measure has risen most, in typical deviations."""
    return np.asarray(np.fmax.reduce([change.deviations for change in changes]))


def recruitment_times(times: Floats, changes: Sequence[Change], start: float, end: float) -> Floats:
    """For each channel, when any of the measures first rises, from `start` to `end`. NaN if none does.

    A run of raised frames counts if enough of it lies beyond the channel's own variation, and is timed at its start.
    """
    searched = (times >= start) & (times <= end)
    rise = np.nan_to_num(largest_rise(changes)[searched])
    areas = STEP * np.maximum.reduce([np.where(c.beyond_own, c.log_ratio, 0)[searched] for c in changes])
    least_area = LEAST_AREA * min(1.0, searched.sum() * STEP / FULL_SEARCH)
    firsts = [_first_rise(rise[:, channel], areas[:, channel], least_area) for channel in range(rise.shape[1])]
    return np.array([np.nan if first is None else times[searched][first] for first in firsts])


def _first_rise(rise: Floats, areas: Floats, least_area: float) -> int | None:
    raised = rise > DEVIATIONS
    frames = np.flatnonzero(raised)
    pauses = np.flatnonzero(np.diff(frames) > 1 + LONGEST_PAUSE / STEP)
    for run in np.split(frames, pauses + 1):
        if areas[run].sum() >= least_area:
            for frame in run.tolist():
                lasts = raised[frame : frame + START_FRAMES].sum() >= START_RAISED
                if lasts and rise[frame] >= LEAST_SHARE * rise[frame : frame + round(AHEAD / STEP)].max():
                    return int(frame)
    return None


def flattening_times(times: Floats, log_size: Floats, reference: Floats, start: float, end: float) -> Floats:
    """For each channel, the first frame that starts 2 s below both half its reference's median and its lowest tenth."""
    found = np.full(log_size.shape[1], np.nan)
    searched = (times >= start) & (times <= end)
    for channel in np.flatnonzero(np.isfinite(reference).sum(axis=0) >= FEWEST_FRAMES):
        usual, low = np.nanpercentile(np.exp(reference[:, channel]), [50, FLAT_PERCENTILE])
        flat = np.pad(np.exp(log_size[:, channel]) < min(FLAT_SHARE * usual, low), (0, FLAT_FRAMES - 1))
        if len(starts := times[sliding_window_view(flat, FLAT_FRAMES).all(axis=1) & searched]):
            found[channel] = starts[0]
    return found
