"""Each estimator shows a planted coupling in the way that its literature describes."""

import numpy as np
import pytest

import compute


def henon(coupling, length, driver_b=0.3):
    """Map 0 drives map 1."""
    x, y = [0.1, 0.2], [0.3, 0.15]
    for _ in range(length + 1000):
        y.append(1.4 - (coupling * x[-1] + (1 - coupling) * y[-1]) * y[-1] + 0.3 * y[-2])
        x.append(1.4 - x[-1] ** 2 + driver_b * x[-2])
    return np.array([x, y])[:, -length:]


def linear(gain, length):
    source, noise = np.random.default_rng(1).standard_normal((2, length))
    return np.array([source, gain * np.roll(source, 1) + noise])


def test_fixed_radius_on_the_henon_pair():
    te = compute.estimate("te_kernel", henon(0.6, 16_384), history=2, radius=0.2, theiler=0)["te"]
    # Near synchrony, stretches of one orbit give anything from 0.9 to 1.0.
    assert te[0, 1] == pytest.approx(0.94, abs=0.1)
    assert te[1, 0] == pytest.approx(-0.01, abs=0.03)


def test_nearest_neighbors_find_the_true_entropy_of_a_gaussian_link():
    te = compute.estimate("te_knn", linear(1, 8000), history=1)["te"]
    assert te[0, 1] == pytest.approx(0.5, abs=0.05)
    assert te[1, 0] == pytest.approx(0, abs=0.05)


def test_granger_finds_the_true_ratio_of_a_gaussian_link():
    granger = compute.estimate("granger", linear(1, 16_000))["granger"]
    assert granger[0, 1] == pytest.approx(np.log(2), abs=0.03)
    assert 0 < granger[1, 0] < 0.003


@pytest.mark.parametrize(("coupling", "onward", "back"), [(0.1, 0.05, 0), (0.2, 0.1, -0.01), (0.3, 0.06, -0.11)])
def test_information_rates_on_unequal_henon_maps(coupling, onward, back):
    found = compute.estimate("information_rates", henon(coupling, 16_384, driver_b=0.1), bins=8, max_lag=15)
    nats = np.log(2) * np.array([found["cir"][0], found["ctir"][0, 1], found["ctir"][1, 0]])
    # At 0.3 both directions move by up to 0.07 between stretches of one orbit, but not their difference.
    np.testing.assert_allclose(nats, [0.6, onward, back], atol=0.08 if coupling == 0.3 else 0.02)
    assert nats[1] - nats[2] == pytest.approx(onward - back, abs=0.02)


def test_phase_direction_points_away_from_the_driver():
    kicks = 0.02 * np.random.default_rng(2).standard_normal((8192, 2))
    phases = np.zeros_like(kicks)
    for time in range(1, len(phases)):
        a, b = phases[time - 1]
        phases[time] = phases[time - 1] + kicks[time] + (0.25, 0.33 + 0.03 * np.sin(a - b))
    found = compute.estimate("phase", np.cos(phases.T))
    assert found["direction"][0, 1] > 0.6
    assert 0.1 < found["coherence"][0, 1] < 0.4


def test_interdependence_calls_the_response_active():
    found = compute.estimate("interdependence", henon(0.4, 4096), stride=1)
    assert found["h"][1, 0] > 1.5
    assert found["h"][0, 1] < 0.5
    assert found["s"][1, 0] > found["s"][0, 1]


def test_a_time_shift_lines_up_a_delayed_copy():
    series = np.random.default_rng(3).standard_normal(520)
    s = compute.estimate("interdependence", [series[20:], series[:-20]], stride=1, shift=-20)["s"]
    assert s[0, 1] == 1
    assert s[1, 0] < 0.5


def test_h2_finds_a_curved_link_and_its_delay():
    source, noise = np.random.default_rng(4).uniform(-1, 1, (2, 2000))
    found = compute.estimate("h2", [source, np.roll(source, 7) ** 2 + 0.05 * noise])
    assert found["h2"][0, 1] > 0.9
    assert found["h2"][1, 0] < 0.05
    assert found["lag"][0, 1] == 7
