"""One window through an estimator: the checks, missing values, baseline, reversal and surrogates that all share."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np

from compute.arrays import Floats, Ints
from compute.errors import InputError
from compute.estimators.contract import Controls, Estimator, Kind, Output, Pairs, Parameters, SurrogateTest, Windows
from compute.estimators.surrogates import compare, surrogate, surrogate_seconds
from compute.limits import SAMPLES_A_WINDOW

STATISTICS = ("p", "z", "corrected")
BATCH_BYTES = 32 * 2**20
"""The most memory that surrogate signals may take at once, and likewise one output's surrogate values."""
NO_CONTROLS = Controls()
BASELINE_PASSES = 1.6
"""A pair's baseline costs more than its estimate, for which most kernels share work between the two directions."""


def array_names(estimator: Estimator[Any], controls: Controls) -> dict[str, Output]:
    """Every key that `measure` returns, with the output that it belongs to."""
    names = {output.name: output for output in estimator.outputs}
    for output in _flows(estimator):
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


def settle(
    estimator: Estimator[Parameters],
    parameters: Parameters,
    channels: int,
    samples: int,
    rate: float | None,
    read: Callable[[], Iterable[Floats]],
) -> tuple[Parameters, list[str]]:
    """The parameters with which a whole analysis is run, and notes for the user. Unusable windows are refused.

    `read` gives some or all of its windows as `[channel, time]` in microvolts, and is called only if needed.
    """
    check_window(estimator, parameters, samples)
    if estimator.settle is None:
        return parameters, []

    def read_usable() -> Iterator[Floats]:
        return (window[rows] for window in read() if len(rows := usable_signals(window)[0]))

    return estimator.settle(parameters, Windows(channels, samples, _known_rate(estimator, rate), read_usable))


def settle_on_window(
    estimator: Estimator[Parameters], parameters: Parameters, samples: Floats, rate: float | None
) -> tuple[Parameters, list[str]]:
    """The parameters for an analysis of the one window `samples[channel, time]`, whose dead channels do not count."""
    check_window(estimator, parameters, samples.shape[1])
    channels = len(usable_signals(samples)[0]) if estimator.settle else len(samples)
    return settle(estimator, parameters, channels, samples.shape[1], rate, lambda: [samples])


def nominal_seconds(
    estimator: Estimator[Parameters],
    parameters: Parameters,
    channels: int,
    samples: int,
    controls: Controls,
) -> float:
    """Roughly how long one core takes over all pairs of one window."""
    set_up, pair = estimator.cost(parameters, samples, channels)
    controls = _applicable(estimator, controls)
    test = controls.test
    count = test.count if test else 0
    if estimator.multivariate:
        set_ups, pair_passes = 1 + controls.reversal, float(controls.baseline + count)
    else:
        set_ups = 1 + controls.baseline + controls.reversal
        pair_passes = 1 + BASELINE_PASSES * controls.baseline + controls.reversal + count
    seconds = set_ups * channels * set_up + pair_passes * channels * (channels - 1) * pair
    if test and test.surrogates != "shift":
        seconds += channels * count * (surrogate_seconds(test, samples) + (0 if estimator.multivariate else set_up))
    return seconds


def measure(
    estimator: Estimator[Parameters],
    samples: Floats,
    parameters: Parameters,
    controls: Controls = NO_CONTROLS,
    targets: slice = slice(None),
    rate: float | None = None,
) -> dict[str, Floats]:
    """One window's values for each of `array_names`, as `[source, target in the slice]` or, per channel, `[target]`.

    `samples[channel, time]` are in microvolts. A flat or non-finite channel is left out before the estimator sees
    the window. Its row and column are NaN, as is the diagonal.
    """
    check_window(estimator, parameters, samples.shape[1])
    controls = _applicable(estimator, controls)
    usable, signals = _kernel_signals(estimator, samples)
    window = _Window(estimator, parameters, signals, _known_rate(estimator, rate))
    wanted = np.arange(len(samples))[targets]
    # A multivariate measure is computed for all targets, and cut to the slice at the end.
    computed = np.arange(len(samples)) if estimator.multivariate else wanted
    results: dict[str, Floats] = {
        name: np.full(len(computed) if output.kind is Kind.CHANNEL else (len(samples), len(computed)), np.nan)
        for name, output in array_names(estimator, controls).items()
    }
    columns = np.flatnonzero(np.isin(computed, usable))
    for sources, block in _blocks(estimator, len(usable), columns, controls.test):
        rows = np.searchsorted(usable, computed[block])
        for name, values in window.measure(sources, rows, controls).items():
            if values.ndim == 1:
                results[name][block] = values
            else:
                results[name][usable[sources, None], block] = values
                results[name][computed[block], block] = np.nan
    return {name: values[..., wanted] for name, values in results.items()} if estimator.multivariate else results


