"""An estimator in plain NumPy gets everything else from the framework."""

import re
from dataclasses import replace

import numpy as np

import compute
from compute.estimators.contract import Controls, SurrogateTest
from compute.estimators.h2 import H2
from compute.estimators.measure import measure
from compute.estimators.plain import all_at_once, pair_by_pair
from compute.estimators.registry import ESTIMATORS
from tests.compute.estimators.cases import assert_same, noise
from tests.processes import ROOT

MANUAL = (ROOT / "docs" / "estimators.md").read_text("utf-8")
USAGE, NEW_ESTIMATOR = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
EVERY_CONTROL = Controls(baseline=True, reversal=True, test=SurrogateTest(count=3))


def test_the_manuals_first_example_runs():
    names = {"samples": noise(3)}
    exec(USAGE, names)
    assert np.isfinite([names["flow"][0, 1], names["pdc"][0, 1]]).all()


def test_the_manuals_new_estimator_equals_the_shipped_one(monkeypatch):
    names = {}
    exec(NEW_ESTIMATOR, names)
    plain, samples = names["PLAIN_H2"], np.vstack([noise(3), np.zeros(600)])
    found = measure(plain, samples, plain.parameters(max_lag=4), EVERY_CONTROL)
    expected = measure(H2, samples, H2.parameters(max_lag=4), EVERY_CONTROL)
    assert expected.pop("lag").shape == (4, 4)
    assert_same(found, expected)
    monkeypatch.setitem(ESTIMATORS, plain.name, plain)
    assert compute.significance("plain_h2", samples, "iaaft", max_lag=4)["h2"]["p"][0, 1] == 1 / 20


def test_a_plain_measure_is_told_the_rate_and_gets_microvolts_on_request():
    kernel = pair_by_pair(lambda source, target, parameters, rate: {"h2": source.max(), "lag": rate})
    samples, scaled = noise(2), replace(H2, kernel=kernel)
    found = measure(replace(scaled, needs_amplitudes=True), samples, H2.parameters(), rate=256)
    assert (found["h2"][0, 1], found["lag"][0, 1]) == (samples[0].max(), 256)
    assert measure(scaled, samples, H2.parameters())["h2"][0, 1] <= 1 < samples[0].max()


def test_a_multivariate_function_that_is_pairwise_gets_the_pairwise_controls():
    kernels = (
        all_at_once(lambda samples, parameters, rate: {"h2": np.corrcoef(samples)}),
        pair_by_pair(lambda source, target, parameters, rate: {"h2": np.corrcoef(source, target)[0, 1]}),
    )
    joint, pairwise = (replace(H2, outputs=H2.outputs[:1], kernel=kernel) for kernel in kernels)
    found = measure(replace(joint, multivariate=True), noise(4), H2.parameters(), EVERY_CONTROL)
    assert_same(found, measure(pairwise, noise(4), H2.parameters(), EVERY_CONTROL))
