"""Seeded random input and parameters, and the comparison of a kernel with its twin on them.

Run as a module with a number of cases, it compares every kernel under that process's compiler settings.
"""

import sys
from functools import cache

import numpy as np
from scipy.signal import lfilter

from compute.estimators.contract import Pairs
from compute.estimators.registry import ESTIMATORS
from tests.compute.estimators.twins import twin

RATE = 200.0
PAIRWISE = {name: estimator for name, estimator in ESTIMATORS.items() if not estimator.multivariate}
CHOICES = {
    "te_kernel": {
        "history": [1, 2, 3, 5, "auto"],
        "source_history": [1, 1, 2, 4],
        "source_lag": [1, 1, 2, 5, 20, 90],
        "delay": [1, 1, 2, 7, 67],
        "horizon": [1, 3, 70],
        "theiler": [0, 1, 10, 70],
        "radius": [0.1, 0.4, 0.7, 1.5, 10.0],
        "average": ["points", "sums"],
    },
    "te_knn": {
        "history": [1, 2, 3, 5, "auto"],
        "source_history": [1, 1, 2, 4],
        "source_lag": [1, 1, 2, 5, 20, 90],
        "delay": [1, 1, 2, 7, 67],
        "horizon": [1, 3, 70],
        "theiler": [0, 1, 10, 70],
        "neighbors": [1, 3, 4, 5, 8, 21],
        "jitter": [0],
    },
    "h2": {"max_lag": [0, 1, 7, 20, 90]},
    "granger": {"order": [1, 2, 5, 10, 11, 12, 25]},
    "information_rates": {"bins": [2, 3, 4, 5, 7], "max_lag": [1, 4, 15, 50, 67]},
    "phase": {"trim": [0, 0.03, 0.1, 0.25], "max_coherence": [0.15, 0.9, 1]},
    "interdependence": {
        "dimension": [1, 2, 5, 10],
        "stride": [1, 2, 5],
        "delay": [1, 3, 9],
        "neighbors": [1, 4, 10, 17, 40],
        "theiler": [0, 1, 9, 70],
        "shift": [0, 0, 3, -2, 66, -66],
    },
}

TIMES = np.arange(1000)
NOISE = np.random.default_rng(0).standard_normal((3, len(TIMES)))
AWKWARD = {
    "two levels": np.sign(NOISE[0]),
    "one spike": TIMES == 503,
    "last sample": TIMES == 999,
    "one step": TIMES > 500,
    "alternating": TIMES % 2,
    "ramp": TIMES,
    "sine": np.sin(2 * np.pi * TIMES / 50),
    "clipped": NOISE[1].clip(-0.1, 0.1),
    "mostly flat": NOISE[2] * (TIMES > 950),
    "last bit": 1 + (NOISE[0] > 0) * 2.0**-52,
    "huge": NOISE[0] * 1e300,
    "tiny": NOISE[1] * 1e-300,
}


def coloured_noise(random, channels, length):
    """Channels of different smoothness and size, each partly driven by the one before it."""
    noise = random.standard_normal((channels, length + 50))
    noise[1:, 2:] += 0.6 * noise[:-1, :-2]
    rows = [lfilter([1], [1, -random.uniform(0, 1.2), 0.3], row)[50:] for row in noise]
    return np.array(rows) * random.uniform(0.5, 20, (channels, 1)) + random.uniform(-5, 5, (channels, 1))


def noise(channels, length=600):
    return _noise(channels, length).copy()


@cache
def _noise(channels, length):
    return coloured_noise(np.random.default_rng(length), channels, length)


def assert_same(found, expected, tolerance=None):
    """Every array, to within an absolute `tolerance` or else to six digits."""
    assert found.keys() == expected.keys()
    for name, values in found.items():
        np.testing.assert_allclose(
            values, expected[name], rtol=0 if tolerance else 1e-6, atol=tolerance or 1e-9, err_msg=name
        )


def picked(arrays, channels):
    return {name: values[np.ix_(*[channels] * values.ndim)] for name, values in arrays.items()}


def random_case(name, seed, longest=700):
    random, estimator = np.random.default_rng([seed, *name.encode()]), ESTIMATORS[name]
    while True:
        chosen = {key: values[random.integers(len(values))] for key, values in CHOICES[name].items()}
        parameters = estimator.parameters(**chosen)
        shortest = estimator.shortest(parameters) if name != "phase" else 250
        if shortest < longest:
            break
    length = shortest if seed % 5 == 4 else random.integers(shortest, min(longest, shortest + 400))
    samples = coloured_noise(random, 4, length)
    if seed % 2:
        samples = np.round(2 * samples / samples.std(axis=1, keepdims=True) * random.choice([1, 8]))
    sources, targets = (random.permutation(4)[: random.integers(1, 4)] for _ in range(2))
    if len(sources) == len(targets) == 1:
        targets = (sources + 1) % 4
    return samples, Pairs(sources, targets, int(random.integers(3))), parameters


def assert_like_twin(name, samples, pairs, parameters, tolerance=1e-9):
    found = ESTIMATORS[name].kernel(samples, pairs, parameters, RATE)
    expected = twin(name, samples, parameters, pairs.sources, pairs.targets, pairs.shifts)
    assert found.keys() == expected.keys()
    distinct = pairs.sources[:, None] != pairs.targets
    for output, values in expected.items():
        ours = np.broadcast_to(found[output], values.shape)
        np.testing.assert_allclose(
            ours[:, distinct], values[:, distinct], rtol=0, atol=tolerance, err_msg=f"{output}: {parameters}"
        )


if __name__ == "__main__":
    for name in PAIRWISE:
        for seed in range(int(sys.argv[1])):
            assert_like_twin(name, *random_case(name, seed, longest=int(sys.argv[2])))
        print(name)
