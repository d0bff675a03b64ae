"""Each measure straight from its definition, one pair at a time, sharing no code with the kernels.

Each takes the source, the target, the parameters, and `rotate`, which it applies to the source's points.
"""

import numpy as np
from scipy.signal import hilbert
from scipy.spatial.distance import cdist
from scipy.special import digamma


def twin(name, samples, parameters, sources, targets, shifts):
    """Every output as `[shift, source, target]`."""
    outputs = {}
    for shift, row, column in np.ndindex(shifts + 1, len(sources), len(targets)):

        def rotate(points, shift=shift):
            return np.roll(points, shift * len(points) // (shifts + 1), axis=0)

        found = TWINS[name](samples[sources[row]], samples[targets[column]], parameters, rotate)
        for output, value in found.items():
            outputs.setdefault(output, np.empty((shifts + 1, len(sources), len(targets))))
            outputs[output][shift, row, column] = value
    return outputs


def lagged(series, times, count, delay):
    return np.column_stack([series[times - lag * delay] for lag in range(count)])


def too_close(count, theiler):
    return np.abs(np.subtract.outer(np.arange(count), np.arange(count))) <= theiler


def decorrelation(series):
    correlation = np.correlate(series, series, "full")[len(series) - 1 :] / (series @ series)
    return next((lag for lag in range(1, 16) if correlation[lag] < 1 / np.e), 16)


def four_spaces(source, target, p, rotate):
    """The distances between all points in P, F, S and J; infinite inside the Theiler window."""
    source, target = ((series - series.mean()) / series.std() for series in (source, target))
    history = decorrelation(target) if p.history == "auto" else p.history
    times = np.arange((history - 1) * p.delay, len(target) - p.horizon)
    times = times[times + 1 - p.source_lag >= (p.source_history - 1) * p.delay]
    past, future = lagged(target, times, history, p.delay), target[times + p.horizon, None]
    driver = rotate(lagged(source, times + 1 - p.source_lag, p.source_history, p.delay))
    in_past, in_future, in_source = (cdist(part, part, "chebyshev") for part in (past, future, driver))
    in_past[too_close(len(times), p.theiler)] = np.inf
    ahead = np.maximum(in_past, in_future)
    return in_past, ahead, np.maximum(in_past, in_source), np.maximum(ahead, in_source)


def te_kernel(source, target, p, rotate):
    counts = np.array([(space <= p.radius).sum(axis=1) for space in four_spaces(source, target, p, rotate)])
    if p.average == "sums":
        past, future, sourced, joint = counts.sum(axis=1)
        return {"te": np.log2(joint * past / (sourced * future)) if joint else np.nan}
    past, future, sourced, joint = counts[:, counts[3] > 0]
    return {"te": np.log2(joint * past / (sourced * future)).sum() / counts.shape[1]}


def te_knn(source, target, p, rotate):
    *spaces, joint = four_spaces(source, target, p, rotate)
    reach = np.partition(joint, p.neighbors - 1, axis=1)[:, p.neighbors - 1, None]
    past, future, sourced = (digamma((space < reach).sum(axis=1) + 1) for space in spaces)
    return {"te": np.mean(digamma(p.neighbors) + past - future - sourced) / np.log(2) if reach.all() else np.nan}


def granger(source, target, p, rotate):
    times = np.arange(p.order, len(target))
    own = np.column_stack([np.ones(len(times)), lagged(target, times - 1, p.order, 1)])
    both = np.hstack([own, rotate(lagged(source, times - 1, p.order, 1))])
    residuals = [target[times] - model @ np.linalg.lstsq(model, target[times])[0] for model in (own, both)]
    return {"granger": np.log(np.sum(residuals[0] ** 2) / np.sum(residuals[1] ** 2))}


def entropy(*variables):
    counts = np.bincount(np.ravel_multi_index(variables, [16] * len(variables)))
    shares = counts[counts > 0] / counts.sum()
    return -np.sum(shares * np.log2(shares))


def mutual(first, second):
    return entropy(first) + entropy(second) - entropy(first, second)


def information_rates(source, target, p, rotate):
    def with_futures(series):
        bins = p.bins * (series[None] < series[:, None]).sum(axis=1) // len(series)
        return lagged(bins, np.arange(len(series) - p.max_lag), p.max_lag + 1, -1)

    s, *s_later = rotate(with_futures(source)).T
    t, *t_later = with_futures(target).T
    mcir = np.mean([mutual(s, later) for later in t_later] + [mutual(t, later) for later in s_later])
    conditional = [entropy(s, t) + entropy(later, t) - entropy(s, later, t) - entropy(t) for later in t_later]
    return {
        "cir": np.mean([mutual(t, later) for later in t_later]),
        "mcir": mcir,
        "ctir": np.mean(conditional) - mcir,
    }


def phase(source, target, p, rotate):
    cut = int(p.trim * len(target))
    a, b = (np.unwrap(np.angle(hilbert(x - x.mean())))[cut : len(x) - cut] for x in (source, target))
    coherence = np.abs(np.mean(np.exp(1j * (rotate(a) - b))))
    lag = round(min(2 * np.pi * (len(x) - 1) / (x[-1] - x[0]) for x in (a, b)))
    a, a_step, b, b_step = rotate(a[:-lag]), rotate(a[lag:] - a[:-lag]), b[:-lag], b[lag:] - b[:-lag]
    multiples = np.array([(1, 0), (2, 0), (3, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, -1)])
    angles = np.column_stack([a, b]) @ multiples.T
    model = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(a))])
    on_source, on_target = (
        np.linalg.norm(np.linalg.lstsq(model, step)[0][:-1] * np.tile(other, 2))
        for step, other in ((a_step, multiples[:, 1]), (b_step, multiples[:, 0]))
    )
    direction = (on_target - on_source) / (on_target + on_source)
    return {"coherence": coherence, "direction": direction if coherence <= p.max_coherence else np.nan}


