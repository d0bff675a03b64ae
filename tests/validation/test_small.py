"""The long run at a size that suits every commit. Its bounds are wider, as its samples are smaller."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest

from compute.estimators.registry import ESTIMATORS
from compute.findings.links.rule import LEVEL
from compute.simulate.scenario import Scenario
from tests.validation import papers
from tests.validation.bias import LEVELS, UNCORRECTED, false_alarms, within_level
from tests.validation.chance import null_p, null_records, planted_links
from tests.validation.direction import arrows_in_montage, false_directions, planted_arrow, rotation_level
from tests.validation.direction_parts import SOURCE
from tests.validation.mixed import MIXINGS, null_eeg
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


def test_rotations_pass_few_unrelated_pairs():
    found = [rotation_level("te_kernel", SOURCE, 6, seed) for seed in range(4)]
    for key in found[0]:
        assert within_level(np.array([record[key][:2] for record in found]), LEVEL), key
    assert sum(record["te", 5][0] for record in found) > 0


@pytest.mark.parametrize(
    ("name", "seconds", "records"), [("te_kernel", 10, 10), ("te_kernel", 60, 2), ("granger", 1200, 2)]
)
def test_mixing_makes_lines_and_no_direction_beyond_its_level(name, seconds, records):
    counts = defaultdict(list)
    for mixing, hum, seed in product(MIXINGS, (False, True), range(records)):
        for (_, kind), count in false_directions(name, null_eeg(SOURCE, 6, seconds, mixing, hum, seed)).items():
            counts[kind].append(count)
    assert np.sum(counts.pop("line"), axis=0)[0] >= 2, "only coupled pairs are tested for direction"
    assert [kind for kind, rows in counts.items() if not within_level(np.array(rows), LEVEL)] == []
    assert set(counts) >= ({"arrow"} if seconds == 10 else {"arrow", "side", "area", "configuration", "net ranking"})


@pytest.mark.parametrize(("seconds", "passing"), [(10, False), (60, False), (1200, True)])
def test_a_link_on_a_shared_reference_is_an_arrow_and_never_backwards(seconds, passing):
    found = [planted_arrow("te_kernel", SOURCE, "active", seconds, 1.0, passing, seed)["te"] for seed in range(4)]
    _, directed, backwards = np.sum(found, axis=0)
    assert directed >= 3
    assert not backwards


def test_a_driven_reference_turns_arrows_round_unless_the_montage_cancels_it():
    def found(montage):
        return arrows_in_montage(SOURCE, "driven", montage, seed=0, seconds=60, strength=1.0)

    assert found("recorded")[1] > 0
    assert found("average") == (0, 0, 0)
    true, backward, _ = found("bipolar")
    assert true > 0
    assert not backward
