"""Granger causality: how much a source's past improves the linear prediction of a target.

The lags of band-limited EEG are so nearly dependent that their covariances would lose most of their digits.
So each channel's lags are made orthonormal first, and a pair needs only the products of two such bases.
"""

import math

import numpy as np
from pydantic import Field

from compute.arrays import Floats, Ints
from compute.estimators.blocks import in_blocks, opposites
from compute.estimators.contract import IN_THE_AVERAGE, Estimator, Kind, Output, Pairs, Preset
from compute.estimators.embedding import rotation, standardize
from compute.estimators.least_squares import DEPENDENT, WIDTH, cross_products, eliminate
from compute.frozen import Frozen
from compute.kernels.jit import in_place, inlined
from compute.kernels.lanes import add_product, aligned_zeros, filled, load, padded, store, total

LANES = 16
ROUNDING = 1e-22
"""What is left of a standardized lag is mere rounding if its mean square is under this."""


class GrangerParameters(Frozen):
    order: int = Field(
        10,
        ge=1,
        le=64,
        title="Order",
        description="How many past samples of each channel the linear prediction uses.",
    )


def _columns(parameters: GrangerParameters) -> int:
    return padded(parameters.order + 1, WIDTH)


def _granger(samples: Floats, pairs: Pairs, parameters: GrangerParameters, _rate: float) -> dict[str, Floats]:
    order, columns = parameters.order, _columns(parameters)
    points = samples.shape[1] - order
    bases = aligned_zeros((len(samples), points, columns))
    work = aligned_zeros((order + 2, padded(points, LANES)))
    _orthonormalize(standardize(samples), work, bases)
    values = np.empty(pairs.shape)
    scratch = aligned_zeros((columns, columns)), np.empty((order + 1, order + 1))
    _compare(bases, pairs.sources, pairs.targets, opposites(pairs), scratch, values)
    return {"granger": values}


@in_place
def _orthonormalize(samples: Floats, work: Floats, bases: Floats) -> None:
    """Fill `bases[channel, point]` with its centred lags and then its own residual, all orthonormal.

    This is modified Gram-Schmidt. A lag that adds nothing new, or a residual of nothing, becomes zeros.
    """
    order, points = len(work) - 2, bases.shape[1]
    for channel in range(len(samples)):
        for point in range(points):
            work[0, point] = 1 / math.sqrt(points)
        for row in range(1, order + 2):
            for point in range(points):
                work[row, point] = samples[channel, np.uint64(point + row - 1)]
            for earlier in range(row):
                share = -_dot(work, row, earlier)
                for point in range(0, work.shape[1], LANES):
                    rest = add_product(load(work, (row, point), LANES), load(work, (earlier, point), LANES), share)
                    store(work, (row, point), rest)
            squares = _dot(work, row, row)
            scale = 1 / math.sqrt(squares) if squares > ROUNDING * points else 0.0
            for point in range(points):
                work[row, point] *= scale
        for point in range(points):
            for column in range(order + 1):
                bases[channel, point, column] = work[column + 1, point]


@inlined
def _dot(work: Floats, first: int, second: int) -> float:
    sums = filled(0.0, LANES)
    for point in range(0, work.shape[1], LANES):
        sums = add_product(sums, load(work, (first, point), LANES), load(work, (second, point), LANES))
    return total(sums)


@in_place
def _compare(
    bases: Floats,
    sources: Ints,
    targets: Ints,
    opposite: Ints,
    scratch: tuple[Floats, Floats],
    values: Floats,
) -> None:
    """Fill `values`. Unrotated, one product of two bases gives both directions of a pair."""
    products, gram = scratch
    for row, source in enumerate(sources):
        for column, target in enumerate(targets):
            other = opposite[row, column]
            for shift in range(len(values)):
                if shift == 0 and 0 <= other < row * len(targets) + column:
                    continue
                offset = rotation(shift, len(values) - 1, bases.shape[1])
                cross_products(bases[source], bases[target], offset, products)
                values[shift, row, column] = _log_ratio(products, gram)
                if shift == 0 and other >= 0:
                    values[0, other // len(targets), other % len(targets)] = _log_ratio(products.T, gram)


@inlined
def _log_ratio(products: Floats, gram: Floats) -> float:
    """Regress the target's residual on what is new in the source's lags, given `products[source, target]`."""
    order, overlap = len(gram) - 1, 0.0
    for row in range(order):
        for column in range(row, order):
            shared = 0.0
            for lag in range(order):
                shared += products[row, lag] * products[column, lag]
            gram[row, column] = (1.0 if row == column else 0.0) - shared
        gram[row, order] = products[row, order]
        overlap += abs(products[row, order])
    gram[order, order] = 1
    if eliminate(gram, 1.0) and overlap > 0 and gram[order, order] > DEPENDENT:
        return -math.log(gram[order, order])
    return np.nan


def _cost(parameters: GrangerParameters, length: int, _channels: int) -> tuple[float, float]:
    return 3e-10 * length * _columns(parameters) ** 2, 3.5e-11 * length * _columns(parameters) ** 2


GRANGER = Estimator(
    name="granger",
    title="Granger causality",
    version=1,
    method="Granger causality was computed for each pair as the log ratio of the residual sums of squares of "
    "two least-squares predictions of the target: from its own past, and from the source's past as well.",
    citation="Granger (1969), Econometrica 37, 424",
    parameters=GrangerParameters,
    outputs=(
        Output(
            name="granger",
            label="Granger causality",
            unit="",
            kind=Kind.DIRECTED,
            reading="A large value means that the source's past improves a linear prediction of the target.",
        ),
    ),
    presets=(
        Preset(
            "prasanna-granger",
            "Quick linear flow: Granger causality (Prasanna 2011)",
            "The linear counterpart of transfer entropy, on the thesis's common average. Quick, but blind to "
            f"coupling that is not linear. {IN_THE_AVERAGE} The order of 10 is our choice.",
            band=(0.1, 70.0),
            montage="average",
        ),
    ),
    # The lags themselves, a row for each coefficient, and some left to judge the fit by.
    shortest=lambda parameters: parameters.order + (2 * parameters.order + 1) + 16,
    cost=_cost,
    kernel=in_blocks(_granger, lambda parameters: 8 * _columns(parameters) + 24),
)
