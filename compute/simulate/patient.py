"""A simulated patient's intracranial EEG, as a stream."""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np

from compute.arrays import Floats
from compute.estimators.registry import PRESETS
from compute.kernels.jit import compiled
from compute.simulate.background import BLOCK_SECONDS, CENTRES, Background, at_usual_power, block_spans
from compute.simulate.coupling import LAG, CouplingSchedule
from compute.simulate.discharges import Spread, add_spikes, seizure_waves, suppression
from compute.simulate.scenario import DEMO, RATE, PlannedSeizure, Scenario
from compute.simulate.simulation import SimulatedSeizure, Simulation, links_of

__all__ = ["DEMO", "PlannedSeizure", "Scenario", "simulate_patient"]

MAINS = 50.0
_HUM_MICROVOLTS = (1.5, 5.0)
_SPECTRAL_SPREAD = 0.3
"""The deviation, from contact to contact, of the logarithm of each band's size."""
_SLOWING = np.where(CENTRES < 7, 1.5, 0.8)[:, None]
_SUPPRESSIBLE = np.where(CENTRES < 1, 0.45, 0.85)[:, None]
"""Suppression spares some of the slowest band, which leaves the EEG slow as well as low."""


def simulate_patient(scenario: Scenario = DEMO) -> Simulation:
    """The patient that a scenario describes. The strength of a link is its mean over the recording."""
    coupling, times = CouplingSchedule(scenario), range(0, scenario.seconds, BLOCK_SECONDS)
    weights = reduce(np.add, map(coupling.at, times)) * scenario.planted / len(times)
    estimator, preset = PRESETS["default"]
    onset_channels = (scenario.focus,) if scenario.planted else ()
    return Simulation(
        code="Demo" if scenario == DEMO else f"Simulated {scenario.seed}",
        description=_describe(scenario),
        channels=scenario.channels,
        rate=RATE,
        blocks=partial(_with_hum, scenario),
        peak=3000.0,
        links=links_of(scenario.channels, weights),
        estimator=estimator,
        preset=preset,
        seizures=tuple(SimulatedSeizure(s.onset, s.end, onset_channels) for s in scenario.seizures),
        areas=scenario.areas,
    )


def _describe(scenario: Scenario) -> str:
    opening = f"Simulated intracranial EEG from {len(scenario.channels)} contacts; no real person's data."
    opening += " As in life, the contacts differ in their spectra and pick up a little mains hum."
    if not scenario.planted:
        return f"{opening} The channels are unrelated, and any marks lie on ordinary EEG."
    sentences = [opening, f"The planted focus is {scenario.focus}."]
    if scenario.seizures:
        rise = "rises before each seizure and " if scenario.precursor else ""
        sentences.append(f"Its outflow {rise}drops after {'it' if rise else 'each seizure'}.")
    if any(seizure.configuration for seizure in scenario.seizures):
        kinds = ", ".join(f"type {s.configuration}" if s.configuration else "none" for s in scenario.seizures)
        sentences.append(f"The flow configurations planted before the seizures are, in order: {kinds}.")
    return " ".join(sentences)


def _background(scenario: Scenario) -> Background:
    """Each contact has a spectrum of its own, and those in the area of the focus are slowed."""
    random = np.random.default_rng([scenario.seed, 2])
    spectra = np.exp(_SPECTRAL_SPREAD * random.standard_normal((len(CENTRES), len(scenario.channels))))
    spectra[:, np.isin(scenario.channels, scenario.contacts("focus"))] *= _SLOWING
    return Background(len(scenario.channels), RATE, scenario.seed, at_usual_power(spectra))


def _with_hum(scenario: Scenario) -> Iterator[Floats]:
    """All contacts pick up the same mains, each a little more or less."""
    pickup = np.random.default_rng([scenario.seed, 3]).uniform(*_HUM_MICROVOLTS, (len(scenario.channels), 1))
    blocks = _planted(scenario) if scenario.planted else _unrelated(scenario)
    for (first, length), block in zip(block_spans(RATE, scenario.seconds), blocks, strict=True):
        hum = pickup * np.sin(2 * np.pi * MAINS / RATE * np.arange(first, first + length) + 1)
        yield block + hum.astype(np.float32)


def _unrelated(scenario: Scenario) -> Iterator[Floats]:
    stream = _background(scenario)
    return (stream.take(length) for _, length in block_spans(RATE, scenario.seconds))


def _planted(scenario: Scenario) -> Iterator[Floats]:
    channels, coupling, spread = len(scenario.channels), CouplingSchedule(scenario), Spread.of(scenario)
    stream, random = _background(scenario), np.random.default_rng([scenario.seed, 1])
    sizes = random.uniform(0.8, 1.25, (channels, 1)).astype(np.float32)
    own = stream.take(LAG)
    waves: dict[PlannedSeizure, Floats] = {}
    for first, length in block_spans(RATE, scenario.seconds):
        quiet = suppression(scenario.seizures, spread, np.arange(first, first + length, RATE) / RATE)
        own = np.hstack([own[:, -LAG:], stream.take(length, 1 - _SUPPRESSIBLE * quiet[:, None])])
        block = _couple(own, coupling.at((first + length / 2) / RATE))
        if quiet.max() < 0.1:
            add_spikes(block, spread, random)
        waves = {
            seizure: waves[seizure] if seizure in waves else seizure_waves(seizure, spread, random)
            for seizure in scenario.seizures
            if seizure.onset * RATE < first + length and seizure.end * RATE > first
        }
        for seizure, wave in waves.items():
            _overlay(block, wave, round(seizure.onset * RATE) - first)
        yield block * sizes


@compiled
def _couple(own: Floats, weights: Floats) -> Floats:
    """Mix the channels, keeping their power about the same."""
    mixed = own[:, LAG:].copy()
    for target in range(len(own)):
        row, power = mixed[target], 1.0
        for source in np.flatnonzero(weights[:, target]):
            weight, late = np.float32(weights[source, target]), own[source]
            power += weights[source, target] ** 2
            for time in range(len(row)):
                row[time] += weight * late[time]
        row *= np.float32(power**-0.5)
    return mixed


def _overlay(block: Floats, wave: Floats, start: int) -> None:
    part = wave[:, max(0, -start) : block.shape[1] - start]
    block[:, max(0, start) : max(0, start) + part.shape[1]] += part
