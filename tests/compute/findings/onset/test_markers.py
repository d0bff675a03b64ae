import csv
import json
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from compute.findings.onset.across import across_seizures
from compute.findings.onset.epileptogenicity import Detector, epileptogenicity
from compute.findings.onset.flow import onset_flow
from compute.findings.onset.frames import Review
from compute.findings.onset.markers import read_onset
from compute.findings.onset.ranks import ranks, same_on_top
from compute.jobs.onset.planning import plan_onset
from compute.jobs.onset.steps import band_powers
from tests.onsets import stored
from tests.patients import driven_noise, source_of, write_recording


def test_the_energy_ratio_and_the_index_match_the_reference_values(shared):
    cases = json.loads((shared / "reference" / "markers.json").read_text())["cases"]
    frames = sliding_window_view(np.load(shared / "reference" / "window.npy").astype(float), 200, axis=1)[:, ::50]
    ratio = band_powers(frames, 200)[2]
    (expected,) = [case["outputs"]["ratio"] for case in cases if case["function"] == "energy_ratio"]
    np.testing.assert_allclose(ratio, expected, atol=1e-9, rtol=0)
    indices = [case for case in cases if case["function"] == "epileptogenicity"]
    assert len(indices) == 2
    for case in indices:
        detector = Detector(case["parameters"]["bias"], case["parameters"]["threshold"])
        found = epileptogenicity(0.5 + np.arange(ratio.shape[1]) / 4, ratio.T, detector)
        np.testing.assert_allclose(found.index, np.array(case["outputs"]["ei"], float), atol=1e-9, rtol=0)
        np.testing.assert_array_equal(found.detections, np.array(case["outputs"]["detection"], float))


def test_fragility_through_the_job_matches_ezfragility(shared, tmp_path):
    _, *rows = csv.reader((shared / "reference" / "pt01_fragility.csv").read_text().splitlines())
    expected = {name: np.array(values, float) for name, *values in rows}
    plan = plan_onset(source_of(shared / "recordings" / "pt01_onset_84ch.edf"), 1.0)
    found = read_onset(stored(tmp_path, plan), Review()).fragility(plan.windows("fragility"))
    np.testing.assert_allclose(found.T, [expected[name] for name in plan.channels], atol=1e-3)


def test_the_index_is_the_ratio_after_a_rise_over_its_delay():
    times, ratio = np.arange(0, 30, 0.25), np.ones((120, 4))
    ratio[times > 10, 0], ratio[times > 13, 1], ratio[:, 3] = 9, 9, np.nan
    found = epileptogenicity(times, ratio, Detector())
    np.testing.assert_array_equal(found.detections, [10, 13, np.nan, np.nan])
    np.testing.assert_allclose(found.index, [1, 1 / 4, 1 / 20.75 / (181 / 21), np.nan])


def test_ties_share_their_rank_and_an_unknown_has_none():
    np.testing.assert_array_equal(ranks(np.array([1.0, 5, np.nan, 5])), [3, 1.5, np.nan, 1.5])


@pytest.mark.parametrize("channels", [8, 14, 28, 100])
def test_unrelated_rankings_seldom_agree_and_equal_ones_do(channels):
    pairs = np.random.default_rng(0).random((400, 2, channels))
    assert np.mean([same_on_top(*pair) for pair in pairs]) < 0.1
    assert same_on_top(pairs[0, 0], pairs[0, 0])
    assert same_on_top(pairs[0, 0, :7], pairs[0, 0, :7]) is None


def led_by(*leaders, seed):
    agreement = np.random.default_rng(seed).random(20)
    agreement[list(leaders)] = 4 - np.arange(len(leaders))
    names, recruited = tuple(f"A{n}" for n in range(20)), np.full(20, 0.0 if leaders else np.nan)
    return SimpleNamespace(
        channels=names,
        agreement=agreement,
        agreeing={"ei": agreement, "outflow": agreement},
        scalp=None,
        flattened=np.full(20, np.nan),
        line_length=SimpleNamespace(log_ratio=np.zeros((1, 20))),
        struck=np.zeros(20, bool),
        has_reference=True,
        end=30,
        recruited=recruited,
        start_is_hidden=False,
    )


def test_seizures_are_compared_by_their_leaders():
    onsets = {1: led_by(0, 1, 2, seed=1), 2: led_by(1, 0, 2, seed=2)}
    assert across_seizures(onsets).sentences() == [
        "A0, A1 and A2 rank highest in both seizures.",
        "The seizures start alike.",
    ]
    across = across_seizures({**onsets, 3: led_by(seed=3), 4: led_by(17, 18, 19, seed=4)})
    assert across.left_out == (3,)
    assert across.sentences() == [
        "A0, A1 and A2 rank highest in 2 of the 3 seizures.",
        "They do not all start alike: seizures 1 and 2 do.",
        "Left out, with no channel proposed: seizure 3.",
    ]


def test_the_planted_source_has_the_most_outflow_in_every_window(tmp_path):
    plan = plan_onset(source_of(write_recording(tmp_path / "a.edf", driven_noise(seconds=24))), 10)
    flow = onset_flow(read_onset(stored(tmp_path, plan), Review()))
    assert len(flow) == 41
    assert (flow.argmax(axis=1) == 0).all()
