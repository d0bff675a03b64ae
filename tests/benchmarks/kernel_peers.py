"""What the kernels are timed against: JIDT, statsmodels and vectorised NumPy, at the default parameters.

Each peer takes standardized samples and a list of (source, target), and gives each output's values.
The NumPy versions do their per-channel work once, as the kernels do.
"""

import importlib.util
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import hilbert
from scipy.spatial.distance import cdist


@cache
def _jidt():
    import jpype

    package = importlib.util.find_spec("idtxl")
    if package is None:
        raise SystemExit("JIDT's jar is missing. Run `make bench`, or `pip install --no-deps idtxl-uv`.")
    jpype.startJVM("-XX:+UseSerialGC", classpath=[str(Path(package.origin).with_name("infodynamics.jar"))])
    return jpype.JPackage("infodynamics").measures.continuous, jpype.JArray(jpype.JDouble)


def _run_jidt(calculator, properties, embedding, samples, pairs):
    for name, value in properties.items():
        calculator.setProperty(name, value)
    rows, values = [_jidt()[1](row) for row in samples], []
    for source, target in pairs:
        calculator.initialise(*embedding)
        calculator.setObservations(rows[source], rows[target])
        values.append(calculator.computeAverageLocalOfObservations())
    return np.array(values)


def jidt_kernel(samples, pairs):
    # Comparing with all points is both JIDT's exact mode and its faster one.
    properties = {"NORMALISE": "false", "DYN_CORR_EXCL": "11", "FORCE_KERNEL_COMPARE_TO_ALL": "true"}
    calculator = _jidt()[0].kernel.TransferEntropyCalculatorKernel()
    return {"te": _run_jidt(calculator, properties, (3, 0.7), samples, pairs)}


def jidt_kraskov(samples, pairs):
    properties = {
        "NORMALISE": "false",
        "DYN_CORR_EXCL": "10",
        "NOISE_LEVEL_TO_ADD": "0",
        "NUM_THREADS": "1",
        "k": "4",
    }
    calculator = _jidt()[0].kraskov.TransferEntropyCalculatorKraskov()
    return {"te": _run_jidt(calculator, properties, (3, 1, 1, 1, 1), samples, pairs) / np.log(2)}


def jidt_gaussian(samples, pairs):
    calculator = _jidt()[0].gaussian.TransferEntropyCalculatorGaussian()
    return {"granger": 2 * _run_jidt(calculator, {}, (10, 1, 10, 1, 1), samples, pairs)}


def statsmodels_granger(samples, pairs):
    from statsmodels.tsa.stattools import grangercausalitytests

    fits = [grangercausalitytests(samples[[target, source]].T, [10])[10][1] for source, target in pairs]
    return {"granger": [np.log(own.ssr / both.ssr) for own, both, _ in fits]}


