"""Finding mains hum. It drives every pair of channels at once, and so passes for flow unless it is notched."""

import numpy as np

from compute.arrays import Floats

MAINS = (50.0, 60.0)
FRAME_SECONDS = 4.0

_HARMONICS = 4
"""The fifth of 60 Hz is also the sixth of 50 Hz, so it tells nothing."""
_LEAST_RATIO = 2.0
_FALSE_ALARMS = 1e-4


def find_hum(samples: Floats, rate: float) -> float | None:
    """The mains frequency whose hum, or a harmonic of it, is in `samples[channel, time]`."""
    from scipy import signal, stats

    size = min(samples.shape[1], round(FRAME_SECONDS * rate))
    samples = samples[np.isfinite(samples).all(axis=1) & (samples != samples[:, :1]).any(axis=1)]
    if size < rate or not len(samples):
        return None
    frequencies, power = signal.welch(samples, rate, nperseg=size, noverlap=0)
    # Channels may all carry one signal, so only the frames count as independent draws.
    frames = samples.shape[1] // size
    floor_bins = 3.5 * size / rate / 2  # the taper makes each two neighbouring bins alike
    threshold = max(_LEAST_RATIO, float(stats.f.isf(_FALSE_ALARMS, 2 * frames, 2 * frames * floor_bins)))

    def prominence(line: float) -> float:
        distance = np.abs(frequencies - line)
        peak = power[:, distance <= max(0.3, rate / size / 2)]
        # The higher side is the floor, or the shoulder of a filter would count as a line.
        sides = ((distance > 1.5) & (distance < 5) & side for side in (frequencies < line, frequencies > line))
        floor = np.maximum(*(np.median(power[:, side], axis=1, keepdims=True) for side in sides))
        return float((peak / (floor + 1e-300)).mean(axis=0).max())

    def clearest(mains: float) -> float:
        lines = mains * np.arange(1, _HARMONICS + 1)
        return max(map(prominence, lines[lines < rate / 2 - 3]), default=0.0)

    strengths = {mains: clearest(mains) / threshold for mains in MAINS}
    mains = max(MAINS, key=strengths.__getitem__)
    return mains if strengths[mains] > 1 else None
