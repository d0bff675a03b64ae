import tracemalloc

import numpy as np
import pytest

from compute.estimators import blocks
from compute.estimators import measure as measuring
from compute.estimators.contract import Controls, SurrogateTest
from compute.estimators.measure import array_names, measure, nominal_seconds
from compute.estimators.registry import ESTIMATORS
from compute.estimators.transfer_entropy import te_kernel
from tests.backgrounds import background
from tests.compute.estimators.cases import PAIRWISE, assert_same, picked

TESTS = [SurrogateTest(surrogates=kind, count=3) for kind in ("shift", "shuffle", "iaaft")]
every_estimator = pytest.mark.parametrize("estimator", PAIRWISE.values(), ids=PAIRWISE)
every_test = pytest.mark.parametrize("test", TESTS, ids=lambda test: test.surrogates)


@pytest.fixture(scope="module")
def samples():
    return np.hstack(list(background(4, 200, 3, seed=3))).astype(float)


@every_estimator
@every_test
def test_values_ignore_the_split_the_batches_and_the_order(estimator, test, samples, monkeypatch):
    parameters = estimator.parameters()
    whole = measure(estimator, samples, parameters, Controls(test=test))
    assert whole.keys() == array_names(estimator, Controls(test=test)).keys()
    parts = [measure(estimator, samples, parameters, Controls(test=test), part) for part in (slice(1), slice(1, 4))]
    assert_same({name: np.concatenate([part[name] for part in parts], -1) for name in whole}, whole)
    order = [2, 0, 3, 1]
    assert_same(measure(estimator, samples[order], parameters, Controls(test=test)), picked(whole, order))
    monkeypatch.setattr(measuring, "BATCH_BYTES", 300)
    assert_same(measure(estimator, samples, parameters, Controls(test=test)), whole)


@every_estimator
@pytest.mark.parametrize("test", [None, TESTS[0]], ids=["alone", "with shifts"])
def test_the_baseline_reverses_the_source_and_the_reversal_everything(estimator, test, samples, monkeypatch):
    parameters, controls = estimator.parameters(), Controls(baseline=True, reversal=True, test=test)
    forward, backward = (measure(estimator, each, parameters) for each in (samples, samples[:, ::-1]))
    mixed = measure(estimator, np.vstack([samples[:, ::-1], samples]), parameters)
    found = measure(estimator, samples, parameters, controls)
    assert found.keys() == array_names(estimator, controls).keys()
    for output in estimator.outputs:
        name = output.name
        np.testing.assert_array_equal(found[name], forward[name])
        assert (f"{name}.baseline" in found, f"{name}.reversed" in found) == (output.is_flow, output.is_directed)
        if output.is_flow:
            np.testing.assert_array_equal(found[f"{name}.baseline"], np.where(np.eye(4), np.nan, mixed[name][:4, 4:]))
        if output.is_directed:
            np.testing.assert_array_equal(found[f"{name}.reversed"], backward[name])
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 60_000)
    part = measure(estimator, samples, parameters, controls, slice(1, 3))
    assert_same(part, {name: values[..., 1:3] for name, values in found.items()})


@pytest.mark.parametrize("baseline", [False, True])
@pytest.mark.parametrize("settings", [{}, {"history": "auto", "source_lag": 6}, {"average": "sums", "horizon": 3}])
def test_the_fixed_radius_ranks_a_window_once_for_both_ways_in_time(settings, baseline, samples, monkeypatch):
    estimator, ranked, rank = ESTIMATORS["te_kernel"], [], te_kernel.rank
    parameters = estimator.parameters(**settings)
    expected = measure(estimator, samples[:, ::-1], parameters)["te"]
    monkeypatch.setattr(te_kernel, "rank", lambda rows, radius: ranked.append(len(rows)) or rank(rows, radius))
    found = measure(estimator, samples, parameters, Controls(baseline, reversal=True))
    np.testing.assert_array_equal(found["te.reversed"], expected)
    assert ranked == [len(samples)]


@every_estimator
@pytest.mark.parametrize("damage", [0.0, np.nan, np.inf])
def test_a_dead_channel_is_missing_and_changes_nothing_else(estimator, damage, samples):
    parameters, test = estimator.parameters(), TESTS[1]
    dead = np.zeros(samples.shape[1])
    dead[5] = damage
    found = measure(estimator, np.insert(samples, 1, dead, axis=0), parameters, Controls(test=test))
    assert_same(picked(found, [0, 2, 3, 4]), measure(estimator, samples, parameters, Controls(test=test)))
    for values in found.values():
        assert np.isnan(values[1]).all()
        assert np.isnan(values[..., 1]).all()
        assert values.ndim == 1 or np.isnan(np.diag(values)).all()


@every_estimator
@every_test
@pytest.mark.parametrize("alive", [0, 1])
def test_no_pair_at_all(estimator, test, alive, samples):
    found = measure(estimator, samples * (np.arange(4) < alive)[:, None], estimator.parameters(), Controls(test=test))
    assert all(np.isnan(values).all() for values in found.values() if values.ndim == 2)


@every_test
def test_a_planted_link_beats_every_surrogate(test, samples):
    estimator = ESTIMATORS["te_kernel"]
    pair = np.array([samples[0, 2:], samples[1, 2:] + 2 * samples[0, :-2]])
    found = measure(estimator, pair, estimator.parameters(), Controls(test=test.model_copy(update={"count": 19})))
    assert found["te.p"][0, 1] == 1 / 20
    assert found["te.z"][0, 1] > 5
    assert found["te.corrected"][0, 1] == pytest.approx(found["te"][0, 1], rel=0.3)


def test_many_surrogates_take_bounded_memory(samples, monkeypatch):
    estimator, test = ESTIMATORS["te_kernel"], SurrogateTest(surrogates="shuffle", count=400)
    measure(estimator, samples, estimator.parameters())
    monkeypatch.setattr(measuring, "BATCH_BYTES", 50_000)
    tracemalloc.start()
    measure(estimator, samples, estimator.parameters(), Controls(test=test))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < test.count * samples.nbytes / 3


@every_estimator
def test_dearer_tests_are_quoted_as_dearer(estimator):
    costs = [
        nominal_seconds(estimator, estimator.parameters(), 28, 2048, Controls(test=test)) for test in (None, *TESTS)
    ]
    assert 0 < costs[0] < costs[1] < costs[2] < costs[3]
