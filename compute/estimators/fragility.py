"""Neural fragility: how small a change to one channel's outgoing weights would make the network unstable.

A window is fitted by x(t + 1) = A x(t). For each channel and each of 100 points z on the unit circle, one row of
(A - z I)^-1 gives the length of the shortest change to that channel's column of A that makes z an eigenvalue.
One eigendecomposition of A serves all z. The choices that the paper leaves open are those of EZFragility.
"""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from compute.arrays import Floats
from compute.estimators.contract import Estimator, Kind, Output, Preset, Windows
from compute.estimators.matrices import Complexes
from compute.estimators.plain import all_at_once
from compute.frozen import Frozen

_HEIGHTS = np.arange(1, 101) / 100
EIGENVALUES_TRIED = np.sqrt(1 - _HEIGHTS**2) + 1j * _HEIGHTS
LEAST_RIDGE, MOST_RIDGE, HALVINGS = 1e-4, 10.0, 20
SAME_EIGENVALUE = 1e-7
"""Partial fractions divide by the differences between eigenvalues, and fail below this one."""
WORST_CONDITION = 1e7
"""Eigenvectors or regressors that are more nearly dependent than this would cost too many digits."""


class FragilityParameters(Frozen):
    scale: Annotated[float, Field(gt=0, le=1e12)] | Literal["auto"] = Field(
        "auto",
        title="Scale (µV)",
        description="The samples are divided by this before the fit, and the values depend on it. With 'auto' it is "
        "the largest sample rounded down to a power of ten, found once for the whole analysis.",
    )


def decade(samples: Floats) -> float:
    """The largest sample, rounded down to a power of ten. If none is positive, the largest in size."""
    return 10.0 ** math.floor(math.log10(max(samples.max(), 0) or -samples.min()))


def stable_model(samples: Floats) -> Floats:
    """`A[target, source]` by ridge regression, with the least ridge that makes it stable, if any does."""
    present, following = samples[:, :-1], samples[:, 1:]
    penalties = following.shape[1] / np.sqrt(np.square(following).mean(axis=1, keepdims=True))
    squares, left = np.linalg.eigh(present @ present.T)
    if squares[-1] < WORST_CONDITION * (squares[0] + LEAST_RIDGE * penalties.min()):
        projected = following @ present.T @ left
    else:  # three times the work, but it keeps the digits that the product loses
        left, singular, right = np.linalg.svd(present, full_matrices=False)
        squares, projected = singular**2, following @ right.T * singular

    def fit(ridge: float) -> Floats:
        return np.asarray(projected / (squares + ridge * penalties) @ left.T)

    model, low, high = fit(LEAST_RIDGE), LEAST_RIDGE, MOST_RIDGE
    if _is_stable(model):
        return model
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        if _is_stable(trial := fit(middle)):
            model, high = trial, middle
        else:
            low = middle
    return model


def _is_stable(model: Floats) -> bool:
    """A power is as stable as the model, and soon has so few eigenvalues left that a narrower matrix holds them."""
    power = model
    for squarings in range(1, 9 if len(model) > 32 else 0):
        power = power @ power
        if np.linalg.norm(power) < 1:
            return True
        if squarings >= 5:
            basis = np.linalg.qr(power[:, ::4]).Q
            if np.linalg.norm(power - basis @ (rows := basis.T @ power)) < 1e-10:
                return _is_stable(rows @ basis)
    return bool(np.abs(np.linalg.eigvals(model)).max() < 1)


def perturbation_sizes(model: Floats) -> Floats:
    """For each channel, the length of the shortest change to its column that puts an eigenvalue on the circle."""
    values, vectors = np.linalg.eig(model)
    inverse = _inverse_if_accurate(vectors)
    if inverse is None:
        resolvents = (np.linalg.inv(model - z * np.eye(len(model))) for z in EIGENVALUES_TRIED)
        return np.asarray(np.fmin.reduce([_sizes(rows) for rows in resolvents]))
    poles = 1 / (values[:, None] - EIGENVALUES_TRIED)
    if np.abs(values[:, None] - values)[~np.eye(len(model), dtype=bool)].min() > SAME_EIGENVALUE:
        squares = _squared_sizes(values, vectors, inverse, poles)
        best = np.where(squares > 0, squares, np.inf).argmin(axis=1)
        sizes = _sizes(vectors * poles.T[best] @ inverse)
        # The partial fractions only choose each channel's z, and are trusted only if they prove right there.
        if np.allclose(squares[np.arange(len(model)), best], sizes**2, rtol=1e-6, atol=0):
            return sizes
    # The poles of small eigenvalues vary alike with z, so a few terms stand for all in choosing each channel's z.
    mixes, weights, terms = np.linalg.svd(poles.T, full_matrices=False)
    mixes, terms = (mixes * weights)[:, weights > 1e-15 * weights[0]], terms[weights > 1e-15 * weights[0]]
    tried = np.array([_sizes(mixes @ (row * terms @ inverse)) for row in vectors])
    return _sizes(vectors * poles.T[np.where(tried > 0, tried, np.inf).argmin(axis=1)] @ inverse)