def interdependence(source, target, p, rotate):
    source, target = source[:: p.stride], target[:: p.stride]
    times = np.arange((p.dimension - 1) * p.delay, len(target))
    times = times[np.isin(times + p.shift, times)]

    def neighbors(series, times):
        points = lagged(series, times, p.dimension, p.delay)
        distances = np.square(points[:, None] - points[None]).sum(axis=2)
        allowed = np.where(too_close(len(times), p.theiler), np.inf, distances)
        recorded = np.broadcast_to(times, allowed.shape)
        return distances, np.lexsort((recorded, allowed))[:, : p.neighbors]

    distances, own = neighbors(target, times)
    _, borrowed = neighbors(source, rotate(times + p.shift))
    nearest, conditional = (np.take_along_axis(distances, chosen, 1).mean(axis=1) for chosen in (own, borrowed))
    if not conditional.all():
        return {"s": np.nan, "h": np.nan}
    everywhere = distances.sum(axis=1) / (len(times) - 1)
    return {"s": np.mean(nearest / conditional), "h": np.mean(np.log(everywhere / conditional))}


def h2(source, target, p, rotate):
    source, target, points = rotate(source), target - target.mean(), len(target) - p.max_lag
    bins = 10 if points > 512 else 8 if points > 256 else 7 if points > 128 else 6
    best = {"h2": -np.inf, "lag": np.nan}
    for lag in [*range(0, -p.max_lag - 1, -1), *range(1, p.max_lag + 1)]:
        x, y = source[max(-lag, 0) :][:points], target[max(lag, 0) :][:points]
        x = (x - x.min()) * bins / np.ptp(x)
        members = [(x >= low) & ((x < low + 1) | (low == bins - 1)) for low in range(bins)]
        curve = np.interp(x, np.arange(bins) + 0.5, [y[inside].mean() if inside.any() else 0 for inside in members])
        counted = (x >= 0.5) & (x < bins - 0.5)
        value = 1 - np.sum((y - curve)[counted] ** 2) / np.sum((y - y.mean())[counted] ** 2)
        if value > best["h2"]:
            best = {"h2": value, "lag": lag}
    return best


TWINS = {
    function.__name__: function
    for function in (te_kernel, te_knn, granger, information_rates, phase, interdependence, h2)
}
