"""The `var` estimator: its parameters, how they are fitted to the data, and its four outputs."""

from contextlib import suppress
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from compute.arrays import Floats
from compute.errors import InputError
from compute.estimators.contract import Estimator, Kind, Output, Pairs, Preset, Windows
from compute.estimators.embedding import standardize
from compute.estimators.measure import usable_signals
from compute.estimators.plain import rotated
from compute.estimators.var.fit import Autoregression, regression_rows
from compute.estimators.var.spectra import Spectra
from compute.frozen import Frozen

POINTS_A_WEIGHT = 3
"""With fewer points than this for each of a target's weights, the fit tells links apart poorly."""
MOST_WEIGHTS = 2048
"""Of one target. It bounds the fit's memory."""
NEARLY_DEPENDENT = 1e-9
"""Channels count as dependent if a combination of them has less than this share of one channel's variance."""


class VarParameters(Frozen):
    order: int = Field(
        5,
        ge=1,
        le=32,
        title="Order",
        description="How many past samples of each channel the joint prediction uses. It is lowered if the window "
        "is too short for that many channels.",
    )
    ridge: float = Field(
        0.01,
        ge=0,
        le=1,
        title="Ridge",
        description="The penalty on large weights, as a share of a channel's variance. Without one there are no "
        "values on a common average; with 0.1, indirect links come back.",
    )
    low: float = Field(
        1.0, ge=0, le=50_000, title="From (Hz)", description="The bottom of the band over which PDC and DTF are read."
    )
    high: float = Field(
        45.0,
        gt=0,
        le=50_000,
        title="To (Hz)",
        description="The top of that band. Choose a narrow band here, and leave the filter wide.",
    )

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.high <= self.low:
            raise ValueError(f"The band's top, high ({self.high:g} Hz), must be above low ({self.low:g} Hz)")
        return self


def _var(samples: Floats, pairs: Pairs, parameters: VarParameters, rate: float) -> dict[str, Floats]:
    results: dict[str, Floats] = {output.name: np.full(pairs.shape, np.nan) for output in _OUTPUTS}
    try:
        fit = Autoregression(samples[pairs.targets], parameters.order, parameters.ridge)
        spectra = Spectra(fit.weights, parameters.low / rate, parameters.high / rate)
    except np.linalg.LinAlgError:
        return results
    is_copy = pairs.sources != pairs.places
    for name, values in {"cgc": fit.granger(), **spectra.outputs(fit.noise)}.items():
        results[name][0, ~is_copy] = values[pairs.sources[~is_copy]]
    for row in range(len(pairs.sources)) if pairs.shifts else np.flatnonzero(is_copy):
        (present,), (lags,) = regression_rows(samples[[pairs.sources[row]]], parameters.order)
        place = int(pairs.places[row])
        for shift in range(0 if is_copy[row] else 1, pairs.shifts + 1):
            with suppress(np.linalg.LinAlgError):  # the copy repeats other channels, so its values stay NaN
                # The present turns with the lags, or the source would lose its own rhythm and PDC its level.
                refit = fit.refit(place, rotated(present, shift, pairs.shifts), rotated(lags, shift, pairs.shifts))
                for name, values in {"cgc": refit.granger, **spectra.outputs_of_copy(place, refit)}.items():
                    results[name][shift, row] = values
    return results


def _settle(parameters: VarParameters, windows: Windows) -> tuple[VarParameters, list[str]]:
    order, order_notes = _order_that_fits(parameters.order, windows)
    high, band_notes = _top_that_fits(parameters, windows.rate)
    notes = [*order_notes, *band_notes, *_dependence_notes(parameters, windows)]
    return parameters.model_copy(update={"order": order, "high": high}), notes


