"""Small records held in memory."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from compute.estimators.contract import Kind, Output
from compute.findings.record import FlowRecord


class MemoryCache(dict):
    def set(self, key, value):
        self[key] = value


def record_of(values, kind=Kind.DIRECTED, starts=None, window=10.0, **changes):
    """Channels are called A, B, C..."""
    values = np.array(values, dtype=np.float32)
    size = values.shape[1]
    if kind is not Kind.CHANNEL:
        values[:, range(size), range(size)] = np.nan
    starts = window * np.arange(len(values)) if starts is None else np.array(starts, dtype=float)
    output = Output("x", "Some flow", "bits", kind, "More is more.")
    return replace(FlowRecord.from_array(output, tuple("ABCDEFGHIJKL"[:size]), values, starts, window), **changes)


def blank(windows, **settings):
    return record_of(np.zeros((windows, 2, 2)), **settings)


def wandering(seed, shape, persistence):
    """Noise of unit variance in which each window keeps the share `persistence` of the one before."""
    noise = np.random.default_rng(seed).normal(size=(shape[0] + 200, *shape[1:]))
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise, axis=0)[200:]


def driving(values, kind=Kind.DIRECTED, **changes):
    """Flow with no bias, which turns round when the EEG is played backwards."""
    record = record_of(values, kind, **changes)
    controls = {"baseline": np.zeros_like(record.estimate), "time_reversed": record.estimate.swapaxes(1, 2)}
    return replace(record, **controls).showing("flow")
