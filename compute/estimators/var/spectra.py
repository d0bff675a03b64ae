"""Partial directed coherence and the directed transfer function of a fitted autoregression, averaged over a band.

With B(f) = I - sum over k of A_k exp(-2 pi i f k / rate), PDC is a column of |B|² as shares of its sum, and DTF a
row of |H|², where H is the inverse of B. A copy in one source's place changes B by a matrix of low rank, so
Woodbury's identity gives its H without another inverse. Arrays here are `[frequency, source, target]`.
"""

import numpy as np

from compute.arrays import Floats
from compute.estimators.matrices import Complexes
from compute.estimators.var.fit import Refit

FREQUENCIES = 32
"""The band is cut into this many equal parts, and their midpoints are used."""


class Spectra:
    """For `weights[source and lag, target]`, and a band in cycles a sample."""

    def __init__(self, weights: Floats, low: float, high: float) -> None:
        self.channels = weights.shape[1]
        self.order = len(weights) // self.channels
        frequencies = low + (high - low) * (np.arange(FREQUENCIES) + 0.5) / FREQUENCIES
        self.waves = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(1, self.order + 1)))
        self.coupling = np.eye(self.channels) - self._transform(weights)
        self.transfer = np.linalg.inv(self.coupling)

    def outputs(self, noise: Floats) -> dict[str, Floats]:
        """Each as `[source, target]`, given the size of each target's residuals."""
        reach = _power(self.transfer)
        return {**_partial_coherences(self.coupling, noise), "dtf": _mean_share(reach, axis=1)}

    def outputs_of_copy(self, source: int, refit: Refit) -> dict[str, Floats]:
        """Each as `[target]`, for the copy that stands for `source` in `refit`."""
        coupling = -self.waves @ refit.weights[source * self.order : (source + 1) * self.order]
        coupling[:, source] += 1
        before, after = self.transfer @ self._transform(refit.left), refit.right @ self.transfer
        core = np.eye(len(refit.right)) - refit.right @ before
        reach = _power(self.transfer + before @ (np.linalg.inv(core) @ after))
        return {**_partial_coherences(coupling, refit.noise), "dtf": (reach[:, source] / reach.sum(axis=1)).mean(0)}

    def _transform(self, weights: Floats) -> Complexes:
        """`[source and lag, column]` as `[frequency, source, column]`."""
        return np.tensordot(self.waves, weights.reshape(self.channels, self.order, -1), (1, 1))


def _partial_coherences(coupling: Complexes, noise: Floats) -> dict[str, Floats]:
    power = _power(coupling)
    return {"pdc": _mean_share(power, axis=-1), "gpdc": _mean_share(power / noise, axis=-1)}


def _power(values: Complexes) -> Floats:
    return np.asarray(np.square(values.real) + np.square(values.imag))


def _mean_share(power: Floats, axis: int) -> Floats:
    return np.asarray((power / power.sum(axis=axis, keepdims=True)).mean(axis=0))
