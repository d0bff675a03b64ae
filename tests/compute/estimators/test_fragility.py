import numpy as np
import pytest

import compute
from compute.estimators.fragility import FRAGILITY, _is_stable, decade, perturbation_sizes
from compute.estimators.measure import settle
from tests.compute.estimators import joint_twins
from tests.compute.estimators.cases import RATE, assert_same, noise

SQUARE = np.random.default_rng(0).standard_normal((12, 12)) / 5
MODELS = {
    "distinct eigenvalues": SQUARE,
    "repeated eigenvalues": SQUARE[:, :4] @ SQUARE[:4],
    "nearly repeated eigenvalues": SQUARE[:, :4] @ SQUARE[:4] + 1e-5 * SQUARE.T,
    "too few eigenvectors": 0.5 * np.eye(12) + np.triu(SQUARE, 1),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_sizes_are_those_from_an_inverse_for_each_z(model):
    rows = slice(-1)  # nothing acts on the last channel of a triangular model, so it has no size
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(perturbation_sizes(model)[rows], joint_twins.perturbation_sizes(model)[rows], 1e-7)


def test_a_growing_window_gets_the_ridge_that_makes_it_stable():
    samples = noise(4, 100) + 3 * 1.06 ** np.arange(100)
    assert np.abs(np.linalg.eigvals(samples[:, 1:] @ np.linalg.pinv(samples[:, :-1]))).max() > 1.03
    assert_same(compute.estimate("fragility", samples), joint_twins.fragility(samples), tolerance=1e-8)


@pytest.mark.parametrize("decay", [0.5, 0.9, 0.96, 1.0], ids="each column {} of the last".format)
@pytest.mark.parametrize("radius", [0.5, 0.999, 1 - 1e-8, 1 + 1e-8, 1.001, 3])
def test_a_wide_model_is_stable_just_when_its_eigenvalues_are_inside_the_circle(radius, decay):
    model = np.random.default_rng(0).standard_normal((64, 64)) * decay ** np.arange(64)
    assert _is_stable(model * radius / np.abs(np.linalg.eigvals(model)).max()) == (radius < 1)


@pytest.mark.parametrize("scale", [1e5, 1000, 1], ids=["tiny eigenvalues", "a search", "hardly any ridge"])
def test_many_channels_on_their_average_give_the_plain_fit(scale):
    samples = noise(40, 120).cumsum(axis=1) * 1.01 ** np.arange(120)
    samples -= samples.mean(axis=0)
    assert_same(compute.estimate("fragility", samples, scale=scale), joint_twins.fragility(samples, scale), 1e-7)


@pytest.mark.parametrize(("values", "expected"), [([-5000, 999], 100), ([1, 1000], 1000), ([-0.03, 0], 0.01)])
def test_the_decade_follows_the_largest_signed_sample(values, expected):
    assert decade(np.array(values, float)) == pytest.approx(expected)


def test_the_scale_is_found_once_over_all_windows_and_ignores_dead_channels():
    quiet = noise(3) / np.abs(noise(3)).max()
    windows = [5 * quiet, np.vstack([300 * np.abs(quiet), np.full(600, 1e6), np.full(600, np.nan)]), 0 * quiet]
    parameters, notes = settle(FRAGILITY, FRAGILITY.parameters(), 3, 600, RATE, lambda: windows)
    assert (parameters.model_dump(), notes) == ({"scale": 100}, [])


def test_a_given_scale_reads_no_window():
    parameters, _ = settle(FRAGILITY, FRAGILITY.parameters(scale=7), 3, 600, RATE, pytest.fail)
    assert parameters.scale == 7


def test_it_has_no_baseline_and_no_test():
    assert compute.baseline("fragility", noise(3)) == compute.significance("fragility", noise(3)) == {}
