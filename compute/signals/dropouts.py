"""Stretches in which a channel carries no EEG: flat, saturated or not finite."""

import numpy as np

from compute.arrays import Bools, Floats
from compute.kernels.jit import compiled

FLAT_SECONDS = 0.5
SATURATED_SECONDS = 0.05
"""A shorter run counts when it sits at the channel's highest or lowest value, as a clipped amplifier does."""
_FEWEST_SAMPLES = 5


def bridge_dropouts(samples: Floats, rate: float) -> list[tuple[int, int, int]]:
    """Find each dropout as (row, start, stop), and overwrite it with a straight line so that no filter rings."""
    flat = min(max(round(FLAT_SECONDS * rate), _FEWEST_SAMPLES), samples.shape[1])
    saturated = max(round(SATURATED_SECONDS * rate), _FEWEST_SAMPLES)
    found = []
    for row in np.flatnonzero(_suspects(samples, min(flat, saturated))):
        channel = samples[row]
        dropped = _dropped(channel, flat, saturated)
        edges = np.flatnonzero(np.diff(dropped, prepend=False, append=False))
        found += [(int(row), int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
        if dropped.any():
            bridge(channel, dropped)
    return found


def bridge(channel: Floats, gone: Bools) -> None:
    """Overwrite the samples that are `gone` with straight lines between the others, or with zeros if all are."""
    kept = np.flatnonzero(~gone)
    channel[gone] = np.interp(np.flatnonzero(gone), kept, channel[kept]) if len(kept) else 0


@compiled
def _suspects(samples: Floats, shortest: int) -> Bools:
    """The rows with a value that is not finite, or a run of `shortest` equal values."""
    suspect = np.zeros(len(samples), dtype=np.bool_)
    for row in range(len(samples)):
        channel = samples[row]
        odd = False
        for index in range(len(channel)):
            odd |= not channel[index] - channel[index] == 0  # noqa: SIM201 - true of NaN as well
        # Any such run holds two neighbouring multiples of this stride.
        stride = max(shortest // 2, 1)
        for index in range(0, len(channel) - stride, stride):
            if channel[index] == channel[index + stride] and not odd:
                first, last = index, index
                while first > 0 and channel[first - 1] == channel[index]:
                    first -= 1
                while last < len(channel) and channel[last] == channel[index]:
                    last += 1
                odd = last - first >= shortest
        suspect[row] = odd
    return suspect


def _dropped(channel: Floats, flat: int, saturated: int) -> Bools:
    finite = np.isfinite(channel)
    if not finite.any():
        return ~finite
    starts = np.flatnonzero(np.concatenate(([True], channel[1:] != channel[:-1])))
    lengths, levels = np.diff(starts, append=len(channel)), channel[starts]
    at_rail = (levels == channel[finite].max()) | (levels == channel[finite].min())
    runs: Bools = np.repeat((lengths >= flat) | (at_rail & (lengths >= saturated)), lengths)
    return runs | ~finite
