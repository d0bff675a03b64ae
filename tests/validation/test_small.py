"""The long run at a size that suits every commit. Its bounds are wider, as its samples are smaller."""

import numpy as np
import pytest

from compute.estimators.registry import ESTIMATORS
from compute.simulate.scenario import Scenario
from tests.validation import papers
from tests.validation.bias import LEVELS, UNCORRECTED, false_alarms, planted_link, within_level
from tests.validation.chance import null_p, null_records, planted_links
from tests.validation.signals import OF_PAIRS, SIGNALS
from tests.validation.unlike import SOURCES

both_estimators = pytest.mark.parametrize("name", papers.TRANSFER_ENTROPIES)


@pytest.mark.parametrize("name", OF_PAIRS)
def test_unrelated_pairs_fire_at_about_the_nominal_rate(name):
    length = 512 if name in papers.TRANSFER_ENTROPIES else 2048  # their cost grows as the square
    found = [null_p(ESTIMATORS[name], signal, 220, length=length) for signal in SIGNALS.values()]
    for output in found[0]:
        p = np.concatenate([results[output][0] for results in found])
        assert 0.02 <= np.mean(p[np.isfinite(p)] <= 0.05) <= 0.08, output


@pytest.mark.parametrize(("runs", "windows"), [(20, 30), (1, 1000)])
def test_a_null_record_gives_an_empty_graph(runs, windows):
    assert null_records(ESTIMATORS["te_kernel"], runs, windows, 3, 256)["te"][:, 0].mean() >= 0.85


def test_planted_links_survive():
    planted, survives = planted_links(Scenario(seconds=90, contacts_an_area=1), 0, 8)
    assert planted.sum() == 2
    assert survives[planted].all()
    assert survives.sum() <= 6, "at most the pairs among the focus and its two targets"


def test_information_rates_name_the_driver_before_the_maps_lock():
    ctir = papers.palus_rates([0.1, 0.3])["ctir"]
    assert (ctir[:, 0, 1] > ctir[:, 1, 0] + 0.03).all()


@both_estimators
def test_noise_lowers_transfer_entropy_and_keeps_its_direction(name):
    noisy, clean = papers.noisy_pair(name, [15, 40], 4).mean(axis=1)
    assert clean[0, 1] > noisy[0, 1] > noisy[1, 0] + 0.05


@both_estimators
def test_network_rankings(name):
    order, positive = papers.network_ranking(papers.network_matrix(name, 4))
    assert (order[0], positive) == (1, [1, 6, 9])


@both_estimators
def test_flow_from_the_driving_oscillator_rises_with_its_coupling(name):
    steps = papers.rossler_flow(name, 4).mean(axis=1)
    assert (steps[-1, 0, 1:] > steps[0, 0, 1:] + 0.02).all()
    assert (steps[-1, 0, 1:] > steps[-1, 1:, 0]).all()


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(("name", "runs", "windows"), [("te_kernel", 12, 40), ("granger", 6, 100)])
def test_no_verdict_fires_beyond_its_level_on_unlike_channels(request, source, name, runs, windows):
    if source == "Bonn":
        request.getfixturevalue("shared")
    found = false_alarms(ESTIMATORS[name], source, runs, windows, 384, changing=True)
    assert [kind for (_, kind), counts in found.items() if not within_level(counts, LEVELS.get(kind, 1))] == []
    assert {"links", "areas", "hemispheres", "ranking", "drop", "candidates"} <= {kind for _, kind in found}


def test_the_check_fails_for_values_as_estimated():
    found = false_alarms(ESTIMATORS["information_rates"], "simulated", 6, 120, 400, changing=False)
    assert not within_level(found["ctir", UNCORRECTED], LEVELS["hemispheres"])


@pytest.mark.parametrize("name", ["te_kernel", "granger"])
def test_a_weak_link_between_real_channels_is_found(shared, name):
    assert planted_link(ESTIMATORS[name], seed=0)[0]