def numpy_information_rates(samples, pairs, bins=4, lags=50):
    length = samples.shape[1]
    levels = np.array([bins * np.searchsorted(np.sort(row), row) // length for row in samples])
    futures = sliding_window_view(levels, length - lags, axis=1)[:, 1:] + bins * np.arange(lags)[:, None]
    present = levels[:, :-lags] * bins * lags

    def entropy(counts):
        shares = counts[counts > 0] / counts.sum()
        return -(shares * np.log2(shares)).sum()

    def information(counts):
        """The mean over the lags of `counts[..., lag, future]`, each of which has the same total."""
        counts = counts.reshape(-1, lags, bins)
        return entropy(counts.sum(axis=(1, 2))) + entropy(counts.sum(axis=0)) - entropy(counts)

    forward, conditional = {}, {}
    own = [
        information(np.bincount((p + f).ravel(), minlength=bins**2 * lags))
        for p, f in zip(present, futures, strict=True)
    ]
    for source, target in pairs:
        cells = present[source] * bins + present[target] + futures[target]
        counts = np.bincount(cells.ravel(), minlength=bins**3 * lags).reshape(bins, bins, -1)
        forward[source, target] = information(counts.sum(axis=1))
        conditional[source, target] = information(counts) - own[target]
    mcir = np.array([forward[source, target] + forward[target, source] for source, target in pairs]) / 2
    return {"mcir": mcir, "ctir": [conditional[pair] for pair in pairs] - mcir}


def numpy_phase(samples, pairs):
    cut = int(0.1 * samples.shape[1])
    phases = np.unwrap(np.angle(hilbert(samples)))[:, cut:-cut]
    periods = np.rint(2 * np.pi * (phases.shape[1] - 1) / (phases[:, -1] - phases[:, 0])).astype(int)
    first = np.exp(1j * phases)
    powers = np.stack([first, first**2, first**3], axis=1)
    coherence = np.abs(first @ first.conj().T) / phases.shape[1]
    weights = np.tile([[0, 0, 0, 1, 2, 3, 1, 1], [1, 2, 3, 0, 0, 0, 1, 1]], 2).T
    direction = np.full(coherence.shape, np.nan)
    for a, b in pairs:
        if a < b and coherence[a, b] <= 0.9:
            lag = min(periods[a], periods[b])
            waves = np.vstack([powers[a], powers[b], first[a] * first[b], first[a] * first[b].conj()])[:, :-lag]
            model = np.vstack([waves.real, waves.imag, np.ones(waves.shape[1])])
            steps = phases[[a, b], lag:] - phases[[a, b], :-lag]
            fit = np.linalg.solve(model @ model.T, model @ steps.T)
            on_a, on_b = np.linalg.norm(fit[:-1] * weights, axis=0)
            direction[a, b] = (on_b - on_a) / (on_b + on_a)
            direction[b, a] = -direction[a, b]
    chosen = tuple(np.transpose(pairs))
    return {"coherence": coherence[chosen], "direction": direction[chosen]}


def numpy_interdependence(samples, pairs, count=10):
    points = sliding_window_view(samples[:, ::5], 10, axis=1)
    times = np.arange(points.shape[1])
    distances = np.array([cdist(channel, channel, "sqeuclidean") for channel in points])
    excluded = np.where(np.abs(times[:, None] - times) <= 9, np.inf, 0)
    nearest = np.argpartition(distances + excluded, count - 1)[:, :, :count] + len(times) * times[:, None]
    conditional = np.stack([target.take(nearest).mean(axis=2) for target in distances], axis=1)
    s = (np.einsum("ttn->tn", conditional) / conditional).mean(axis=2)
    h = np.log(distances.sum(axis=2) / (len(times) - 1) / conditional).mean(axis=2)
    chosen = tuple(np.transpose(pairs))
    return {"s": s[chosen], "h": h[chosen]}


def numpy_h2(samples, pairs, longest=20, bins=10):
    """For each source and lag, the bin means and the curve of all targets are two matrix products."""
    points, samples = samples.shape[1] - longest, samples - samples.mean(axis=1, keepdims=True)
    h2, lags = np.full((2, len(samples), len(samples)), -np.inf)
    for lag in [*range(0, -longest - 1, -1), *range(1, longest + 1)]:
        targets = samples[:, max(lag, 0) :][:, :points]
        spread = np.square(targets - targets.mean(axis=1, keepdims=True))
        for source, x in enumerate(samples[:, max(-lag, 0) :][:, :points]):
            x = (x - x.min()) * bins / np.ptp(x)
            members = (np.minimum(x.astype(int), bins - 1) == np.arange(bins)[:, None]).astype(float)
            means = targets @ members.T / np.maximum(1, members.sum(axis=1))
            errors = targets - means @ np.maximum(0, 1 - np.abs(x - 0.5 - np.arange(bins)[:, None]))
            counted = ((x >= 0.5) & (x < bins - 0.5)).astype(float)
            values = 1 - (np.square(errors) @ counted) / (spread @ counted)
            lags[source, values > h2[source]] = lag
            h2[source] = np.maximum(h2[source], values)
    chosen = tuple(np.transpose(pairs))
    return {"h2": h2[chosen], "lag": lags[chosen]}


def statsmodels_conditional_granger(samples, pairs):
    """One fit of all channels, and one more without each source."""
    from statsmodels.tsa.api import VAR

    def residuals(channels):
        return np.square(VAR(channels.T).fit(5).resid).sum(axis=0)

    full = residuals(samples)
    without = [np.insert(residuals(np.delete(samples, s, axis=0)), s, np.nan) for s in range(len(samples))]
    return {"cgc": np.log(without / full)[tuple(np.transpose(pairs))]}


def inverse_for_each_z(model):
    """Fragility's perturbation sizes."""
    sizes = []
    for height in np.arange(1, 101) / 100:
        rows = np.linalg.inv(model - (np.sqrt(1 - height**2) + 1j * height) * np.eye(len(model)))
        u, v = rows.real, rows.imag
        sizes.append(1 / np.linalg.norm(u - v * ((u * v).sum(axis=1) / (v * v).sum(axis=1))[:, None], axis=1))
    return np.min(sizes, axis=0)
