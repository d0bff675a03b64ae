"""EEG as it is recorded: unlike channels on a reference, leaking into each other, with hum or with planted links."""

from dataclasses import dataclass, replace

import numpy as np

from compute.signals.model import Channel, Derivation
from compute.signals.montages import build_montage
from compute.simulate.background import CENTRES, Background
from tests.validation.unlike import BONN_RATE, bonn_channel

LAG = 3
"""Samples by which a planted link is late."""


@dataclass(frozen=True)
class EEG:
    samples: np.ndarray
    """`[channel, time]`, at Bonn's rate."""
    derivations: tuple[Derivation, ...]

    @property
    def channels(self):
        return tuple(derivation.name for derivation in self.derivations)

    def in_montage(self, name):
        contacts = dict(zip(self.channels, self.samples, strict=True))
        channels = [Channel(label=each, name=each, kind="eeg", rate=BONN_RATE, unit="uV") for each in contacts]
        derivations = build_montage(name, channels).derivations
        minus = [sum(contacts[each] for each in one.minus) / max(1, len(one.minus)) for one in derivations]
        return EEG(
            np.array([contacts[one.plus] - less for one, less in zip(derivations, minus, strict=True)]), derivations
        )


def recorded(samples):
    """As the contacts of two electrodes, the first half on the left."""
    names = [f"{side}A{number + 1}" for side in "LR" for number in range(len(samples) // 2)]
    return EEG(samples, tuple(Derivation(name=name, plus=name) for name in names))


def unrelated(source, channels, seconds, random):
    """`[channel, time]` with one kind of spectrum on each side, and one row more, of any kind, for a reference."""
    length, half = round(seconds * BONN_RATE), channels // 2
    if source == "Bonn":
        left, right = random.permutation(list("ABCDE"))[:2]
        sets = [left] * half + [right] * half + [random.choice(list("ABCDE"))]
        return np.array([bonn_channel(name, length, random) for name in sets])
    spectra = np.where(CENTRES < 7, 2.0, 0.4)[:, None] ** np.array([1] * half + [-1] * half + [0])
    spectra *= np.exp(0.3 * random.standard_normal(spectra.shape))
    return Background(channels + 1, BONN_RATE, int(random.integers(2**32)), spectra).take(length).astype(float)


def _leaking(rows):
    channels = len(rows) - 1
    return (np.eye(channels) + (np.eye(channels, k=1) + np.eye(channels, k=-1)) / 2) @ rows[:-1]


MIXINGS = {"reference": lambda rows: rows[:-1] - rows[-1], "leakage": _leaking}
"""The last row taken from every channel; or half of each channel added to its neighbours."""


def with_hum(eeg, random):
    """50 Hz, in each channel with its own phase and a size of 0.1 to 1 of the channel's deviation."""
    channels, length = eeg.samples.shape
    size = random.uniform(0.1, 1, (channels, 1)) * eeg.samples.std(axis=1, keepdims=True)
    phase = 2 * np.pi * (50 / BONN_RATE * np.arange(length) + random.random((channels, 1)))
    return replace(eeg, samples=eeg.samples + np.sqrt(2) * size * np.sin(phase))


def null_eeg(source, channels, seconds, mixing, hum, seed):
    """No channel drives another. With no `mixing`, none is coupled either."""
    random = np.random.default_rng([seed, channels, seconds, len(mixing or ""), hum])
    rows = unrelated(source, channels, seconds, random)
    eeg = recorded(MIXINGS[mixing](rows) if mixing else rows[:-1])
    return with_hum(eeg, random) if hum else eeg


def equally_loud(source, rows, seconds, random):
    """`[row, time]` with a deviation of 1; from Bonn, of any sets between seizures."""
    if source == "Bonn":
        length = round(seconds * BONN_RATE)
        return np.array([bonn_channel(name, length, random, True) for name in random.choice(list("ABCD"), rows)])
    samples = random.permutation(unrelated(source, rows + rows % 2, seconds, random))[:rows]
    return samples / samples.std(axis=1, keepdims=True)


def plant(rows, source, targets, strength, during=slice(None)):
    """Add `strength` deviations of one row to others."""
    rows[targets, during] += strength * np.concatenate([np.zeros(LAG), rows[source, :-LAG]])[during]
