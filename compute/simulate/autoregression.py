"""Baccalá and Sameshima's five-node linear network (Biological Cybernetics 84, 463, example 3)."""

import math

import numpy as np

from compute.arrays import Floats
from compute.kernels.jit import in_place

_SETTLING = 500
"""Samples dropped while the network forgets its start."""
_ROOT_2 = math.sqrt(2)
_WEIGHTS = {
    (1, 1, 1): 0.95 * _ROOT_2,
    (1, 2, 1): -0.9025,
    (1, 2, 2): 0.5,
    (1, 3, 3): -0.4,
    (1, 2, 4): -0.5,
    (4, 1, 4): 0.25 * _ROOT_2,
    (5, 1, 4): 0.25 * _ROOT_2,
    (4, 1, 5): -0.25 * _ROOT_2,
    (5, 1, 5): 0.25 * _ROOT_2,
}
"""By source, lag and target, each counted from 1."""


def baccala_weights() -> Floats:
    """`[source, lag - 1, target]`."""
    weights = np.zeros((5, 3, 5))
    for (source, lag, target), weight in _WEIGHTS.items():
        weights[source - 1, lag - 1, target - 1] = weight
    return weights


def autoregression(weights: Floats, samples: int, seed: int) -> Floats:
    """`[node, time]` of the network with `weights[source, lag - 1, target]`, driven by unit white noise."""
    series = np.random.default_rng([seed, 0]).standard_normal((len(weights), _SETTLING + samples))
    _add_the_past(series, weights)
    return series[:, _SETTLING:]


@in_place
def _add_the_past(series: Floats, weights: Floats) -> None:
    for time in range(weights.shape[1], series.shape[1]):
        for source, lag, target in np.ndindex(weights.shape):
            series[target, time] += weights[source, lag, target] * series[source, time - lag - 1]
