"""What must hold for every estimator of pairs: its values, and that they do not depend on how it is asked."""

import json
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import compute
from compute.estimators import blocks
from compute.estimators.contract import Pairs
from compute.estimators.interdependence import estimator as interdependence
from compute.estimators.registry import ESTIMATORS
from compute.estimators.transfer_entropy import nearest_counts, te_kernel
from tests.compute.estimators.cases import PAIRWISE, RATE, assert_like_twin, noise, random_case

every_estimator = pytest.mark.parametrize("name", PAIRWISE)
ONE_WAY = Pairs(np.array([0]), np.array([1]))


@pytest.mark.parametrize("name", [name for name in PAIRWISE if name != "h2"])
def test_reference_values(name, shared):
    samples = np.load(shared / "reference" / "window.npy")
    cases = json.loads((shared / "reference" / "values.json").read_text())["cases"]
    assert {case["estimator"] for case in cases} == set(PAIRWISE) - {"h2"}
    for case in (case for case in cases if case["estimator"] == name):
        found = compute.estimate(name, samples, **case["parameters"])
        assert found.keys() == case["outputs"].keys()
        for output, expected in case["outputs"].items():
            tolerance = min(case["tolerance"], 1e-9)
            np.testing.assert_allclose(found[output], np.array(expected, float), rtol=0, atol=tolerance)


@every_estimator
@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_its_twin(name, seed):
    assert_like_twin(name, *random_case(name, seed))


