"""Orbits of coupled Hénon maps and Rössler oscillators. Couplings are `[source, target]`."""

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.kernels.jit import compiled

_SETTLING = 2000
"""Samples dropped while an orbit finds its attractor."""
_STARTS = 50
_ROSSLER_SAMPLING = 0.1
_ROSSLER_SUBSTEPS = 4


def henon_maps(couplings: Floats, b: Floats, samples: int, seed: int) -> Floats:
    """`[map, time]` of y' = 1.4 - (e x y + (1 - e) y²) + b y_previous, with each map's own `b`."""
    random = np.random.default_rng([seed, 0])
    for _ in range(_STARTS):
        orbit = np.empty((len(b), _SETTLING + samples))
        orbit[:, :2] = random.uniform(0, 0.5, (len(b), 2))
        if _iterate_henon(orbit, couplings, b):
            return orbit[:, _SETTLING:]
    raise InputError("At this coupling the maps run off to infinity. Choose a slightly different one.")


@compiled
def _iterate_henon(orbit: Floats, couplings: Floats, b: Floats) -> bool:
    """Fill `orbit` from its first two columns; False if it escapes."""
    for time in range(2, orbit.shape[1]):
        for target in range(len(orbit)):
            own = mixed = orbit[target, time - 1]
            for source in range(len(orbit)):
                mixed += couplings[source, target] * (orbit[source, time - 1] - own)
            orbit[target, time] = 1.4 - mixed * own + b[target] * orbit[target, time - 2]
            if abs(orbit[target, time]) > 10:
                return False
    return True


def rossler_oscillators(couplings: Floats, frequencies: Floats, samples: int, seed: int) -> Floats:
    """`[oscillator, time]` of x, with each of `couplings[step]` in force for an equal share of the time."""
    state = np.random.default_rng([seed, 0]).uniform(0, 1, (3, len(frequencies)))
    _integrate_rossler(state, couplings[0], frequencies, _SETTLING)
    lengths = np.diff(np.arange(len(couplings) + 1) * samples // len(couplings))
    return np.hstack(
        [_integrate_rossler(state, step, frequencies, n) for step, n in zip(couplings, lengths, strict=True)]
    )


@compiled
def _integrate_rossler(state: Floats, couplings: Floats, frequencies: Floats, samples: int) -> Floats:
    """Advance `state[x y z, oscillator]` by the classical Runge-Kutta rule."""
    count, step = len(frequencies), _ROSSLER_SAMPLING / _ROSSLER_SUBSTEPS
    orbit, slope, trial, total = np.empty((count, samples)), state.copy(), state.copy(), state.copy()
    for time in range(samples * _ROSSLER_SUBSTEPS):
        for reach, share in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
            for axis, unit in np.ndindex(state.shape):
                trial[axis, unit] = state[axis, unit] + reach * step * slope[axis, unit]
            _rossler_slope(trial, couplings, frequencies, slope)
            for axis, unit in np.ndindex(state.shape):
                total[axis, unit] += share * step * slope[axis, unit]
        for axis, unit in np.ndindex(state.shape):
            state[axis, unit] = total[axis, unit]
            orbit[unit, time // _ROSSLER_SUBSTEPS] = total[0, unit]
    return orbit


@compiled
def _rossler_slope(state: Floats, couplings: Floats, frequencies: Floats, slope: Floats) -> None:
    for unit, frequency in enumerate(frequencies):
        x, y, z = state[0, unit], state[1, unit], state[2, unit]
        pull = 0.0
        for source in range(len(frequencies)):
            pull += couplings[source, unit] * (state[0, source] - x)
        slope[0, unit] = -frequency * y - z + pull
        slope[1, unit] = frequency * x + 0.15 * y
        slope[2, unit] = 0.2 + z * (x - 10)
