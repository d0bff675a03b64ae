import numpy as np
import pytest

import compute
from compute.errors import InputError
from compute.estimators.registry import ESTIMATORS
from compute.estimators.suggestions import suggest
from compute.simulate.models import HenonOptions, RosslerOptions, henon_pair, rossler_steps
from tests.backgrounds import background
from tests.validation.signals import in_windows


@pytest.fixture(scope="module")
def eeg():
    return in_windows(np.hstack(list(background(3, 200, 21, seed=0))))


def test_henon_map_is_two_dimensional_with_a_delay_of_one():
    found = suggest(in_windows(henon_pair(HenonOptions(coupling=0, windows=4)).samples())[:2])
    assert (found.delay, found.dimension) == (1, 2)
    curve, (low, high) = found.correlation_sum, found.straight
    inside = (curve.x >= low) & (curve.x <= high)
    slope = np.polyfit(np.log(curve.x[inside]), np.log(curve.y[inside]), 1)[0]
    assert slope == pytest.approx(1.22, abs=0.1), "the attractor's correlation dimension"
    assert low < found.radius < high


def test_rossler_oscillator_unfolds_in_three_or_four_dimensions():
    found = suggest(in_windows(rossler_steps(RosslerOptions(windows=4)).samples()[:1]))
    assert found.dimension in (3, 4)


def test_delays_of_a_noisy_sine():
    noise = np.random.default_rng(0).standard_normal((2, 2, 2048))
    found = suggest(np.sin(2 * np.pi * np.arange(2048) / 40.3) + 0.3 * noise)
    lag_at_1_over_e = 40.3 / (2 * np.pi) * np.arccos((0.5 + 0.09) / 0.5 / np.e)
    assert found.autocorrelation.chosen == np.ceil(lag_at_1_over_e)
    assert found.information.chosen == pytest.approx(40.3 / 4, abs=1.5)
    assert found.information.y[0] == pytest.approx(3, abs=0.01)


def test_noise_is_not_passed_off_as_having_a_dimension():
    assert not suggest(np.random.default_rng(0).standard_normal((1, 2, 1024))).false_neighbors.clear


def test_every_estimator_runs_with_what_is_suggested(eeg):
    found = suggest(eeg)
    assert found.parameters_for(ESTIMATORS["te_kernel"]) == {
        "history": found.dimension,
        "delay": found.delay,
        "radius": found.radius,
    }
    for name, estimator in ESTIMATORS.items():
        values = compute.estimate(name, eeg[0], rate=200, **found.parameters_for(estimator))
        assert np.isfinite(values[estimator.outputs[0].name].flat[1])


def test_dead_channels_are_left_out(eeg):
    dead = np.concatenate([eeg[:1], np.zeros((1, 1, 2048)), np.full((1, 1, 2048), np.nan)], axis=1)
    np.testing.assert_array_equal(suggest(dead).information.y, suggest(eeg[:1]).information.y)


@pytest.mark.parametrize(
    "signal", [np.arange(200) % 2, np.arange(200), np.arange(200) == 7, np.arange(300) > 150], ids=range(4)
)
def test_degenerate_signals_still_give_legal_parameters(signal):
    estimator = ESTIMATORS["te_kernel"]
    parameters = estimator.parameters(**suggest(signal[None, None] * 1.0).parameters_for(estimator))
    assert estimator.shortest(parameters) <= len(signal)


@pytest.mark.parametrize(
    ("shape", "cause"), [((2, 2, 500), "no signal"), ((0, 2, 500), "no signal"), ((2, 2, 50), "at least 200")]
)
def test_refusals(shape, cause):
    with pytest.raises(InputError, match=cause):
        suggest(np.ones(shape))