@pytest.mark.parametrize(
    "switches", ["NUMBA_CPU_NAME=generic NUMBA_BOUNDSCHECK=1", "NUMBA_DISABLE_JIT=1"], ids=str.lower
)
def test_agrees_with_its_twin_however_it_is_compiled(switches):
    cases, longest = (2, 280) if "DISABLE" in switches else (10, 600)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_CPU")}
    run = subprocess.run(
        [
            sys.executable,
            "-W",
            "error::RuntimeWarning",
            "-m",
            "tests.compute.estimators.cases",
            str(cases),
            str(longest),
        ],
        env=environment | dict(switch.split("=") for switch in switches.split()),
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.stdout.split() == list(PAIRWISE), run.stderr


@pytest.mark.parametrize("points", [17, 255, 256, 257, 512])
@pytest.mark.parametrize("radius", [0.7, 10])
def test_bit_counts_at_the_edges_of_a_tile(points, radius):
    parameters = ESTIMATORS["te_kernel"].parameters(history=1, theiler=0, radius=radius)
    assert_like_twin("te_kernel", noise(2, points + 1), Pairs(np.arange(2), np.arange(2), 2), parameters)


def test_bit_counts_in_the_longest_window():
    """With two levels, neighbours are the points with the same pattern, so their counts are known."""
    source, target = samples = np.random.default_rng(0).random((2, 16_384)) < 0.2
    target[1:] |= source[:-1]
    spaces = [target[:-1] + 2 * s * source[:-1] + 4 * f * target[1:] for s in (0, 1) for f in (0, 1)]
    past, future, sourced, joint = (np.bincount(space)[space] - 1 for space in spaces)
    assert past.max() > 8192
    found = compute.estimate("te_kernel", samples, history=1, theiler=0)["te"][0, 1]
    assert found == pytest.approx(np.log2(joint * past / (sourced * future)).mean(), abs=1e-12)


@pytest.mark.parametrize("average", ["points", "sums"])
def test_bit_counts_for_more_targets_and_sources_than_are_taken_at_once(average, monkeypatch):
    monkeypatch.setattr(te_kernel, "SOURCES_AT_ONCE", 64)
    parameters = ESTIMATORS["te_kernel"].parameters(average=average, history=2, theiler=1)
    samples = noise(35, 40)
    assert_like_twin("te_kernel", samples, Pairs(np.arange(2), np.arange(35)), parameters)
    assert_like_twin("te_kernel", samples, Pairs(np.arange(35), np.arange(2), 1), parameters)


@pytest.mark.parametrize(("delay", "horizon"), [(1, 14), (1, 15), (8, 1), (16, 16), (17, 17)])
def test_bit_counts_where_coordinates_just_share_a_wide_tile_or_just_do_not(delay, horizon):
    parameters = ESTIMATORS["te_kernel"].parameters(delay=delay, horizon=horizon)
    assert_like_twin("te_kernel", noise(2, 320), ONE_WAY, parameters)


@pytest.mark.parametrize("name", ["te_kernel", "te_knn"])
def test_a_late_link_shows_at_its_source_lag_and_at_no_other(name):
    samples = np.random.default_rng(0).standard_normal((2, 1000))
    samples[1, 7:] += samples[0, :-7]
    flows = np.array([compute.estimate(name, samples, source_lag=lag)["te"][0, 1] for lag in range(1, 11)])
    assert list(np.flatnonzero(flows - np.median(flows) > 0.1) + 1) == [7]


def test_a_difference_of_exactly_the_radius_counts():
    samples = np.random.default_rng(0).permuted(np.tile([-1.0, 1.0], (2, 100)), axis=1)
    samples[1] = np.roll(samples[0], 1)
    assert compute.estimate("te_kernel", samples, radius=2)["te"][0, 1] == 0
    assert compute.estimate("te_kernel", samples, radius=np.nextafter(2, 0))["te"][0, 1] > 0.8


@pytest.mark.parametrize("name", ["te_kernel", "te_knn", "interdependence"])
def test_a_huge_artefact_costs_no_precision(name):
    samples = noise(2)
    samples[:, 300] += 1e7
    parameters = ESTIMATORS[name].parameters(**({"jitter": 0} if name == "te_knn" else {}))
    assert_like_twin(name, samples, ONE_WAY, parameters)


@pytest.mark.parametrize("blur", [1e-12, 1e-8, 1e-5, 1e-4, 1e-3])
@pytest.mark.parametrize("neighbors", [1, 4, 9])
def test_nearest_neighbors_that_differ_by_less_than_16_or_32_bits_can_tell(blur, neighbors):
    """Forty sources leave their last group of lanes partly empty."""
    samples = np.rint(3 * noise(10, 300)) + blur * np.random.default_rng(0).standard_normal((10, 300))
    parameters = ESTIMATORS["te_knn"].parameters(jitter=0, neighbors=neighbors)
    assert_like_twin("te_knn", samples, Pairs(np.arange(10), np.array([3]), 3), parameters)


@pytest.mark.parametrize("settings", [{}, {"neighbors": 9, "source_history": 2}], ids=["usual", "unusual"])
@pytest.mark.parametrize("steps", [7, 1e9], ids=["quantised", "smooth"])
def test_nearest_neighbors_of_sources_whose_spikes_reach_far_beyond_the_others(settings, steps):
    samples = np.rint(steps * np.random.default_rng(0).standard_t(3, (18, 400)))
    parameters = ESTIMATORS["te_knn"].parameters(jitter=0, **settings)
    assert_like_twin("te_knn", samples, Pairs(np.arange(18), np.array([5]), 1), parameters)


def test_tied_samples_go_on_with_32_bits_and_others_do_not(monkeypatch):
    widths, coarsen = [], nearest_counts.coarsen
    monkeypatch.setattr(nearest_counts, "coarsen", lambda rows, dtype: widths.append(dtype) or coarsen(rows, dtype))
    compute.estimate("te_knn", noise(3))
    assert widths == [np.int16]
    tied = np.rint(noise(3) / noise(3).std(axis=1, keepdims=True)) + 1e-4 * noise(3, 601)[:, 1:]
    assert_like_twin("te_knn", tied, ONE_WAY, ESTIMATORS["te_knn"].parameters(jitter=0))
    assert widths == [np.int16, np.int16, np.int32]


def test_the_most_neighbors_among_many_ties():
    samples = (np.random.default_rng(0).random((2, 700)) < 0.3).astype(float)
    parameters = ESTIMATORS["interdependence"].parameters(neighbors=100, stride=1, dimension=6)
    assert_like_twin("interdependence", samples, Pairs(np.array([0]), np.array([1]), 3), parameters)


def test_granger_keeps_its_digits_in_a_narrow_band():
    samples = signal.sosfiltfilt(signal.butter(4, (8, 12), "bandpass", fs=200, output="sos"), noise(2, 2048))
    assert np.linalg.cond(np.lib.stride_tricks.sliding_window_view(samples[0], 10)) > 1e5
    assert_like_twin("granger", samples, ONE_WAY, ESTIMATORS["granger"].parameters(), tolerance=1e-6)


@every_estimator
def test_values_follow_their_channels(name):
    samples, order = noise(6), [4, 0, 5, 2, 1, 3]
    permuted = compute.estimate(name, samples[order])
    for output, values in compute.estimate(name, samples).items():
        assert np.isfinite(values).sum() in (6, 30)
        np.testing.assert_array_equal(permuted[output], values[np.ix_(*[order] * values.ndim)])


@pytest.mark.parametrize(
    ("name", "settings"),
    [(name, {}) for name in PAIRWISE]
    + [
        ("te_kernel", {"history": "auto"}),
        ("te_knn", {"history": "auto"}),
        ("interdependence", {"shift": 2}),
    ],
)
def test_no_bit_depends_on_the_other_rows(name, settings, monkeypatch):
    estimator, samples, everyone = ESTIMATORS[name], noise(11), np.arange(11)
    parameters = estimator.parameters(**settings)
    whole = estimator.kernel(samples, Pairs(everyone, everyone, 6), parameters, RATE)

    def assert_same(sources, targets, shifts=6):
        sources, targets = np.array(sources), np.array(targets)
        distinct = sources[:, None] != targets
        for output, values in estimator.kernel(samples, Pairs(sources, targets, shifts), parameters, RATE).items():
            if values.ndim == 1:
                np.testing.assert_array_equal(values, whole[output][targets])
            else:
                expected = whole[output][np.ix_(range(shifts + 1), sources, targets)]
                np.testing.assert_array_equal(values[:, distinct], expected[:, distinct])

    assert_same([7], [2])
    assert_same([2], [7], shifts=0)
    assert_same(everyone, [3, 4, 5])
    assert_same([9, 1, 4, 0, 1], [4, 10, 9, 1, 4])
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 100_000)
    monkeypatch.setattr(interdependence, "LIST_BYTES", 10_000)
    assert_same(everyone, everyone)


@every_estimator
def test_memory_does_not_grow_with_the_channels(name, monkeypatch):
    estimator, samples = ESTIMATORS[name], noise(800, 512)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 2**20)

    def peak(sources):
        tracemalloc.start()
        estimator.kernel(samples, Pairs(np.arange(sources), np.array([0])), estimator.parameters(), RATE)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(800) < 1.3 * peak(200)


def test_mutual_outputs_are_exactly_symmetric():
    found = compute.estimate("phase", noise(5)) | compute.estimate("information_rates", noise(5))
    for output, sign in (("coherence", 1), ("mcir", 1), ("direction", -1)):
        np.testing.assert_array_equal(found[output], sign * found[output].T)


def test_jitter_breaks_ties_the_same_way_each_time():
    coin = np.random.default_rng(0).integers(2, size=2001)
    samples = [coin[1:], coin[:-1]]
    first, second = (compute.estimate("te_knn", samples)["te"] for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert (first[0, 1], first[1, 0]) == pytest.approx((1, 0), abs=0.1)
