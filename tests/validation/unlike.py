"""Records of unrelated channels with unlike spectra, real and simulated. Any flow that is found in them is bias."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from compute.estimators.contract import Controls
from compute.estimators.measure import measure
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import Seizure
from compute.signals.filters import filter_sections, zero_phase
from compute.simulate.background import CENTRES, Background
from tests.conftest import SHARED
from tests.validation.signals import in_windows

BONN = SHARED / "seizures" / "bonn.npz"
BONN_RATE = 173.61
CHANNELS = ("LA1", "LB1", "RA1", "RB1")


@cache
def _bonn_sets():
    with np.load(BONN) as sets:
        return {name: sets[name] - sets[name].mean(axis=1, keepdims=True) for name in "ABCDE"}


def bonn_channel(name, length, random, standardised=False, among=None):
    """Stretches of one set, or from `among` its first so many, joined end to end at random, from a random start."""
    stretches = _bonn_sets()[name][:among]
    if standardised:
        stretches = stretches / stretches.std(axis=1, keepdims=True)
    size = stretches.shape[1]
    start = random.integers(size)
    return stretches[random.integers(len(stretches), size=length // size + 2)].ravel()[start : start + length]


def bonn(length, random):
    """Three `[channel, time]` arrays, for ordinary EEG, seizures and what follows them; and their rate."""
    left, right, after = random.permutation(list("ABCD"))[:3]
    states = ([left] * 2 + [right] * 2, ["E"] * 4, [after] * 2 + [left] * 2)
    return [np.array([bonn_channel(name, length, random) for name in state]) for state in states], BONN_RATE


def simulated(length, random):
    """The same from the demo's background: slow on the left and fast on the right, with loud rhythms in seizures."""
    slow = np.where(CENTRES < 7, 2.0, 0.4)[:, None]
    sides = np.hstack([slow.repeat(2, axis=1), 1 / slow.repeat(2, axis=1)])
    rhythmic = np.where(CENTRES == 6, 12.0, 2.0)[:, None]
    states = []
    for spectra in (sides, rhythmic, 0.5 * sides[:, ::-1]):
        own = spectra * np.exp(0.3 * random.standard_normal(sides.shape))
        states.append(Background(len(CHANNELS), 200.0, int(random.integers(2**32)), own).take(length).astype(float))
    return states, 200.0


SOURCES = {"Bonn": bonn, "simulated": simulated}


@dataclass(frozen=True)
class Windows:
    windows: np.ndarray
    """`[window, channel, time]`."""
    rate: float
    seizures: tuple[Seizure, ...]


def null_record(source, windows, length, changing, seed):
    """With marks of seizures, three in a long record. If `changing`, all channels change at each onset and end."""
    random = np.random.default_rng([seed, windows, changing])
    total = windows * length
    (ordinary, ictal, after), rate = SOURCES[source](total, random)
    count, lasts = (3, total // 25) if windows >= 100 else (1, total // 4)
    onsets = ((np.arange(count) + random.uniform(0.4, 0.6, count)) * total / count).astype(int)
    samples = ordinary.copy()
    for number, onset in enumerate(onsets if changing else ()):
        samples[:, onset:] = (ordinary if number % 2 else after)[:, onset:]
        samples[:, onset : onset + lasts] = ictal[:, onset : onset + lasts]
    prepared = zero_phase(samples, filter_sections(rate, (0.5, 70.0), 50.0))
    seizures = tuple(Seizure(onset / rate, (onset + lasts) / rate) for onset in onsets)
    return Windows(in_windows(prepared, length), rate, seizures)


def flow_records(estimator, null, channels=CHANNELS, reversal=False):
    """A record with its baseline for each output that is flow."""
    controls, seconds = Controls(baseline=True, reversal=reversal), null.windows.shape[2] / null.rate
    found = [measure(estimator, each, estimator.parameters(), controls, rate=null.rate) for each in null.windows]
    arrays = {name: np.array([each[name] for each in found], dtype=np.float32) for name in found[0]}
    starts = seconds * np.arange(len(found))
    return [
        replace(
            FlowRecord.from_array(output, channels, arrays[output.name], starts, seconds),
            baseline=arrays[f"{output.name}.baseline"],
            time_reversed=arrays.get(f"{output.name}.reversed"),
            changes=tuple(time for seizure in null.seizures for time in (seizure.onset, seizure.end)),
        ).showing("flow")
        for output in estimator.outputs
        if output.is_flow
    ]
