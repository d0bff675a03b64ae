"""Turning samples into points: scaling, lag vectors and the rotations that serve as surrogates."""

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.description import Pairs


def rows_in_use(samples: Floats, pairs: Pairs) -> tuple[Floats, Ints, Ints]:
    """The rows that `pairs` names, once each and standardized, and its sources and targets among them."""
    rows, places = np.unique(np.concatenate([pairs.sources, pairs.targets]), return_inverse=True)
    count = len(pairs.sources)
    return standardize(samples[rows]), places[:count], places[count:]


def standardize(samples: Floats) -> Floats:
    """Each row with zero mean and unit population deviation."""
    # Scaling by a power of two is exact, and keeps the squares of huge or tiny samples in range.
    _, exponents = np.frexp(np.abs(samples).max(axis=1, keepdims=True))
    scaled: Floats = np.ldexp(np.ascontiguousarray(samples), -exponents)
    scaled -= scaled.mean(axis=1, keepdims=True)
    scaled /= np.sqrt(np.square(scaled).mean(axis=1, keepdims=True))
    return scaled


def rotations(points: int, shifts: int) -> Ints:
    """Evenly spaced offsets, zero first. Offset k pairs target point n with source point n - k."""
    return np.arange(shifts + 1, dtype=np.int64) * points // (shifts + 1)
