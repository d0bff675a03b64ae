"""How often the tests fire on unrelated signals, and whether planted links get through them."""

import math
from collections import defaultdict
from unittest.mock import patch

import numpy as np

from compute.estimators.contract import Kind, SurrogateTest
from compute.estimators.registry import ESTIMATORS
from compute.findings.links import by_surrogates
from compute.findings.links.stored import surviving_links
from compute.simulate.coupling import CouplingSchedule
from compute.simulate.patient import simulate_patient
from tests.validation.signals import RATE, WINDOW, analyse, band_passed, eeg_like, in_windows, ranked_records

GROUP = 8
"""Unrelated channels measured together. Every pair among them counts."""


def null_p(estimator, signal, pairs, test=None, length=WINDOW, **parameters):
    """For each tested output, p and z of at least `pairs` pairs. A two-way measure counts a pair once."""
    tested = [output for output in estimator.outputs if output.is_flow]
    every = ~np.eye(GROUP, dtype=bool)
    counted = {output.name: every if output.kind is Kind.DIRECTED else np.triu(every) for output in tested}
    groups = math.ceil(pairs / min(mask.sum() for mask in counted.values()))
    windows = (signal(GROUP, length, seed) for seed in range(groups))
    arrays = analyse(estimator, windows, test or SurrogateTest(), **parameters)
    return {
        name: (arrays[f"{name}.p"][:, mask].ravel(), arrays[f"{name}.z"][:, mask].ravel())
        for name, mask in counted.items()
    }


def null_records(estimator, runs, windows, channels, length):
    """For each tested output, `[run, 3]`: no link survives; none would with no margin; the mean p."""
    results = defaultdict(list)
    for run in range(runs):
        samples = eeg_like(channels, windows * length, seed=10_000 * windows + run)
        for record in ranked_records(estimator, in_windows(samples, length)):
            with patch.object(by_surrogates, "MARGIN", 0.0):
                bare = not surviving_links(record).coupled.any()
            empty = not surviving_links(record).coupled.any()
            results[record.output.name].append((empty, bare, np.nanmean(record.p, dtype=float)))
    return {name: np.array(rows) for name, rows in results.items()}


def planted_links(scenario, start, windows):
    """`[source, target]` over the windows from `start` seconds on: which links are planted, and which survive."""
    first = round(start * RATE)
    samples = band_passed(simulate_patient(scenario).samples()[:, first : first + windows * WINDOW])
    [record] = ranked_records(ESTIMATORS["te_kernel"], in_windows(samples))
    return CouplingSchedule(scenario).at(start) > 0, surviving_links(record).coupled
