"""The multivariate measures straight from their definitions, with a new fit or inverse wherever one is called for."""

import numpy as np


def ridge_fit(regressors, response, penalty):
    """The weights and the least value of the squared errors plus `penalty` times the squared weights."""
    design = np.vstack([regressors, np.sqrt(penalty) * np.eye(regressors.shape[1])])
    padded = np.concatenate([response, np.zeros(regressors.shape[1])])
    weights = np.linalg.lstsq(design, padded)[0]
    return weights, np.sum((padded - design @ weights) ** 2)


def var(samples, rate, order=5, ridge=0.01, low=1, high=45, rotations=None):
    """`rotations` gives a channel's offset, by which its present and its lags are rotated together."""
    samples = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, keepdims=True)
    channels, times = len(samples), np.arange(order, samples.shape[1])
    rows = np.array([[series[times - lag] for lag in range(order + 1)] for series in samples])
    rows -= rows.mean(axis=2, keepdims=True)
    for channel, offset in (rotations or {}).items():
        rows[channel] = np.roll(rows[channel], offset, axis=1)
    lags, penalty = np.vstack(rows[:, 1:]).T, ridge * len(times)
    cgc, model, noise = np.empty((channels, channels)), np.empty((channels, channels, order)), np.empty(channels)
    for target in range(channels):
        weights, full = ridge_fit(lags, rows[target, 0], penalty)
        model[target], noise[target] = weights.reshape(channels, order), np.var(rows[target, 0] - lags @ weights)
        for source in range(channels):
            others = np.vstack(np.delete(rows, source, axis=0)[:, 1:]).T
            cgc[source, target] = np.log(ridge_fit(others, rows[target, 0], penalty)[1] / full)
    spectra = []
    for frequency in np.linspace(low, high, 65)[1::2]:
        b = np.eye(channels) - model @ np.exp(-2j * np.pi * frequency * np.arange(1, order + 1) / rate)
        plain, reach = np.abs(b) ** 2, np.abs(np.linalg.inv(b)) ** 2
        scaled = plain / noise[:, None]
        spectra.append([scaled / scaled.sum(axis=0), plain / plain.sum(axis=0), reach / reach.sum(axis=1)[:, None]])
    gpdc, pdc, dtf = np.mean(spectra, axis=0)
    return {"cgc": cgc, "gpdc": gpdc.T, "pdc": pdc.T, "dtf": dtf.T}


def perturbation_sizes(model):
    sizes = []
    for height in np.arange(1, 101) / 100:
        rows = np.linalg.inv(model - (np.sqrt(1 - height**2) + 1j * height) * np.eye(len(model)))
        changes = np.linalg.pinv(np.stack([rows.real, rows.imag], axis=1)) @ [-1, 0]
        sizes.append(np.linalg.norm(changes, axis=1))
    return np.min(sizes, axis=0)


def fragility(samples, scale=None):
    samples = samples / (scale or 10 ** np.floor(np.log10(samples.max())))

    def fit(ridge):
        penalties = [len(row) * ridge / np.sqrt(np.mean(row**2)) for row in samples[:, 1:]]
        fits = [ridge_fit(samples[:, :-1].T, *row) for row in zip(samples[:, 1:], penalties, strict=True)]
        model = np.array([weights for weights, _ in fits])
        return model, np.abs(np.linalg.eigvals(model)).max() < 1

    (model, stable), low, high = fit(1e-4), 1e-4, 10
    for _ in range(0 if stable else 20):
        trial, stable = fit((low + high) / 2)
        model, low, high = (trial, low, (low + high) / 2) if stable else (model, (low + high) / 2, high)
    sizes = perturbation_sizes(model)
    return {"fragility": 1 - sizes / sizes.max()}


def source_sink(samples, ridge=1e-5):
    samples, count = samples - samples.mean(axis=1, keepdims=True), len(samples)
    penalty = ridge * np.sum(samples[:, :-1] ** 2) / count
    weights = np.abs([ridge_fit(samples[:, :-1].T, row, penalty)[0] for row in samples[:, 1:]]) * (1 - np.eye(count))
    places = np.array([[np.sum(sums <= own) for own in sums] for sums in (weights.sum(1), weights.sum(0))]).T / count
    sink, source = (1 - np.linalg.norm(places - end, axis=1) / 2**0.5 for end in ([1, 1 / count], [1 / count, 1]))
    influence, connectivity = weights @ source, weights @ sink
    ssi = sink * influence / influence.max() * connectivity / connectivity.max()
    return {"ssi": ssi, "sink_index": sink, "source_index": source}
