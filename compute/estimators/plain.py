"""Turning a measure written in plain NumPy into a kernel, with its shift surrogates, baseline and other copies.

A shift surrogate here rotates the source's samples. A kernel of its own can rotate the source's derived points
instead, and share work between pairs.
"""

from collections.abc import Callable, Mapping

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import Kernel, Pairs, Parameters
from compute.estimators.embedding import rotation


def pair_by_pair(function: Callable[[Floats, Floats, Parameters, float], Mapping[str, float]]) -> Kernel[Parameters]:
    """The kernel of `function(source, target, parameters, rate)`, which gives each output's value for one pair."""

    def kernel(samples: Floats, pairs: Pairs, parameters: Parameters, rate: float) -> dict[str, Floats]:
        results: dict[str, Floats] = {}
        for shift, row, column in np.ndindex(pairs.shape):
            source = rotated(samples[pairs.sources[row]], shift, pairs.shifts)
            for name, value in function(source, samples[pairs.targets[column]], parameters, rate).items():
                if name not in results:
                    results[name] = np.empty(pairs.shape)
                results[name][shift, row, column] = value
        return results

    return kernel


def all_at_once(function: Callable[[Floats, Parameters, float], Mapping[str, Floats]]) -> Kernel[Parameters]:
    """The kernel of a multivariate `function(samples, parameters, rate)`.

    It gives each output as `[source, target]` or `[channel]`. It is called again for every copy of a source, with
    the copy in that channel's place.
    """

    def kernel(samples: Floats, pairs: Pairs, parameters: Parameters, rate: float) -> dict[str, Floats]:
        whole = function(samples[pairs.targets], parameters, rate)
        matrices = {name: np.empty(pairs.shape) for name, values in whole.items() if values.ndim == 2}
        for shift, row in np.ndindex(pairs.shape[:2]):
            source, place, found = pairs.sources[row], pairs.places[row], whole
            if shift or source != pairs.targets[place]:
                changed = samples[pairs.targets]
                changed[place] = rotated(samples[source], shift, pairs.shifts)
                found = function(changed, parameters, rate)
            for name, values in matrices.items():
                values[shift, row] = found[name][place]
        return {**whole, **matrices}

    return kernel


def rotated(series: Floats, shift: int, shifts: int) -> Floats:
    """`series` rotated along its last axis by one of `shifts` evenly spaced offsets. Shift 0 leaves it as it is."""
    return np.roll(series, rotation(shift, shifts, series.shape[-1]), axis=-1)
