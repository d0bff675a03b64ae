import numpy as np
import pytest

import compute
from compute.estimators.contract import Pairs
from compute.estimators.measure import settle
from compute.estimators.var.estimator import VAR
from tests.compute.estimators import joint_twins
from tests.compute.estimators.cases import RATE, noise

OTHERS = ~np.eye(4, dtype=bool)


@pytest.mark.parametrize("ridge", [0, 0.01])
def test_a_shift_rotates_the_sources_present_with_its_lags(ridge):
    samples, everyone = noise(4, 305), np.arange(4)
    found = VAR.kernel(samples, Pairs(everyone, everyone, 2), VAR.parameters(ridge=ridge), RATE)
    for shift, source in np.ndindex(3, 4):
        for name, values in joint_twins.var(samples, RATE, ridge=ridge, rotations={source: 100 * shift}).items():
            np.testing.assert_allclose(found[name][shift, source, OTHERS[source]], values[source, OTHERS[source]], 1e-7)


def test_the_baseline_reverses_one_source_and_leaves_the_others():
    samples = noise(4)
    found = compute.baseline("var", samples, rate=RATE)
    for source in range(4):
        changed = samples.copy()
        changed[source] = samples[source, ::-1]
        for name, values in compute.estimate("var", changed, rate=RATE).items():
            np.testing.assert_allclose(found[name][source], values[source], rtol=0, atol=1e-10)


def test_two_channels_without_a_ridge_give_grangers_value():
    cgc = compute.estimate("var", noise(2), rate=RATE, ridge=0)["cgc"]
    np.testing.assert_allclose(cgc, compute.estimate("granger", noise(2), order=5)["granger"], atol=1e-12)


def test_the_band_is_in_hertz():
    slow, fast = (compute.estimate("var", noise(3), rate=100 * k, low=4 * k, high=9 * k)["pdc"] for k in (1, 5))
    np.testing.assert_allclose(slow, fast)
    assert np.nanmax(np.abs(slow - compute.estimate("var", noise(3), rate=500, low=4, high=9)["pdc"])) > 1e-3


def test_too_few_samples_lower_the_order_and_say_so():
    samples = noise(10, 100)
    with pytest.warns(UserWarning, match="lowered from 5 to 3.*155 samples, and these have 100"):
        found = compute.estimate("var", samples, rate=RATE)
    np.testing.assert_array_equal(found["cgc"], compute.estimate("var", samples, rate=RATE, order=3)["cgc"])


@pytest.mark.parametrize(
    ("channels", "samples", "order", "note"),
    [(10, 155, 5, ""), (10, 154, 4, "needs windows of 155"), (10, 31, 1, "to 1"), (512, 16_384, 4, "at most 2,048")],
)
def test_the_order_leaves_three_points_for_each_weight(channels, samples, order, note):
    parameters, notes = settle(VAR, VAR.parameters(), channels, samples, RATE, list)
    assert parameters.order == order
    assert [note in text for text in notes] == ([True] if note else [])


def test_a_band_above_half_the_rate_is_cut_and_says_so():
    parameters, (note,) = settle(VAR, VAR.parameters(), 4, 600, 64, list)
    assert parameters.high == 32
    assert "up to 32 Hz, not 45" in note


def test_a_common_average_is_named():
    with pytest.warns(UserWarning, match="common average.*depend on the ridge"):
        compute.estimate("var", noise(5) - noise(5).mean(axis=0), rate=RATE)


@pytest.mark.parametrize(
    ("samples", "arguments", "cause"),
    [
        (noise(3), {}, "needs the sampling rate"),
        (noise(10, 30), {"rate": RATE}, "too short for a joint fit of 10 channels: it needs 31"),
        (noise(3), {"rate": RATE, "low": 50}, "must be above low"),
        (noise(3), {"rate": 20, "low": 10}, "reaches only 10 Hz"),
    ],
)
def test_refusals_name_their_cause(samples, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        compute.estimate("var", samples, **arguments)
