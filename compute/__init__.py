"""Information flow between EEG channels. The names in `__all__` are the Python API; the rest is internal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from compute.arrays import Floats

__all__ = ["estimate", "significance"]


def estimate(name: str, samples: ArrayLike, **parameters: Any) -> dict[str, Floats]:
    """Each output of the estimator `name` on one window, `samples[channel, time]`.

    A matrix is `[source, target]`, with NaN on its diagonal and in the row and column of a flat or
    non-finite channel. A bad argument raises ValueError.
    """
    return _measure(name, samples, parameters, None)


def significance(
    name: str,
    samples: ArrayLike,
    surrogates: str = "shift",
    count: int = 19,
    seed: int = 0,
    **parameters: Any,
) -> dict[str, dict[str, Floats]]:
    """`{output: {"p": ..., "z": ...}}` for each matrix of `estimate`, not corrected for the number of pairs.

    Each source is replaced by `count` surrogates: "shift", "iaaft" or "shuffle". A bad argument raises
    ValueError.
    """
    arrays = _measure(name, samples, parameters, {"surrogates": surrogates, "count": count, "seed": seed})
    tested = [output for output in arrays if f"{output}.p" in arrays]
    return {output: {"p": arrays[f"{output}.p"], "z": arrays[f"{output}.z"]} for output in tested}


def _measure(
    name: str, samples: ArrayLike, parameters: dict[str, Any], test: dict[str, Any] | None
) -> dict[str, Floats]:
    # Every command imports this package, and most need no compiler.
    from compute.estimators.arguments import checked_samples, checked_settings
    from compute.estimators.contract import Controls, SurrogateTest
    from compute.estimators.measure import measure
    from compute.estimators.registry import find_estimator

    estimator = find_estimator(str(name))
    return measure(
        estimator,
        checked_samples(samples),
        checked_settings(estimator.parameters, parameters),
        Controls(test=checked_settings(SurrogateTest, test) if test else None),
    )
