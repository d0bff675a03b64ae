"""Flow is the estimate less its baseline, and every verdict is about flow."""

from dataclasses import replace

import numpy as np
import pytest

from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.findings.activity import activity_of
from compute.findings.areas.flow import area_flow
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import channel_flow, flow_over_time, mean_matrix, strongest_links
from compute.findings.links.stored import surviving_links
from compute.findings.questions.links import LINKS
from compute.findings.questions.ranking import scores_in
from compute.findings.ranking import judged_ranking
from compute.findings.subject import Subject
from tests.compute.findings.made_records import MemoryCache, record_of, wandering

AREAS = [Area(name="first", channels=("A",)), Area(name="rest", channels=("B", "C"))]
BIAS = np.array([[0, 3, 3], [0, 0, 0], [0, 0, 0]])


def noise(seed, windows=60):
    return np.random.default_rng(seed).normal(size=(windows, 3, 3))


def with_baseline(estimate, baseline, kind=Kind.DIRECTED, **changes):
    return record_of(estimate, kind, baseline=record_of(baseline, kind).estimate, **changes).showing("flow")


@pytest.mark.parametrize(
    ("kind", "expected"), [(Kind.DIRECTED, [4, 2]), (Kind.SYMMETRIC, [3, 3]), (Kind.ANTISYMMETRIC, [1, -1])]
)
def test_flow_keeps_the_symmetry_of_its_output(kind, expected):
    record = with_baseline([[[0, 5], [5, 0]]], [[[0, 1], [3, 0]]], kind, cache=MemoryCache())
    assert mean_matrix(record)[[0, 1], [1, 0]].tolist() == expected
    assert [mean_matrix(record.showing(shown))[0, 1] for shown in ("estimate", "baseline")] == [5, 1]


def test_a_summary_that_is_no_mean_is_taken_of_both_and_then_subtracted():
    record = with_baseline([[[0, 5, 1], [0] * 3, [0] * 3]], [[[0, 1, 4], [0] * 3, [0] * 3]])
    assert channel_flow(record, "outflow", "max")[0, 0] == 5 - 4


def test_the_maps_strongest_link_is_the_graphs():
    """By the estimate it would be the link to C, which is all bias."""
    record = with_baseline([[[0, 5, 9], [0] * 3, [0] * 3]], [[[0, 1, 9], [0] * 3, [0] * 3]])
    assert strongest_links(mean_matrix(record), Kind.DIRECTED, 1) == [(0, 1)]
    assert activity_of(record).passivity.tolist() == [0, 5 - 1, 0]


@pytest.mark.parametrize("shown", ["flow", "estimate", "baseline"])
def test_bias_gives_no_verdict_whatever_values_are_shown(shown):
    record = with_baseline(BIAS + noise(1), BIAS + noise(2)).showing(shown)
    assert not area_flow(record, AREAS).coupled.any()
    assert not judged_ranking(record, "outflow").stands_out.any()
    others = (with_baseline(BIAS + noise(seed), BIAS + noise(100 + seed)).showing(shown) for seed in range(100))
    assert sum(surviving_links(each).coupled.any() for each in others) <= 10
    assert area_flow(record, AREAS, rule="paper").is_one_sided[0, 1]
    onset = np.array([True, False, False])
    scores = scores_in(Subject(record, (), (), onset, onset), "inter-ictal", "outflow", onset)
    assert (scores["estimate"], scores["baseline"]) == (1, 1)


def test_a_link_is_tested_from_its_baseline_over_twelve_separate_windows():
    record = with_baseline(BIAS + noise(1, 12), noise(2, 12))
    assert (surviving_links(record).p <= 0.005).tolist() == (BIAS > 0).tolist()
    for too_few in (replace(record, changes=(35.0,)), replace(record, window=20.0)):
        with pytest.raises(InputError, match="12 windows or more"):
            surviving_links(too_few)


def test_tests_leave_out_the_windows_that_hold_an_onset_or_an_end():
    record = with_baseline(noise(1, 6), noise(2, 6), changes=(15.0, 40.0))
    assert record.for_tests().usable[:, 0].tolist() == [True, False, True, True, True, True]


def test_windows_that_are_alike_do_not_count_as_more_evidence():
    records = (with_baseline(wandering(seed, (400, 3, 3), 0.5), np.zeros((400, 3, 3))) for seed in range(200))
    assert sum(surviving_links(record).coupled.any() for record in records) <= 16


def test_a_direction_that_time_reversal_does_not_change_is_not_counted():
    record = with_baseline(BIAS + noise(1), noise(2))
    mixed, driven = (replace(record, time_reversed=record_of(bias + noise(3)).estimate) for bias in (BIAS, BIAS.T))
    assert [area_flow(each, AREAS).significant[0, 1] for each in (mixed, driven)] == [False, True]
    assert [surviving_links(each).direction_p[0, 1] < 0.05 for each in (mixed, driven)] == [False, True]


def test_pictures_average_the_baselines_of_overlapping_windows():
    record = with_baseline(np.ones((200, 3, 3)), noise(1, 200), starts=np.arange(200) / 4, window=4.0, step=0.25)
    picture, values = (f(record, "outflow") for f in (flow_over_time, channel_flow))
    assert picture.std() < values.std() / 3
    np.testing.assert_allclose(picture.mean(axis=0), values.mean(axis=0), atol=1e-6)


def test_a_long_record_is_tested_on_its_blocks_sums(monkeypatch):
    record = with_baseline(BIAS / 5 + noise(1, 2000), noise(2, 2000))
    record = replace(record, time_reversed=record_of(noise(3, 2000)).estimate, changes=(15.0,))
    by_windows = surviving_links(record)
    monkeypatch.setattr("compute.findings.record.BLOCK_BYTES", 4 * 9 * 20)
    by_blocks = surviving_links(replace(record, cache=(cache := MemoryCache())))
    assert len(cache) == 4 * 100
    for links in (by_windows, by_blocks):
        assert (links.p < 0.001).tolist() == (links.direction_p < 0.001).tolist() == (BIAS > 0).tolist()


def test_a_clear_lone_link_is_not_lost_to_a_drift_that_is_only_chance():
    link = np.zeros((12, 12))
    link[0, 1] = 0.8
    records = (with_baseline(link + wandering(seed, (120, 12, 12), 0), np.zeros((120, 12, 12))) for seed in range(100))
    assert sum(surviving_links(record).coupled[0, 1] for record in records) >= 96


@pytest.mark.parametrize("start", range(0, 80, 10))
def test_a_strong_link_that_lasts_a_third_is_found_wherever_it_starts_and_ends(start):
    link = np.zeros((120, 3, 3))
    link[start : start + 40, 0, 1] = 10
    assert surviving_links(with_baseline(link + noise(3, 120), noise(4, 120))).coupled[0, 1]


def test_a_link_that_comes_and_goes_is_found_directed_and_timed():
    link = np.zeros((120, 3, 3))
    link[30:60, 0, 1], link[:, 1, 2] = 2, 1
    record = with_baseline(link + noise(3, 120), noise(4, 120))
    record = replace(record, time_reversed=record_of(link.swapaxes(1, 2) + noise(5, 120)).estimate)
    links = surviving_links(record)
    assert np.argwhere(links.directed).tolist() == [[0, 1], [1, 2]]
    assert links.held == {(0, 1): [(300, 600)]}
    none = np.zeros(3, dtype=bool)
    assert "A → B held from 5 min to 10 min." in LINKS.ask(Subject(record, (), (), none, none)).sentence
