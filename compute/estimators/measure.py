"""One window through an estimator: the checks, missing values and surrogate tests that all kernels share."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from compute.arrays import Floats, Ints
from compute.errors import InputError
from compute.estimators.contract import Controls, Estimator, Kind, Output, Pairs, Parameters, SurrogateTest
from compute.estimators.surrogates import compare, surrogate, surrogate_seconds
from compute.limits import SAMPLES_A_WINDOW

STATISTICS = ("p", "z", "corrected")
BATCH_BYTES = 32 * 2**20
"""The most that is held of surrogate signals, and of one output's surrogate values."""


NO_CONTROLS = Controls()


def array_names(estimator: Estimator[Any], controls: Controls) -> dict[str, Output]:
    """Every key that `measure` returns, with the output that it belongs to."""
    names = {output.name: output for output in estimator.outputs}
    for output in _pairwise(estimator):
        if controls.test:
            names |= {f"{output.name}.{part}": output for part in STATISTICS}
        if controls.baseline:
            names[f"{output.name}.baseline"] = output
        if controls.reversal and output.is_directed:
            names[f"{output.name}.reversed"] = output
    return names


def check_window(estimator: Estimator[Parameters], parameters: Parameters, samples: int) -> None:
    """Refuse a window length that the estimator cannot work with."""
    if samples > SAMPLES_A_WINDOW:
        raise InputError(
            f"A window of {samples:,} samples is over the limit of {SAMPLES_A_WINDOW:,}. "
            "Choose a shorter window or a lower rate."
        )
    if samples < (shortest := estimator.shortest(parameters)):
        raise InputError(
            f"A window of {samples:,} samples is too short: {estimator.name} needs at least {shortest:,} "
            "with these parameters. Choose a longer window or smaller parameters."
        )


def nominal_seconds(
    estimator: Estimator[Parameters],
    parameters: Parameters,
    channels: int,
    samples: int,
    controls: Controls,
) -> float:
    """Roughly how long one core takes over all pairs of one window."""
    set_up, pair = estimator.cost(parameters, samples)
    test = controls.test
    count, passes = test.count if test else 0, 1 + controls.baseline + controls.reversal
    seconds = passes * channels * set_up + (passes + count) * channels * (channels - 1) * pair
    if test and test.surrogates != "shift":
        seconds += channels * count * (set_up + surrogate_seconds(test, samples))
    return seconds


def measure(
    estimator: Estimator[Parameters],
    samples: Floats,
    parameters: Parameters,
    controls: Controls = NO_CONTROLS,
    targets: slice = slice(None),
    rate: float | None = None,
) -> dict[str, Floats]:
    """`[source, target in the slice]` for each of `array_names`, or `[target]` for a per-channel output.

    The diagonal, and the row and column of a flat or non-finite channel of `samples[channel, time]`, are NaN.
    """
    check_window(estimator, parameters, samples.shape[1])
    wanted = np.arange(len(samples))[targets]
    results: dict[str, Floats] = {
        name: np.full(len(wanted) if output.kind is Kind.CHANNEL else (len(samples), len(wanted)), np.nan)
        for name, output in array_names(estimator, controls).items()
    }
    usable, signals = usable_signals(samples)
    test = controls.test
    columns = np.flatnonzero(np.isin(wanted, usable))
    for block in _batches(columns, 8 * len(samples) * (1 + test.count if test else 1)):
        rows = np.searchsorted(usable, wanted[block])
        for name, values in _measure_usable(estimator, signals, rows, parameters, controls).items():
            if values.ndim == 1:
                results[name][block] = values
            else:
                results[name][usable[:, None], block] = values
                results[name][wanted[block], block] = np.nan
    return results


def usable_signals(samples: Floats) -> tuple[Ints, Floats]:
    """The rows that are finite and not flat, and their samples, each brought within ±1.

    The factor is a power of two, which rounds nothing and keeps squares in range whatever the unit.
    """
    samples = np.asarray(samples, dtype=np.float64)
    low, high = samples.min(axis=1), samples.max(axis=1)
    usable = np.flatnonzero(np.isfinite(low) & np.isfinite(high) & (low < high))
    _, exponents = np.frexp(np.maximum(high, -low)[usable])
    return usable, np.ascontiguousarray(np.ldexp(samples[usable], -exponents[:, None]))


def _pairwise(estimator: Estimator[Any]) -> list[Output]:
    return [output for output in estimator.outputs if output.is_flow]


def _batches(items: Ints, bytes_each: int) -> Iterator[Ints]:
    size = max(1, BATCH_BYTES // max(1, bytes_each))
    return (items[first : first + size] for first in range(0, len(items), size))


def _measure_usable(
    estimator: Estimator[Parameters],
    signals: Floats,
    targets: Ints,
    parameters: Parameters,
    controls: Controls,
) -> dict[str, Floats]:
    test, everyone = controls.test, np.arange(len(signals))
    shifts = test.count if test and test.surrogates == "shift" else 0
    found = estimator.kernel(signals, Pairs(np.arange(len(signals)), targets, shifts), parameters)
    results = {name: values if values.ndim == 1 else values[0] for name, values in found.items()}
    backwards = np.ascontiguousarray(signals[:, ::-1])
    if controls.baseline:
        both = estimator.kernel(np.vstack([backwards, signals]), Pairs(everyone, len(signals) + targets), parameters)
        results |= {f"{output.name}.baseline": both[output.name][0] for output in _pairwise(estimator)}
    if controls.reversal:
        turned = estimator.kernel(backwards, Pairs(everyone, targets), parameters)
        results |= {f"{o.name}.reversed": turned[o.name][0] for o in estimator.outputs if o.is_directed}
    if test is None:
        return results
    if shifts:
        null = {output.name: found[output.name][1:] for output in _pairwise(estimator)}
    else:
        null = _with_scrambled_sources(estimator, signals, targets, parameters, test)
    for output in _pairwise(estimator):
        parts = compare(results[output.name], null[output.name], output.kind is Kind.ANTISYMMETRIC)
        results |= {f"{output.name}.{part}": values for part, values in parts.items()}
    return results


def _with_scrambled_sources(
    estimator: Estimator[Parameters],
    signals: Floats,
    targets: Ints,
    parameters: Parameters,
    test: SurrogateTest,
) -> dict[str, Floats]:
    """`[surrogate, source, target]` for each pairwise output."""
    copies = test.count * len(signals)
    null = {output.name: np.empty((copies, len(targets))) for output in _pairwise(estimator)}
    for batch in _batches(np.arange(copies), signals[0].nbytes):
        numbers, sources = np.divmod(batch, len(signals))
        scrambled = [surrogate(signals[s], test, int(n)) for n, s in zip(numbers, sources, strict=True)]
        pairs = Pairs(len(targets) + np.arange(len(batch)), np.arange(len(targets)))
        found = estimator.kernel(np.vstack([signals[targets], *scrambled]), pairs, parameters)
        for name, values in null.items():
            values[batch] = found[name][0]
    return {name: values.reshape(test.count, len(signals), -1) for name, values in null.items()}