def rotated(
    estimator: Estimator[Parameters],
    parameters: Parameters,
    rate: float,
    samples: Floats,
    sources: Ints,
    targets: Ints,
    shifts: int,
) -> dict[str, Floats]:
    """Each flow as `[1 + rotation, source, target]`, the real value first. NaN as in `measure`."""
    usable, signals = _kernel_signals(estimator, samples)
    rows, columns = (np.flatnonzero(np.isin(channels, usable)) for channels in (sources, targets))
    results = {each.name: np.full((1 + shifts, len(sources), len(targets)), np.nan) for each in _flows(estimator)}
    if len(usable) > 1 and len(rows) and len(columns):
        wanted = np.searchsorted(usable, targets[columns])
        computed = np.arange(len(usable)) if estimator.multivariate else wanted
        pairs = Pairs(np.searchsorted(usable, sources[rows]), computed, shifts)
        found = estimator.kernel(signals, pairs, parameters, rate)
        for name, values in results.items():
            values[:, rows[:, None], columns] = found[name][:, :, wanted] if estimator.multivariate else found[name]
            values[:, sources[:, None] == targets] = np.nan
    return results


def _known_rate(estimator: Estimator[Any], rate: float | None) -> float:
    """The rate as an estimator is told it: NaN if there is none and it can do without."""
    if rate is None and estimator.needs_rate:
        raise InputError(f"{estimator.name} works with frequencies, so it needs the sampling rate: give rate= in Hz.")
    return math.nan if rate is None else rate


def usable_signals(samples: Floats) -> tuple[Ints, Floats]:
    """The rows that are finite and not flat, and their samples, each scaled to lie within ±1.

    The factor is a power of two, which rounds nothing and keeps squares in range whatever the unit.
    """
    samples = np.asarray(samples, dtype=np.float64)
    low, high = samples.min(axis=1), samples.max(axis=1)
    usable = np.flatnonzero(np.isfinite(low) & np.isfinite(high) & (low < high))
    _, exponents = np.frexp(np.maximum(high, -low)[usable])
    return usable, np.ascontiguousarray(np.ldexp(samples[usable], -exponents[:, None]))


def _kernel_signals(estimator: Estimator[Any], samples: Floats) -> tuple[Ints, Floats]:
    """`usable_signals`, left in microvolts for an estimator that needs them."""
    usable, signals = usable_signals(samples)
    return usable, np.ascontiguousarray(samples[usable], dtype=np.float64) if estimator.needs_amplitudes else signals


def _flows(estimator: Estimator[Any]) -> list[Output]:
    return [output for output in estimator.outputs if output.is_flow]


def _applicable(estimator: Estimator[Any], controls: Controls) -> Controls:
    """`controls` without those that none of the estimator's outputs has."""
    if not _flows(estimator):
        return NO_CONTROLS
    return controls if any(output.is_directed for output in estimator.outputs) else replace(controls, reversal=False)


