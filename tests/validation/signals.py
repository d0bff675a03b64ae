"""Unrelated signals, `[channel, time]` at 200 Hz, and the analysis of a record of them."""

from dataclasses import replace

import numpy as np
from scipy.signal import butter, lfilter, sosfiltfilt

from compute.estimators.contract import Controls, SurrogateTest
from compute.estimators.measure import measure
from compute.estimators.registry import ESTIMATORS
from compute.findings.record import FlowRecord
from tests.backgrounds import background

RATE = 200
OF_PAIRS = [name for name, each in ESTIMATORS.items() if any(output.is_flow for output in each.outputs)]
WINDOW = 2048


def band_passed(samples):
    """Through the default preset's band."""
    return sosfiltfilt(butter(4, (0.5, 70), "bandpass", fs=RATE, output="sos"), samples)


def white(channels, length, seed):
    return np.random.default_rng(seed).standard_normal((channels, length))


def eeg_like(channels, length, seed):
    samples = np.hstack(list(background(channels, RATE, length / RATE + 8, seed)))
    return band_passed(samples)[:, 4 * RATE : -4 * RATE]


def alpha(channels, length, seed):
    """A resonance at 10 Hz, about 1.3 Hz wide, with a tenth as much white noise."""
    noise = white(2 * channels, length + 4 * RATE, seed)
    rhythm = lfilter([1], [1, -2 * 0.98 * np.cos(2 * np.pi * 10 / RATE), 0.98**2], noise[:channels])
    return (rhythm / rhythm.std() + 0.1 * noise[channels:])[:, -length:]


SIGNALS = {"white": white, "EEG-like": eeg_like, "alpha": alpha}


def in_windows(samples, length=WINDOW):
    """`[window, channel, time]`, without overlap."""
    count = samples.shape[1] // length
    return samples[:, : count * length].reshape(len(samples), count, length).transpose(1, 0, 2)


def analyse(estimator, windows, test=None, **parameters):
    """Each array of `measure`, with the window as its first axis."""
    found = [
        measure(estimator, window, estimator.parameters(**parameters), Controls(test=test), rate=RATE)
        for window in windows
    ]
    return {name: np.array([arrays[name] for arrays in found]) for name in found[0]}


def ranked_records(estimator, windows):
    """A record with the default test's p-values for each tested output."""
    test, seconds = SurrogateTest(), windows.shape[2] / RATE
    arrays = analyse(estimator, windows, test)
    names, starts = tuple(map(str, range(windows.shape[1]))), seconds * np.arange(len(windows))
    return [
        replace(
            FlowRecord.from_array(output, names, arrays[output.name], starts, seconds),
            test=test,
            p=arrays[f"{output.name}.p"].astype(np.float32),
        )
        for output in estimator.outputs
        if f"{output.name}.p" in arrays
    ]
