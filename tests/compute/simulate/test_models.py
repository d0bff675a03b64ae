import mne
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import compute
from compute.simulate.chaos import _integrate_rossler
from compute.simulate.models import MODELS, HenonOptions, ModelOptions, baccala_network, henon_pair


@pytest.mark.parametrize(("maps", "memory"), [("identical", 0.3), ("different", 0.1)])
def test_the_henon_pair_obeys_its_equations(maps, memory):
    x, y = henon_pair(HenonOptions(coupling=0.4, maps=maps, windows=4)).samples()
    now, last = slice(1, -1), slice(-2)
    np.testing.assert_allclose(x[2:], 1.4 - x[now] ** 2 + memory * x[last], atol=1e-12)
    np.testing.assert_allclose(y[2:], 1.4 - (0.4 * x[now] * y[now] + 0.6 * y[now] ** 2) + 0.3 * y[last], atol=1e-12)


@pytest.mark.parametrize("maps", ["identical", "different"])
def test_no_coupling_sends_the_maps_to_infinity(maps):
    for coupling in np.linspace(0, 1, 51):
        assert np.isfinite(henon_pair(HenonOptions(coupling=coupling, maps=maps, windows=4)).samples()).all()


def test_noise_is_a_share_of_each_signal():
    clean, noisy = (henon_pair(HenonOptions(noise=noise, windows=4)).samples() for noise in (0, 30))
    np.testing.assert_allclose((noisy - clean).std(axis=1) / clean.std(axis=1), 0.3, rtol=0.03)


def test_rossler_integration_matches_scipy():
    start, frequencies = np.array([[8.0, -3], [-6, 2], [0.1, 0.3]]), np.array([1.0, 0.8])

    def slope(_, state):
        x, y, z = state.reshape(3, 2)
        pull = np.array([0, 0.2 * (x[0] - x[1])])
        return np.concatenate([-frequencies * y - z + pull, frequencies * x + 0.15 * y, 0.2 + z * (x - 10)])

    times = 0.1 * np.arange(1, 201)
    expected = solve_ivp(slope, (0, 20), start.ravel(), t_eval=times, rtol=1e-10, atol=1e-10).y[:2]
    found = _integrate_rossler(start, np.array([[0, 0.2], [0, 0]]), frequencies, 200)
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_the_linear_network_has_an_indirect_link_that_the_joint_fit_discounts():
    simulation = baccala_network(ModelOptions(windows=4))
    samples, linked = simulation.samples(), np.zeros((5, 5), bool)
    linked[[0, 0, 0, 3, 4], [1, 2, 3, 4, 3]] = True
    assert [(link.source, link.target) for link in simulation.links] == [
        (f"X{source + 1}", f"X{target + 1}") for source, target in np.argwhere(linked)
    ]
    joint = compute.estimate(simulation.estimator.name, samples, rate=simulation.rate, **simulation.preset.parameters)
    for name in ("cgc", "pdc", "gpdc"):
        assert joint[name][linked].min() > 10 * np.nanmax(joint[name][~linked])
    assert compute.estimate("granger", samples)["granger"][0, 4] > 30 * joint["cgc"][0, 4]
    assert joint["dtf"][0, 4] > 0.05


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_each_model_becomes_an_unclipped_file_with_usable_settings(model, tmp_path):
    simulation = model.build(model.options(windows=4, noise=50))
    simulation.write(tmp_path / "model.edf")
    stored = mne.io.read_raw_edf(tmp_path / "model.edf", verbose="error").get_data() * 1e6
    np.testing.assert_allclose(stored[:, : 4 * 2048], simulation.samples(), atol=simulation.peak / 30_000)
    simulation.estimator.parameters(**simulation.preset.parameters)
    assert simulation.preset.band is None
    assert simulation.links[0].source == simulation.channels[0]
    assert all(field.title and field.description for field in model.options.model_fields.values())