def _order_that_fits(asked: int, windows: Windows) -> tuple[int, list[str]]:
    channels, samples = max(1, windows.channels), windows.samples
    samples_a_lag = POINTS_A_WEIGHT * channels + 1
    if samples < samples_a_lag:
        raise InputError(
            f"A window of {samples:,} samples is too short for a joint fit of {channels} channels: it needs "
            f"{samples_a_lag:,} at order 1 and {asked * samples_a_lag:,} at order {asked}. Choose a longer window "
            "or fewer channels."
        )
    order = min(asked, samples // samples_a_lag, MOST_WEIGHTS // channels)
    if order == asked:
        return order, []
    if order == MOST_WEIGHTS // channels:
        reason = f"channels × order may be at most {MOST_WEIGHTS:,}. Choose fewer channels"
    else:
        reason = (
            f"for {channels} channels that order needs windows of {asked * samples_a_lag:,} samples, and these have "
            f"{samples:,}. Choose a longer window or fewer channels"
        )
    return order, [f"The order is lowered from {asked} to {order}: {reason} to keep it."]


def _top_that_fits(parameters: VarParameters, rate: float) -> tuple[float, list[str]]:
    top = rate / 2
    if parameters.low >= top:
        raise InputError(f"low is {parameters.low:g} Hz, but a rate of {rate:g} Hz reaches only {top:g} Hz.")
    if parameters.high <= top:
        return parameters.high, []
    return top, [f"PDC and DTF are read up to {top:g} Hz, not {parameters.high:g} Hz: the most that the rate allows."]


def _dependence_notes(parameters: VarParameters, windows: Windows) -> list[str]:
    window = next(iter(windows.read()), None)
    if window is None or window.shape[1] <= len(window):
        return []
    signals = standardize(usable_signals(window)[1])
    if np.linalg.eigvalsh(signals @ signals.T)[0] > NEARLY_DEPENDENT * signals.shape[1]:
        return []
    outcome = "the values depend on the ridge" if parameters.ridge else "without a ridge there are no values"
    return [
        "One channel is a copy or a sum of others, as on a common average or a closed bipolar loop, so "
        f"{outcome}. Prefer the recorded reference or open bipolar chains."
    ]


def _cost(parameters: VarParameters, length: int, channels: int) -> tuple[float, float]:
    weights = channels * parameters.order
    fit = 8e-4 + length * weights * (5e-9 + 4e-11 * weights) + 6e-11 * weights**3 + 2e-6 * channels**2
    copy = 8e-4 + 1.5e-9 * length * weights + 1e-7 * (parameters.order + 2) * channels**2
    return fit / channels, copy / max(1, channels - 1)


_OUTPUTS = tuple(
    Output(name, label, "", Kind.DIRECTED, reading)
    for name, label, reading in (
        (
            "cgc",
            "Conditional Granger causality",
            "A large value means that the source's past improves a linear prediction of the target beyond all other "
            "channels, so the link is less indirect than a pairwise one.",
        ),
        (
            "gpdc",
            "Generalised partial directed coherence",
            "The target's share of the source's outflow in the band, allowing for each channel's noise. It falls "
            "when a source has many targets.",
        ),
        (
            "pdc",
            "Partial directed coherence (PDC)",
            "The target's share of the source's outflow in the band. It falls when a source has many targets.",
        ),
        (
            "dtf",
            "Directed transfer function (DTF)",
            "The source's share of what reaches the target in the band, by any path, so it keeps indirect links. It "
            "falls when a target has many sources.",
        ),
    )
)

VAR = Estimator(
    name="var",
    title="Joint linear model (conditional Granger, PDC, DTF)",
    version=1,
    method="One vector autoregression of all channels, each scaled to unit variance, was fitted to each window by "
    "ridge regression. It gave conditional Granger causality and, squared and averaged over a band, partial directed "
    "coherence, its generalised form and the directed transfer function.",
    citation="Baccalá and Sameshima (2001), Biological Cybernetics 84, 463; Kamiński and Blinowska (1991), "
    "Biological Cybernetics 65, 203",
    parameters=VarParameters,
    outputs=_OUTPUTS,
    presets=(
        Preset(
            "var",
            "Less indirect links: conditional Granger, PDC and DTF (Baccalá 2001)",
            "One model of all channels, which discounts links that pass through other recorded channels; DTF keeps "
            "them. Adding or removing a channel changes every other value. The order, ridge and band are our choice.",
        ),
    ),
    shortest=lambda parameters: parameters.order + 16,
    cost=_cost,
    kernel=_var,
    multivariate=True,
    needs_rate=True,
    settle=_settle,
)
