"""Independent channels of EEG-like signal: a 1/f floor under rhythms that wax and wane."""

from collections.abc import Iterator

import numpy as np

from compute.arrays import Floats, Ints
from compute.kernels.jit import compiled

BLOCK_SECONDS = 10

# Each channel is a sum of noise-driven resonators. Columns: centre (Hz), half-width (Hz), size (µV), and the
# deviation of the logarithm of that size as it wanders.
_BANDS = np.array(
    [
        [0.7, 1.2, 22.0, 0.2],
        [2.0, 4.5, 24.0, 0.1],
        [8.0, 22.0, 11.0, 0.1],
        [6.0, 0.7, 11.0, 0.5],
        [9.8, 0.5, 13.0, 0.6],
        [20.0, 3.0, 4.5, 0.4],
    ]
)
CENTRES = _BANDS[:, 0]
_WANDER_PERSISTENCE = 0.7
"""How much of a size's departure from the usual is left after one second."""
_BYTE_DEVIATION = np.sqrt((256**2 - 1) / 12)


class Background:
    """A stream that continues where it left off. `spectra[band, channel]` scales each channel's bands for good."""

    def __init__(self, channels: int, rate: float, seed: int, spectra: Floats | float = 1.0) -> None:
        self._rate, self._random = rate, np.random.default_rng([seed, 0])
        radius = np.exp(-2 * np.pi * _BANDS[:, 1] / rate)
        first, second = 2 * radius * np.cos(2 * np.pi * CENTRES / rate), -(radius**2)
        unit = np.sqrt((1 + second) * ((1 - second) ** 2 - first**2) / (1 - second))
        self._drive = (_BANDS[:, 2] * unit / _BYTE_DEVIATION)[:, None] * spectra
        self._feedback = np.array([first, second])
        self._state = np.zeros((2, len(_BANDS), channels))
        self._wander = self._random.standard_normal((len(_BANDS), channels))
        self.take(round(2 * rate))

    def take(self, samples: int, emphasis: Floats | float = 1.0) -> Floats:
        """The next `[channel, time]` microvolts. `emphasis[second, band, channel]` scales the bands."""
        second = max(1, round(self._rate))
        gains = np.empty((-(-samples // second), *self._wander.shape))
        for index, step in enumerate(self._random.standard_normal(gains.shape)):
            self._wander = _WANDER_PERSISTENCE * self._wander + np.sqrt(1 - _WANDER_PERSISTENCE**2) * step
            gains[index] = self._wander
        gains = np.exp(gains * _BANDS[:, 3:]) * self._drive * emphasis
        # Random bytes cost a thirtieth of normal deviates, and the resonators make either Gaussian.
        count = samples * self._wander.size
        noise = self._random.bit_generator.random_raw(-(-count // 8)).view(np.int8)[:count]
        return _resonate(noise.reshape(samples, *self._wander.shape), gains, second, self._feedback, self._state)


@compiled
def _resonate(noise: Ints, gains: Floats, second: int, feedback: Floats, state: Floats) -> Floats:
    samples, bands, channels = noise.shape
    signal, total = np.empty((channels, samples), np.float32), np.empty(channels)
    last, before = state[0], state[1]
    for time in range(samples):
        gain = gains[time // second]
        total[:] = 0
        for band in range(bands):
            a, b = feedback[0, band], feedback[1, band]
            for channel in range(channels):
                push = gain[band, channel] * (noise[time, band, channel] + 0.5)
                value = a * last[band, channel] + b * before[band, channel] + push
                before[band, channel] = last[band, channel]
                last[band, channel] = value
                total[channel] += value
        for channel in range(channels):
            signal[channel, time] = total[channel]
    return signal


def at_usual_power(spectra: Floats) -> Floats:
    """`spectra[band, channel]` scaled so that the channels differ in the shape of their spectra, and not in size."""
    sizes = _BANDS[:, 2:3]
    return np.asarray(spectra * np.linalg.norm(sizes) / np.linalg.norm(sizes * spectra, axis=0))


def block_spans(rate: float, seconds: float) -> Iterator[tuple[int, int]]:
    """The first sample and the length of each block of a stream."""
    total, size = round(seconds * rate), round(BLOCK_SECONDS * rate)
    return ((first, min(size, total - first)) for first in range(0, total, size))
