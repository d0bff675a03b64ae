"""The papers' results on model systems, as numbers."""

import numpy as np

from compute.estimators.registry import ESTIMATORS
from compute.simulate.models import (
    ROSSLER_STEPS,
    HenonOptions,
    ModelOptions,
    RosslerOptions,
    henon_network,
    henon_pair,
    rossler_steps,
)
from tests.validation.signals import analyse, in_windows

TRANSFER_ENTROPIES = ("te_kernel", "te_knn")


def transfer_entropy(name, simulation):
    """`[window, source, target]` with the simulation's own parameters, as far as the estimator has them."""
    estimator = ESTIMATORS[name]
    fields = estimator.parameters.model_fields
    parameters = {key: value for key, value in simulation.preset.parameters.items() if key in fields}
    return analyse(estimator, in_windows(simulation.samples()), **parameters)["te"]


def palus_rates(couplings):
    """Each information rate in nats, with the coupling as its first axis, from 16,384 points."""
    orbits = (henon_pair(HenonOptions(coupling=e, maps="different", windows=8)).samples() for e in couplings)
    rates = analyse(ESTIMATORS["information_rates"], orbits, bins=8, max_lag=15)
    return {name: values * np.log(2) for name, values in rates.items()}


def noisy_pair(name, decibels, windows):
    """`[signal-to-noise ratio, window, source, target]` for the thesis's pair."""
    options = (HenonOptions(noise=100 * 10 ** (-ratio / 20), windows=windows) for ratio in decibels)
    return np.array([transfer_entropy(name, henon_pair(chosen)) for chosen in options])


def network_matrix(name, windows):
    return transfer_entropy(name, henon_network(ModelOptions(windows=windows))).mean(axis=0)


def rossler_flow(name, windows_a_step):
    """`[step, window, source, target]`."""
    simulation = rossler_steps(RosslerOptions(windows=len(ROSSLER_STEPS) * windows_a_step))
    return transfer_entropy(name, simulation).reshape(len(ROSSLER_STEPS), windows_a_step, 3, 3)


def network_ranking(te):
    """The maps' numbers by falling outflow, and those whose net flow is positive."""
    order, positive = np.argsort(-np.nanmean(te, axis=1)), np.flatnonzero(np.nanmean(te - te.T, axis=1) > 0)
    return (order + 1).tolist(), (positive + 1).tolist()
