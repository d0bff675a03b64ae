"""The ridge regression of every channel on the lags of all channels, and how it changes with one source.

With P the inverse of the lags' products and b a source's weights on a target, leaving the source out raises the
target's residual sum of squares by b' (P_ss)^-1 b. So one inverse serves every source. Putting a copy in a source's
place needs no new inverse either: its lags are taken out of the fit, and the copy's are added by a Schur complement.
"""

from dataclasses import dataclass
from functools import cached_property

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


def _lagged_products(samples: Floats, order: int) -> Floats:
    """The products of all `regression_rows` as `[channel, lag, channel, lag]`, where lag 0 is the present.

    Going one lag further back in both rows adds one term at the start of their sum and drops one at its end.
    So only the products with the present need a pass over the samples.
    """
    series, points = standardize(samples), samples.shape[1] - order
    shifted = [series[:, order - lag :][:, :points] for lag in range(order + 1)]
    added, dropped = series[:, :order][:, ::-1], series[:, points:][:, ::-1]
    products = np.empty((len(series), order + 1, len(series), order + 1))
    for lag, rows in enumerate(shifted):
        products[:, 0, :, lag] = shifted[0] @ rows.T
        products[:, lag, :, 0] = products[:, 0, :, lag].T
    for lag in range(order):
        change = np.multiply.outer(added[:, lag], added) - np.multiply.outer(dropped[:, lag], dropped)
        products[:, lag + 1, :, 1:] = products[:, lag, :, :-1] + change
    sums = np.column_stack([rows.sum(axis=1) for rows in shifted])
    return np.asarray(products - np.multiply.outer(sums, sums / points))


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
        self.samples, self.order = samples, order
        self.channels, self.points = len(samples), samples.shape[1] - order
        self.penalty, size = ridge * self.points, self.channels * order
        lagged = _lagged_products(samples, order)
        gram = lagged[:, 1:, :, 1:].reshape(size, size) + self.penalty * np.eye(size)
        if np.diag(gram).min() <= DEPENDENT * self.points:
            raise np.linalg.LinAlgError("A lag is flat.")
        self.inverse = positive_inverse(gram)
        products = lagged[:, 1:, :, 0].reshape(size, self.channels)
        self.weights: Floats = self.inverse @ products
        """`[source and lag, target]`."""
        self.residuals = self._known(np.diag(lagged[:, 0, :, 0]) - (products * self.weights).sum(axis=0))
        """Each target's residual sum of squares, with the penalty."""
        self.noise = self._noise(self.residuals, self.weights)
        """The same without the penalty."""
        own_blocks = np.einsum("sisj->sij", self.inverse.reshape(self.channels, order, self.channels, order))
        self._block_inverses = np.linalg.inv(own_blocks)
        by_source = self.weights.reshape(self.channels, order, self.channels)
        self._rises = (by_source * (self._block_inverses @ by_source)).sum(axis=1)

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        """Every channel's present values and lags, which only a refit needs."""
        return regression_rows(self.samples, self.order)

    def granger(self) -> Floats:
        """Conditional Granger causality, `[source, target]`."""
        return np.asarray(np.log1p(self._rises / self.residuals))

    def refit(self, source: int, present: Floats, lags: Floats) -> Refit:
        """The fit with the rows of a copy, `present[point]` and `lags[lag, point]`, in the place of `source`."""
        own, is_source = slice(source * self.order, (source + 1) * self.order), np.arange(self.channels) == source
        # Without the source's lags. The rows `own` of `reduced` and `explained` come out as 0.
        removal = self.inverse[:, own] @ self._block_inverses[source]
        reduced, residuals = self.weights - removal @ self.weights[own], self.residuals + self._rises[source]
        all_present, all_lags = self._rows
        overlap = all_lags.reshape(-1, self.points) @ np.vstack([present, lags]).T
        explained = self.inverse @ overlap - removal @ (self.inverse[own] @ overlap)
        # The copy is a new target too.
        new_target = explained[:, 0] - reduced[:, source]
        reduced[:, source], residuals[source] = explained[:, 0], present @ present - overlap[:, 0] @ explained[:, 0]
        products = lags @ all_present.T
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
