"""Zero-phase filtering and polyphase resampling.

SciPy designs the filters, and the results equal its `sosfiltfilt` and `resample_poly`. Those take a sample at a time,
which would make them a quarter of an analysis's work.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from compute.arrays import Floats
from compute.kernels.jit import compiled, in_place
from compute.kernels.lanes import add_product, filled, load, store, total

NOTCH_QUALITY = 30.0
USABLE_BANDWIDTH = 0.45
"""The highest frequency that a band may reach, as a fraction of the sampling rate."""
_ROWS, _TIMES = 16, 128
"""A block that stays in the cache while it is filtered, each row in a lane."""
_TAPS = 4


@lru_cache(maxsize=64)
def filter_sections(rate: float, band: tuple[float, float] | None, notch: float | None, lines: int = 1) -> Floats:
    """A fourth-order Butterworth band-pass, and equally wide notches at the first `lines` multiples of `notch`."""
    from scipy import signal

    sections = [np.empty((0, 6))]
    if band is not None:
        sections.append(signal.butter(4, band, btype="bandpass", fs=rate, output="sos"))
    for multiple in range(1, lines + 1):
        if notch is not None and multiple * notch < rate / 2:
            sections.append(signal.tf2sos(*signal.iirnotch(multiple * notch, multiple * NOTCH_QUALITY, fs=rate)))
    return np.concatenate(sections)


def zero_phase(samples: Floats, sections: Floats) -> Floats:
    """Filter each row forwards and then backwards, continued a little at both ends by its point reflection."""
    if not len(sections):
        return samples
    padding = min(3 * (2 * len(sections) + 1), samples.shape[1] - 1)
    padded = np.pad(samples, ((0, 0), (padding, padding)), mode="reflect", reflect_type="odd")
    filter_in_place(padded, sections)
    return padded[:, padding : padding + samples.shape[1]]


@compiled
def filter_in_place(samples: Floats, sections: Floats) -> None:
    """Forwards and then backwards, as if each row had always had its first value."""
    for first in range(0, len(samples), _ROWS):
        block, states = np.zeros((_TIMES, _ROWS)), np.empty((len(sections), 2 * _ROWS))
        for step in (1, -1):
            for start in range(0, samples.shape[1], _TIMES):
                rows = samples[first : first + _ROWS, ::step][:, start : start + _TIMES]
                for row in range(len(rows)):
                    for time in range(rows.shape[1]):
                        block[time, row] = rows[row, time]
                for number, section in enumerate(sections):
                    _run_section(block[: rows.shape[1]], section, states[number], start == 0)
                for row in range(len(rows)):
                    for time in range(rows.shape[1]):
                        rows[row, time] = block[time, row]


@in_place
def _run_section(block: Floats, section: Floats, state: Floats, is_first: bool) -> None:
    b0, b1, b2, _, a1, a2 = section
    near, far = load(state, 0, _ROWS), load(state, _ROWS, _ROWS)
    if is_first:
        gain, first = (b0 + b1 + b2) / (1 + a1 + a2), load(block, (0, 0), _ROWS)
        near, far = first * (gain - b0), first * (b2 - a2 * gain)
    for time in range(len(block)):
        given = load(block, (time, 0), _ROWS)
        result = given * b0 + near
        near, far = given * b1 + far - result * a1, given * b2 - result * a2
        store(block, (time, 0), result)
    store(state, 0, near)
    store(state, _ROWS, far)


def resample(samples: Floats, ratio: Fraction) -> Floats:
    """`ratio` times as many samples in each row, the first at the same time. Beyond the ends lie zeros."""
    if ratio == 1:
        return samples
    taps, delay = _polyphase_taps(ratio)
    resampled = np.empty((len(samples), -(-samples.shape[1] * ratio.numerator // ratio.denominator)))
    padded = np.zeros(samples.shape[1] + 2 * taps.shape[1])
    for row, target in zip(samples, resampled, strict=True):
        padded[taps.shape[1] - 1 :][: len(row)] = row
        _resample_row(padded, taps, delay, ratio.denominator, target)
    return resampled


@lru_cache(maxsize=16)
def _polyphase_taps(ratio: Fraction) -> tuple[Floats, int]:
    """A Kaiser-windowed low-pass as `[phase, tap]`, the oldest sample's tap first, and its delay."""
    from scipy import signal

    up, slower = ratio.numerator, max(ratio.numerator, ratio.denominator)
    whole = up * signal.firwin(20 * slower + 1, 1 / slower, window=("kaiser", 5.0))
    phases = np.pad(whole, (0, -len(whole) % (up * _TAPS))).reshape(-1, up).T
    return np.ascontiguousarray(phases[:, ::-1]), 10 * slower


@in_place
def _resample_row(padded: Floats, taps: Floats, delay: int, down: int, resampled: Floats) -> None:
    up = len(taps)
    place, phase = divmod(delay, up)
    whole, rest = divmod(down, up)
    for index in range(len(resampled)):
        sums = filled(0.0, _TAPS)
        for tap in range(0, taps.shape[1], _TAPS):
            sums = add_product(sums, load(taps, (phase, tap), _TAPS), load(padded, place + tap, _TAPS))
        resampled[index] = total(sums)
        carry = phase + rest >= up
        place, phase = place + whole + carry, phase + rest - carry * up
