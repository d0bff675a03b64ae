"""Checks on what a caller of the Python API hands over."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from compute.arrays import Floats
from compute.errors import InputError, explain
from compute.estimators.contract import Parameters
from compute.limits import CHANNELS_AN_ANALYSIS


def checked_settings(model: type[Parameters], given: Mapping[str, Any]) -> Parameters:
    """`given` as an instance of `model`. NumPy's scalars count as the numbers that they hold."""
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in given.items()}
    for name, value in plain.items():
        field = model.model_fields.get(name)
        if isinstance(value, bool) and field and field.annotation is not bool:
            raise InputError(f"{name} cannot be {value}: it is not a yes-or-no setting.")
    try:
        return model.model_validate(plain)
    except ValidationError as error:
        raise InputError(explain(error)) from None


def checked_rate(rate: object) -> float | None:
    if rate is None:
        return None
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 < float(rate) < math.inf:
        raise InputError(f"rate cannot be {rate!r}: it is the sampling rate in Hz, a number above 0.")
    return float(rate)


def checked_samples(samples: ArrayLike) -> Floats:
    """`samples` as a float64 `[channel, time]` array. Masked values become NaN."""
    try:
        array = np.asanyarray(samples)
    except ValueError:
        raise InputError("Every channel of samples must have the same length.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"samples must be an array of real numbers, not of {array.dtype.name}.")
    if array.ndim != 2:
        raise InputError(f"samples must have two dimensions, [channel, time]; its shape is {array.shape}.")
    if len(array) < 2:
        raise InputError(f"Flow needs at least two channels, and samples[channel, time] has {len(array)}.")
    if len(array) > CHANNELS_AN_ANALYSIS:
        raise InputError(
            f"samples has {len(array):,} channels, and the limit is {CHANNELS_AN_ANALYSIS}. "
            "If its rows are times, transpose it to [channel, time]."
        )
    return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
