"""`var`, `h2`, `fragility` and `source_sink` against values that other programs confirm."""

import json

import mne
import numpy as np
import pytest

import compute
from compute.estimators.contract import Pairs
from compute.estimators.fragility import decade
from compute.estimators.var.estimator import VAR
from compute.estimators.var.spectra import Spectra
from compute.simulate.autoregression import baccala_weights


@pytest.fixture(scope="module")
def window(shared):
    return np.load(shared / "reference" / "window.npy")


@pytest.fixture(scope="module")
def cases(shared):
    listed = json.loads((shared / "reference" / "markers.json").read_text())["cases"]
    return lambda function: [case for case in listed if case["function"] == function] or pytest.fail(function)


def assert_matches(found, case, names):
    for name in names:
        expected = np.array(case["outputs"][name], float)
        np.testing.assert_allclose(found[name], expected, rtol=0, atol=case["tolerance"], err_msg=name)


@pytest.mark.parametrize(
    ("name", "function"), [("fragility", "fragility_ez"), ("source_sink", "source_sink"), ("h2", "h2")]
)
def test_at_the_defaults(name, function, window, cases):
    (case,), found = cases(function), compute.estimate(name, window)
    assert_matches(found, case, found)


@pytest.mark.parametrize("function", ["conditional_granger", "directed_spectra"])
def test_var_and_its_shift_surrogate(function, window, cases):
    for case in cases(function):
        settings = {key: case["parameters"][key] for key in ("order", "ridge")}
        found = compute.estimate("var", window, rate=200, **settings)
        if "shift" in case["parameters"]:
            assert case["parameters"]["shift"] == (window.shape[1] - settings["order"]) // 2
            shifted = VAR.kernel(window, Pairs(np.arange(4), np.arange(4), 1), VAR.parameters(**settings), 200)
            found = {name: np.where(np.eye(4), np.nan, values[1]) for name, values in shifted.items()}
        assert_matches(found, case, case["outputs"])


def test_the_spectra_of_the_five_node_model(cases):
    (case,) = cases("directed_spectra_of_model")
    assert_matches(Spectra(baccala_weights().reshape(-1, 5), 0, 0.5).outputs(np.ones(5)), case, case["outputs"])


def test_fragility_reproduces_ezfragility_on_a_real_onset(shared):
    clip = mne.io.read_raw_edf(shared / "recordings" / "pt01_onset_84ch.edf", verbose="error").get_data() * 1e6
    expected = np.genfromtxt(shared / "reference" / "pt01_fragility.csv", delimiter=",")[1:, 1:]
    windows = [clip[:, 125 * number :][:, :250] for number in range(expected.shape[1])]
    found = [compute.estimate("fragility", window, scale=decade(clip))["fragility"] for window in windows]
    # The file's samples have 16 bits, and those behind the reference more.
    np.testing.assert_allclose(np.transpose(found), expected, rtol=0, atol=3e-4)
