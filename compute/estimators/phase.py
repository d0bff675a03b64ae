"""Phase synchronisation: its strength as mean phase coherence, and its direction by phase modelling."""

import math

import numpy as np
from pydantic import Field

from compute.arrays import Floats, Ints
from compute.estimators.blocks import in_blocks, opposites
from compute.estimators.description import Estimator, Kind, Output, Pairs, Preset
from compute.estimators.embedding import rotation
from compute.estimators.phase_model import FEWEST_POINTS, Phases, directions
from compute.frozen import Frozen
from compute.jit import compiled


class PhaseParameters(Frozen):
    trim: float = Field(
        0.1,
        ge=0,
        le=0.4,
        title="Trim",
        description="The share of the window that is dropped at each end, where phases are unreliable.",
    )
    max_coherence: float = Field(
        0.9,
        ge=0,
        le=1,
        title="Highest coherence",
        description="No direction is given for a pair whose coherence is above this: when two phases are "
        "locked, neither can be seen to lead.",
    )


def _phase(samples: Floats, pairs: Pairs, parameters: PhaseParameters) -> dict[str, Floats]:
    phases = _hilbert_phases(samples, parameters.trim)
    opposite = opposites(pairs)
    coherence = np.empty((pairs.shifts + 1, len(pairs.sources), len(pairs.targets)))
    _coherences(phases, pairs.sources, pairs.targets, opposite, coherence)
    wanted = (coherence <= parameters.max_coherence).view(np.uint8)
    return {
        "coherence": coherence,
        "direction": directions(phases, pairs.sources, pairs.targets, opposite, wanted),
    }


def _hilbert_phases(samples: Floats, trim: float) -> Phases:
    length = samples.shape[1]
    real = samples - samples.mean(axis=1, keepdims=True)
    # One channel at a time: in a batch, the FFT may treat the rows that fill no whole register differently.
    imaginary = np.array([np.fft.irfft(-1j * np.fft.rfft(row), length) for row in real])
    kept = slice(int(trim * length), length - int(trim * length))
    real, imaginary = real[:, kept].copy(), imaginary[:, kept].copy()
    phases = Phases(np.arctan2(imaginary, real), real, imaginary)
    _unwrap(phases)
    return phases


@compiled
def _unwrap(phases: Phases) -> None:
    """Unwrap the angles in place, and scale the analytic signal to their cosines and sines."""
    angles, cosines, sines = phases
    for channel in range(len(angles)):
        previous, turns = angles[channel, 0], 0
        for time in range(angles.shape[1]):
            angle = angles[channel, time]
            turns += int(angle - previous < -math.pi) - int(angle - previous > math.pi)
            previous, angles[channel, time] = angle, angle + 2 * math.pi * turns
            size = math.sqrt(cosines[channel, time] ** 2 + sines[channel, time] ** 2)
            cosines[channel, time] = cosines[channel, time] / size if size else math.cos(angle)
            sines[channel, time] = sines[channel, time] / size if size else math.sin(angle)


@compiled
def _coherences(phases: Phases, sources: Ints, targets: Ints, opposite: Ints, values: Floats) -> None:
    _, cosines, sines = phases
    length = cosines.shape[1]
    for row, source in enumerate(sources):
        for column, target in enumerate(targets):
            other = opposite[row, column]
            for shift in range(len(values)):
                if shift == 0 and 0 <= other < row * len(targets) + column:
                    values[0, row, column] = values[0, other // len(targets), other % len(targets)]
                    continue
                offset, real, imaginary = rotation(shift, len(values) - 1, length), 0.0, 0.0
                for time in range(length):
                    cosine, sine = cosines[source, time - offset], sines[source, time - offset]
                    real += cosine * cosines[target, time] + sine * sines[target, time]
                    imaginary += sine * cosines[target, time] - cosine * sines[target, time]
                values[shift, row, column] = min(1.0, math.hypot(real, imaginary) / length)


PHASE = Estimator(
    name="phase",
    title="Phase synchronisation",
    version=1,
    method="Hilbert phases gave each pair's mean phase coherence and, from a Fourier model of how each "
    "phase's increments depend on the other phase, its direction of coupling.",
    citation="Wagner, Osterhage, Elger and Lehnertz, Spatial and temporal identification of seizure "
    "precursor dynamics: a phase modeling approach",
    parameters=PhaseParameters,
    outputs=(
        Output(
            name="coherence",
            label="Mean phase coherence",
            unit="",
            kind=Kind.SYMMETRIC,
            reading="Near 1 the two channels' rhythms keep in step; near 0 they drift freely.",
            roles=("channel", "channel"),
        ),
        Output(
            name="direction",
            label="Phase direction",
            unit="",
            kind=Kind.ANTISYMMETRIC,
            reading="Near +1 the source's rhythm drives the target's; near −1 it is the other way round.",
        ),
    ),
    presets=(
        Preset(
            "wagner",
            "Wagner: phase synchronisation",
            "The paper's settings: windows of about twenty seconds, and no direction for phase-locked pairs.",
            window=20.48,
        ),
    ),
    shortest=lambda parameters: math.ceil(2 * FEWEST_POINTS / (1 - 2 * parameters.trim)),
    cost=lambda parameters, length: (6e-8 * length, 5e-9 * length),
    kernel=in_blocks(_phase, lambda _: 144),
)