def _inverse_if_accurate(vectors: Complexes) -> Complexes | None:
    try:
        inverse = np.linalg.inv(vectors)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.abs(inverse).max() < WORST_CONDITION else None  # the vectors have unit length


def _sizes(rows: Complexes) -> Floats:
    """For each row u + iv of (A - z I)^-1, the length of the shortest real g with g.u = -1 and g.v = 0."""
    real, imaginary = rows.real, rows.imag
    share = (real * imaginary).sum(axis=1) / np.square(imaginary).sum(axis=1)
    return np.asarray(1 / np.linalg.norm(real - share[:, None] * imaginary, axis=1))


def _squared_sizes(values: Complexes, vectors: Complexes, inverse: Complexes, poles: Complexes) -> Floats:
    """`[channel, z]`. A row r of the inverse enters only as r.r and |r|², which split into partial fractions."""
    products, conjugate_products = inverse @ inverse.T, inverse @ inverse.conj().T
    gaps = values[:, None] - values
    np.fill_diagonal(gaps, np.inf)
    squared = (vectors**2 * np.diag(products)) @ poles**2 + 2 * (vectors * (vectors @ (products / gaps))) @ poles
    weights = vectors * (vectors.conj() @ (conjugate_products.T / (1 - values.conj()[:, None] * values)))
    length = -(weights @ (poles * (values[:, None] + EIGENVALUES_TRIED))).real
    return np.asarray(2 * (length - squared.real) / (length**2 - np.abs(squared) ** 2))


def _fragility(samples: Floats, parameters: FragilityParameters, _rate: float) -> dict[str, Floats]:
    # A channel that is vanishingly small beside the scale gets no weights, and so no finite size.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        scaled = samples / (decade(samples) if parameters.scale == "auto" else parameters.scale)
        if not np.isfinite(np.square(scaled).sum()):
            return {"fragility": np.full(len(samples), np.nan)}
        sizes = perturbation_sizes(stable_model(scaled))
        sizes[~np.isfinite(sizes)] = np.nan
        return {"fragility": 1 - sizes / np.fmax.reduce(sizes)}


def _settle(parameters: FragilityParameters, windows: Windows) -> tuple[FragilityParameters, list[str]]:
    notes = []
    if windows.samples <= windows.channels:
        notes.append(
            f"A window has only {windows.samples} samples for {windows.channels} channels, so fragility rests more on "
            "the fit's ridge than on the EEG. Choose a longer window or fewer channels."
        )
    if parameters.scale == "auto":
        extremes = np.array([(window.min(), window.max()) for window in windows.read()])
        parameters = parameters.model_copy(update={"scale": decade(extremes) if len(extremes) else 1.0})
    return parameters, notes


def _cost(_parameters: FragilityParameters, length: int, channels: int) -> tuple[float, float]:
    seconds = 7e-4 + 1.5e-6 * channels**2 + 1e-9 * length * channels**2 + 6e-9 * channels**3
    if length <= channels:  # repeated eigenvalues: no partial fractions
        seconds += 3e-8 * channels**3
    return seconds / channels, 0.0


_AROUND_A_SEIZURE = Preset(
    "fragility",
    "Fragile channels around a seizure: neural fragility (Li 2021)",
    "Which channels could most easily tip the network into instability. It follows amplitude closely, so read it "
    "beside the traces, and adding or removing a channel changes every other value. The fit is EZFragility's.",
    rate=1000.0,
    band=(0.5, 300.0),
    montage="average",
    window=0.25,
    step=0.125,
)
_OVER_A_STAY = replace(
    _AROUND_A_SEIZURE,
    name="fragility-stay",
    title="Fragile channels over a whole stay: neural fragility (Li 2021)",
    note=f"{_AROUND_A_SEIZURE.note} Unlike the paper, this takes one window every five seconds.",
    step=5.0,
)

FRAGILITY = Estimator(
    name="fragility",
    title="Neural fragility",
    version=1,
    method="Neural fragility was computed from a linear model of all channels in each window, fitted by ridge "
    "regression as in EZFragility, as one less the relative size of the smallest change to a channel's outgoing "
    "weights that makes the model unstable.",
    citation="Li et al. (2021), Nature Neuroscience 24, 1465",
    parameters=FragilityParameters,
    outputs=(
        Output(
            name="fragility",
            label="Fragility",
            unit="",
            kind=Kind.CHANNEL,
            reading="Near 1, a small change to this channel's influence would make the network unstable; the "
            "sturdiest channel is 0. Tall channels tend to score high.",
            roles=("channel", "channel"),
        ),
    ),
    presets=(_AROUND_A_SEIZURE, _OVER_A_STAY),
    shortest=lambda _: 16,
    cost=_cost,
    kernel=all_at_once(_fragility),
    multivariate=True,
    needs_amplitudes=True,
    settle=_settle,
)
