"""Turning samples into points: scaling, and the rotations that serve as surrogates."""

from collections.abc import Iterator

import numpy as np

from compute.arrays import Floats, Ints
from compute.kernels.jit import inlined


def standardize(samples: Floats) -> Floats:
    """Each row with zero mean and unit population deviation."""
    centred: Floats = samples - samples.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.square(centred).mean(axis=1, keepdims=True))
    return centred


@inlined
def rotation(shift: int, shifts: int, points: int) -> int:
    """The offset of one of `shifts` evenly spaced rotations: target point n meets source n - offset."""
    return shift * points // (shifts + 1)


def rotated_sources(sources: Ints, shifts: int, points: int, most: int) -> Iterator[tuple[Ints, Ints]]:
    """The rows and offsets of every `[shift, source]` in order, at most `most` at a time."""
    rows = np.tile(sources, shifts + 1)
    offsets = np.repeat([rotation(shift, shifts, points) for shift in range(shifts + 1)], len(sources))
    for first in range(0, len(rows), most):
        yield rows[first : first + most], offsets[first : first + most]
