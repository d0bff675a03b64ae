"""The epileptic waveforms of a simulated patient: inter-ictal spikes, seizures, and the quiet after them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.simulate.scenario import RATE, PlannedSeizure, Scenario

_SPIKES_A_SECOND = 0.05
_SPIKE_TIMES = np.arange(round(0.7 * RATE)) / RATE
_SPIKE = (
    -230 * np.exp(-(((_SPIKE_TIMES - 0.06) / 0.014) ** 2))
    + 80 * np.exp(-(((_SPIKE_TIMES - 0.10) / 0.025) ** 2))
    - 75 * np.exp(-(((_SPIKE_TIMES - 0.28) / 0.10) ** 2))
)
_SUPPRESSION_SECONDS = 50.0

# A seizure's course, from its onset (0) to its end (1).
_COURSE = (0.0, 0.08, 0.2, 0.45, 0.7, 0.9, 1.0)
_HERTZ = (40.0, 22.0, 10.0, 6.5, 3.8, 2.2, 1.1)
_MICROVOLTS = (110.0, 130.0, 200.0, 330.0, 380.0, 360.0, 300.0)


@dataclass(frozen=True)
class Spread:
    """For each channel: when a seizure reaches it, as a share of the seizure's length, and how strongly."""

    arrival: Floats
    strength: Floats
    spike_field: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Spread":
        by_role = {"focus": (0.03, 0.75, 0.45), "neighbour": (0.12, 0.7, 0.0), "cortex": (0.22, 0.6, 0.0)}
        rows = []
        for area in scenario.areas:
            elsewhere = (0.35, 0.4, 0.0) if area.channels[0][0] == scenario.focus[0] else (0.5, 0.22, 0.0)
            arrival, strength, field = by_role[area.role] if area.role else elsewhere
            rows += [
                (0.0, 1.0, 1.0) if name == scenario.focus else (arrival + 0.012 * place, strength, field)
                for place, name in enumerate(area.channels)
            ]
        return cls(*np.array(rows).T)


def add_spikes(block: Floats, spread: Spread, random: np.random.Generator) -> None:
    """Scatter spikes with their slow waves over `block[channel, time]`."""
    room = block.shape[1] - len(_SPIKE)
    for _ in range(random.poisson(_SPIKES_A_SECOND * max(0, room) / RATE)):
        first = random.integers(room)
        block[:, first : first + len(_SPIKE)] += np.outer(spread.spike_field, _SPIKE * random.uniform(0.7, 1.3))


def seizure_waves(seizure: PlannedSeizure, spread: Spread, random: np.random.Generator) -> Floats:
    """`[channel, time]` microvolts from onset to end: low and fast, large and sharp, then slow bursts."""
    times = np.arange(round(seizure.duration * RATE)) / RATE
    course = times / seizure.duration

    def wobble(seconds: float) -> Floats:
        knots = np.arange(0, seizure.duration + seconds, seconds)
        return np.interp(times, knots, random.standard_normal(len(knots)))

    hertz = np.interp(course, _COURSE, _HERTZ)
    cycles = np.cumsum(hertz * np.exp(0.13 * wobble(0.25))) / RATE
    size = np.interp(course, _COURSE, _MICROVOLTS) * np.clip((seizure.duration - times) / 0.3, 0, 1)
    waves = np.empty((len(spread.arrival), len(times)), np.float32)
    for channel, (arrival, strength) in enumerate(zip(spread.arrival, spread.strength, strict=True)):
        delay = (0.012 + 0.06 * arrival) * (arrival > 0)
        phase = 2 * np.pi * (np.interp(times - delay, times, cycles) + 0.3 * delay * hertz * wobble(0.4))
        joined = _joined(course, arrival)
        shape = _spike_and_wave(phase, hertz, random.uniform(0.6, 2.4))
        waves[channel] = strength * joined * size * np.exp(0.2 * wobble(0.2) + 0.15 * wobble(2)) * shape
    return waves


def _spike_and_wave(phase: Floats, hertz: Floats, wave_phase: float) -> Floats:
    """The spike keeps its width in time, so a fast rhythm is nearly a sine and a slow one is sharp."""
    sharpness = (11 / hertz) ** 2 + 0.3
    spike = np.exp(sharpness * (np.cos(phase) - 1)) - np.i0(sharpness) * np.exp(-sharpness)
    rebound = np.exp(sharpness / 3 * (np.cos(phase - 2.5 / np.sqrt(sharpness + 1)) - 1))
    rebound -= np.i0(sharpness / 3) * np.exp(-sharpness / 3)
    waves: Floats = -1.7 * spike + 0.6 * rebound - 0.35 * np.cos(phase - wave_phase - 1)
    return waves


def suppression(seizures: Sequence[PlannedSeizure], spread: Spread, times: Floats) -> Floats:
    """`[time, channel]`: how far ordinary activity has given way to a seizure or its wake, from 0 to 1."""
    depth = np.zeros((len(times), len(spread.arrival)))
    for seizure in seizures:
        if seizure.onset <= times[-1] and times[0] < seizure.end + 8 * _SUPPRESSION_SECONDS:
            joined = _joined((times[:, None] - seizure.onset) / seizure.duration, spread.arrival)
            fading = np.exp(-(times[:, None] - seizure.end).clip(0) / _SUPPRESSION_SECONDS)
            depth = np.maximum(depth, joined * np.sqrt(spread.strength) * fading)
    return depth


def _joined(course: Floats, arrival: Floats) -> Floats:
    """How fully a channel takes part, at each share of the seizure's length. Late ones join slowly."""
    return np.clip((course - arrival) / (0.004 + 0.25 * arrival), 0, 1)
