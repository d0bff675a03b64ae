"""What holds for `var`, `fragility` and `source_sink` alike, and for any measure that sees all channels at once."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import compute
from compute.estimators import measure as measuring
from compute.estimators.contract import Controls, SurrogateTest
from compute.estimators.measure import array_names, measure
from compute.estimators.plain import all_at_once
from compute.estimators.registry import ESTIMATORS
from tests.compute.estimators import joint_twins
from tests.compute.estimators.cases import AWKWARD, NOISE, RATE, assert_same, coloured_noise, noise, picked

MULTIVARIATE = [name for name, estimator in ESTIMATORS.items() if estimator.multivariate]
every_estimator = pytest.mark.parametrize("name", MULTIVARIATE)
EVERY_CONTROL = [Controls(True, True, SurrogateTest(surrogates=kind, count=3)) for kind in ("shift", "shuffle")]
CHOICES = {
    "var": {"order": [1, 2, 5, 9], "ridge": [0, 0.01, 0.3], "low": [0, 8], "high": [13, 100]},
    "fragility": {"scale": [0.3, 10, 1000]},
    "source_sink": {"ridge": [0, 1e-5, 0.1]},
}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@every_estimator
@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_its_twin_on_unequal_amplitudes(name, seed):
    random = np.random.default_rng(seed)
    settings = {key: random.choice(values).item() for key, values in CHOICES[name].items()}
    samples = coloured_noise(random, random.integers(2, 8), random.integers(250, 500))
    expected = getattr(joint_twins, name)(samples, **settings, **({"rate": RATE} if name == "var" else {}))
    if name == "var":
        for values in expected.values():
            np.fill_diagonal(values, np.nan)
    assert_same(compute.estimate(name, samples, rate=RATE, **settings), expected, tolerance=1e-9)


@every_estimator
def test_values_follow_their_channels(name):
    samples, order = noise(6), [4, 0, 5, 2, 1, 3]
    found = compute.estimate(name, samples, rate=RATE)
    assert all(np.isfinite(values).sum() in (6, 30) for values in found.values())
    assert_same(compute.estimate(name, samples[order], rate=RATE), picked(found, order), tolerance=1e-9)


@pytest.mark.parametrize("name", ["fragility", "source_sink"])
def test_a_channels_amplitude_reaches_the_estimator(name):
    samples, output = noise(5), ESTIMATORS[name].outputs[0].name
    quieter = samples / [[1], [1], [8], [1], [1]]
    assert np.abs(compute.estimate(name, quieter)[output] - compute.estimate(name, samples)[output]).max() > 0.05


@every_estimator
@pytest.mark.parametrize("controls", EVERY_CONTROL, ids=["shift", "shuffle"])
def test_a_dead_channel_is_left_out_before_the_fit(name, controls, monkeypatch):
    estimator, samples = ESTIMATORS[name], noise(4)
    alone = measure(estimator, samples, estimator.parameters(), controls, rate=RATE)
    assert alone.keys() == array_names(estimator, controls).keys()
    with_dead = np.insert(samples, [1, 3], [[np.nan], [5e4]], axis=0)
    monkeypatch.setattr(measuring, "BATCH_BYTES", 300)
    found = measure(estimator, with_dead, estimator.parameters(), controls, rate=RATE)
    assert_same(picked(found, [0, 2, 3, 5]), alone)
    assert all(np.isnan(values[[1, 4]]).all() and np.isnan(values[..., [1, 4]]).all() for values in found.values())
    part = measure(estimator, with_dead, estimator.parameters(), controls, slice(2, 4), RATE)
    assert_same(part, {key: values[..., 2:4] for key, values in found.items()})


@every_estimator
@pytest.mark.parametrize("alive", [0, 1])
def test_fewer_than_two_usable_channels_give_nan(name, alive):
    found = compute.estimate(name, noise(3) * (np.arange(3) < alive)[:, None], rate=RATE)
    assert all(np.isnan(values).all() for values in found.values())


@every_estimator
def test_a_window_that_is_too_short_is_refused(name):
    with pytest.raises(ValueError, match="too short"):
        compute.estimate(name, noise(3)[:, :12], rate=RATE)


@pytest.mark.parametrize("name", ["fragility", "source_sink"])
def test_fewer_samples_than_channels_are_warned_of(name):
    with pytest.warns(UserWarning, match="only 20 samples for 24 channels"):
        compute.estimate(name, noise(24)[:, :20])


DEPENDENT = {"duplicate": noise(4)[[0, 1, 2, 3, 1]], "common average": noise(5) - noise(5).mean(axis=0)}


@pytest.mark.filterwarnings("ignore:One channel is a copy")
@pytest.mark.parametrize("name", ["var", "source_sink"])
@pytest.mark.parametrize("samples", DEPENDENT.values(), ids=DEPENDENT)
def test_dependent_channels_have_values_only_with_a_ridge(name, samples):
    assert all(np.isnan(values).all() for values in compute.estimate(name, samples, rate=RATE, ridge=0).values())
    assert all(np.isfinite(values).sum() in (5, 20) for values in compute.estimate(name, samples, rate=RATE).values())


@pytest.mark.parametrize("samples", DEPENDENT.values(), ids=DEPENDENT)
def test_fragility_of_dependent_channels_is_still_its_definition(samples):
    assert_same(compute.estimate("fragility", samples), joint_twins.fragility(samples), tolerance=1e-8)


@pytest.mark.filterwarnings("ignore::UserWarning")
@every_estimator
def test_awkward_channels_give_no_infinity_and_no_numerical_warning(name):
    for awkward in AWKWARD.values():
        samples = np.vstack([NOISE[:2], awkward])
        for function in (compute.estimate, compute.baseline):
            assert not any(np.isinf(values).any() for values in function(name, samples, rate=RATE).values())


@pytest.mark.parametrize(("name", "length"), [("var", 2048), ("fragility", 300), ("source_sink", 500)])
@pytest.mark.filterwarnings("ignore:The order is lowered")
def test_memory_is_bounded_at_256_channels(name, length):
    samples = np.random.default_rng(0).standard_normal((256, length))
    tracemalloc.start()
    compute.estimate(name, samples, rate=RATE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 2**20


@pytest.mark.parametrize("kind", ["shuffle", "iaaft"])
def test_plain_numpy_gets_the_same_controls_as_a_kernel(kind):
    """The twin refits for every copy of a source, where the kernel only updates its fit."""
    fast, controls = ESTIMATORS["var"], Controls(True, True, SurrogateTest(surrogates=kind, count=2))
    plain = replace(fast, kernel=all_at_once(lambda samples, p, rate: joint_twins.var(samples, rate, **dict(p))))
    found, expected = (measure(each, noise(3, 200), fast.parameters(), controls, rate=RATE) for each in (fast, plain))
    assert_same(found, expected)
