"""The Epileptogenicity Index of Bartolomei, Chauvel and Wendling (2008): who turns to fast activity, and how early."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats

HORIZON = 5.0
"""Seconds after a detection over which the energy ratio is averaged."""
TAU = 1.0
"""Seconds added to each delay, so that the first channel's is not zero."""


@dataclass(frozen=True)
class Detector:
    """The settings of the Page-Hinkley test. The paper has no defaults; these are EZEI's."""

    bias: float = 0.5
    threshold: float = 15.0


@dataclass(frozen=True)
class Epileptogenicity:
    index: Floats
    """For each channel; the largest is 1. All are NaN if nothing is detected."""
    detections: Floats
    """Each channel's time, or NaN."""


def epileptogenicity(times: Floats, ratio: Floats, detector: Detector) -> Epileptogenicity:
    """From the energy ratio as `[frame, channel]`. Frames that are NaN are passed over."""
    known = np.isfinite(ratio)
    channels = np.flatnonzero(known.any(axis=0))
    index, detections = np.full((2, ratio.shape[1]), np.nan)
    for channel in channels:
        frames = known[:, channel]
        detections[channel] = _detection(times[frames], ratio[frames, channel], detector)
    if np.isnan(detections).all():
        return Epileptogenicity(index, detections)
    earliest = np.nanmin(detections)
    for channel in channels:
        own_times, own_ratio = times[known[:, channel]], ratio[known[:, channel], channel]
        if np.isnan(detections[channel]):
            start, delay = own_times[-1] - HORIZON, times[-1] - earliest
        else:
            start, delay = detections[channel], detections[channel] - earliest
        after = (own_times >= start - 1e-9) & (own_times <= start + HORIZON + 1e-9)
        index[channel] = own_ratio[after].mean(dtype=np.float64) / (delay + TAU)
    return Epileptogenicity(index / np.nanmax(index), detections)


def _detection(times: Floats, ratio: Floats, detector: Detector) -> float:
    """When the cumulative sum last stood at its minimum, before it first rose above that by the threshold."""
    running_mean = np.cumsum(ratio, dtype=np.float64) / np.arange(1, len(ratio) + 1)
    sums = np.cumsum(ratio - running_mean - detector.bias)
    rise = sums - np.minimum.accumulate(sums)
    alarms = np.flatnonzero(rise > detector.threshold)
    if not len(alarms):
        return np.nan
    return float(times[np.flatnonzero(rise[: alarms[0]] == 0)[-1]])