def _batches(items: Ints, bytes_each: int) -> Iterator[Ints]:
    size = max(1, BATCH_BYTES // max(1, bytes_each))
    return (items[first : first + size] for first in range(0, len(items), size))


def _blocks(
    estimator: Estimator[Any], channels: int, targets: Ints, test: SurrogateTest | None
) -> list[tuple[Ints, Ints]]:
    """Sources and targets in blocks whose surrogate values fit in memory. A multivariate fit keeps all targets."""
    sources, bytes_each = np.arange(channels), 8 * channels * (1 + test.count if test else 1)
    if not estimator.multivariate:
        return [(sources, block) for block in _batches(targets, bytes_each)]
    return [(block, targets) for block in _batches(sources, bytes_each)] if channels > 1 else []


@dataclass(frozen=True)
class _Window(Generic[Parameters]):
    """The usable channels of one window. Sources and targets are rows of `signals`."""

    estimator: Estimator[Parameters]
    parameters: Parameters
    signals: Floats
    rate: float

    def measure(self, sources: Ints, targets: Ints, controls: Controls) -> dict[str, Floats]:
        test, flows = controls.test, _flows(self.estimator)
        shifts = test.count if test and test.surrogates == "shift" else 0
        pairs = Pairs(sources, targets, shifts, reversal=controls.reversal and not shifts)
        found, baselines = self._estimate(pairs, controls.baseline)
        results = {name: values if values.ndim == 1 else values[0] for name, values in found.items()}
        results |= {f"{name}.baseline": values for name, values in baselines.items()}
        if controls.reversal and not any(name.endswith(".reversed") for name in found):
            backwards = self._run(np.ascontiguousarray(self.signals[:, ::-1]), Pairs(sources, targets))
            results |= {f"{o.name}.reversed": backwards[o.name][0] for o in flows if o.is_directed}
        if test:
            null = {o.name: found[o.name][1:] for o in flows} if shifts else self._scrambled(sources, targets, test)
            for output in flows:
                parts = compare(results[output.name], null[output.name], output.kind is Kind.ANTISYMMETRIC)
                results |= {f"{output.name}.{part}": values for part, values in parts.items()}
        return results

    def _run(self, samples: Floats, pairs: Pairs) -> dict[str, Floats]:
        return self.estimator.kernel(samples, pairs, self.parameters, self.rate)

    def _estimate(self, pairs: Pairs, baseline: bool) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The kernel's values for `pairs` and, if asked for, each flow's baseline as `[source, target]`."""
        if not baseline:
            return self._run(self.signals, pairs), {}
        sources, targets, count = pairs.sources, pairs.targets, len(pairs.sources)
        samples = np.vstack([self.signals, self.signals[sources, ::-1]])
        copies = len(self.signals) + np.arange(count)
        if pairs.shifts:  # two calls, or the reversed sources would be rotated too
            found = self._run(self.signals, pairs)
            with_copies = self._run(samples, Pairs(copies, targets, originals=sources))
        else:  # one call, so that the work on each target is done once
            both = replace(pairs, sources=np.concatenate([sources, copies]), originals=np.tile(sources, 2))
            with_copies = self._run(samples, both)
            found = {name: values if values.ndim == 1 else values[:, :count] for name, values in with_copies.items()}
        return found, {output.name: with_copies[output.name][0, -count:] for output in _flows(self.estimator)}

    def _scrambled(self, sources: Ints, targets: Ints, test: SurrogateTest) -> dict[str, Floats]:
        """Each flow as `[surrogate, source, target]`, with the sources shuffled or replaced by IAAFT copies."""
        signals, total = self.signals, test.count * len(sources)
        null = {output.name: np.empty((total, len(targets))) for output in _flows(self.estimator)}
        for batch in _batches(np.arange(total), signals[0].nbytes):
            numbers, originals = batch // len(sources), sources[batch % len(sources)]
            copies = [surrogate(signals[row], test, int(n)) for n, row in zip(numbers, originals, strict=True)]
            pairs = Pairs(len(signals) + np.arange(len(batch)), targets, originals=originals)
            found = self._run(np.vstack([signals, *copies]), pairs)
            for name, values in null.items():
                values[batch] = found[name][0]
        return {name: values.reshape(test.count, len(sources), -1) for name, values in null.items()}
