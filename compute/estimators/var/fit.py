"""The ridge regression of every channel on the lags of all channels, and how it changes with one source.

With P the inverse of the lags' products and b a source's weights on a target, leaving the source out raises the
target's residual sum of squares by b' (P_ss)^-1 b. So one inverse serves every source. Putting a copy in a source's
place needs no new inverse either: its lags are taken out of the fit, and the copy's are added by a Schur complement.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from compute.arrays import Floats
from compute.estimators.embedding import standardize
from compute.estimators.least_squares import DEPENDENT
from compute.estimators.matrices import positive_inverse


def regression_rows(samples: Floats, order: int) -> tuple[Floats, Floats]:
    """The standardized channels' present values `[channel, point]` and lags `[channel, lag, point]`, centred."""
    shifted = sliding_window_view(standardize(samples), samples.shape[1] - order, axis=1)[:, ::-1]
    present, lags = shifted[:, 0], shifted[:, 1:]
    return present - present.mean(axis=1, keepdims=True), lags - lags.mean(axis=2, keepdims=True)


@dataclass(frozen=True)
class Refit:
    """A fit with a copy in one source's place. Its weights are the first fit's plus `left @ right`."""

    left: Floats
    right: Floats
    weights: Floats
    noise: Floats
    granger: Floats
    """From the copy to each target."""


class Autoregression:
    """Raises LinAlgError if the lags are linearly dependent, which takes a ridge of nearly 0."""

    def __init__(self, samples: Floats, order: int, ridge: float) -> None:
        self.order = order
        self.present, lags = regression_rows(samples, order)
        self.channels, self.points = self.present.shape
        self.lags = lags.reshape(-1, self.points)
        self.penalty = ridge * self.points
        self.inverse = positive_inverse(self.lags @ self.lags.T + self.penalty * np.eye(len(self.lags)))
        products = self.lags @ self.present.T
        self.weights: Floats = self.inverse @ products
        """`[source and lag, target]`."""
        self.residuals = self._known(np.square(self.present).sum(axis=1) - (products * self.weights).sum(axis=0))
        """Each target's residual sum of squares, with the penalty."""
        self.noise = self._noise(self.residuals, self.weights)
        """The same without the penalty."""
        own_blocks = np.einsum("sisj->sij", self.inverse.reshape(self.channels, order, self.channels, order))
        self._block_inverses = np.linalg.inv(own_blocks)
        by_source = self.weights.reshape(self.channels, order, self.channels)
        self._rises = (by_source * (self._block_inverses @ by_source)).sum(axis=1)

    def granger(self) -> Floats:
        """Conditional Granger causality, `[source, target]`."""
        return np.asarray(np.log1p(self._rises / self.residuals))

    def refit(self, source: int, present: Floats, lags: Floats) -> Refit:
        """The fit with the rows of a copy, `present[point]` and `lags[lag, point]`, in the place of `source`."""
        own, is_source = slice(source * self.order, (source + 1) * self.order), np.arange(self.channels) == source
        # Without the source's lags. The rows `own` of `reduced` and `explained` come out as 0.
        removal = self.inverse[:, own] @ self._block_inverses[source]
        reduced, residuals = self.weights - removal @ self.weights[own], self.residuals + self._rises[source]
        overlap = self.lags @ np.vstack([present, lags]).T
        explained = self.inverse @ overlap - removal @ (self.inverse[own] @ overlap)
        # The copy is a new target too.
        new_target = explained[:, 0] - reduced[:, source]
        reduced[:, source], residuals[source] = explained[:, 0], present @ present - overlap[:, 0] @ explained[:, 0]
        products = lags @ self.present.T
        products[:, source] = lags @ present
        # With the copy's lags, of which only the part that the other channels do not explain can help.
        overlap, explained = overlap[:, 1:], explained[:, 1:]
        products -= overlap.T @ reduced
        added = positive_inverse(lags @ lags.T + self.penalty * np.eye(self.order) - overlap.T @ explained) @ products
        falls = (products * added).sum(axis=0)
        explained[own] = -np.eye(self.order)
        weights, residuals = reduced - explained @ added, self._known(residuals - falls)
        return Refit(
            left=np.column_stack([-removal, new_target, -explained]),
            right=np.vstack([self.weights[own], is_source, added]),
            weights=weights,
            noise=self._noise(residuals, weights),
            granger=np.log1p(falls / residuals),
        )

    def _noise(self, residuals: Floats, weights: Floats) -> Floats:
        return self._known(residuals - self.penalty * np.square(weights).sum(axis=0))

    def _known(self, squares: Floats) -> Floats:
        """NaN for a target that is predicted without error, since what is left of it is rounding."""
        return np.where(squares > DEPENDENT * self.points, squares, np.nan)
