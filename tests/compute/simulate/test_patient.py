import tracemalloc

import mne
import numpy as np
import pytest

from compute.estimators.registry import ESTIMATORS
from compute.findings.areas.layout import ROLES, Layout
from compute.simulate.discharges import Spread
from compute.simulate.patient import simulate_patient
from compute.simulate.scenario import DEMO, PlannedSeizure, Scenario
from tests.validation.signals import analyse, band_passed, in_windows

ONSET, END = 700, 760


def one_seizure(configuration=None, **changes):
    seizure = PlannedSeizure(onset=ONSET, duration=END - ONSET, configuration=configuration)
    settings = {"seconds": 900, "preictal": 400, "postictal": 400, "contacts_an_area": 1, **changes}
    return Scenario(seizures=(seizure,), **settings)


def flow(scenario, start, end):
    samples = band_passed(simulate_patient(scenario).samples()[:, start * 200 : end * 200])
    return analyse(ESTIMATORS["te_kernel"], in_windows(samples))["te"].mean(axis=0)


def test_the_demo_has_the_thesis_contacts_and_every_configuration():
    demo = simulate_patient()
    electrodes = {"TD": 6, "ST": 4, "OF": 4}
    expected = [f"{s}{e}{n}" for s in "LR" for e, size in electrodes.items() for n in range(1, size + 1)]
    assert (demo.code, demo.rate, list(demo.channels)) == ("Demo", 200, expected)
    assert "Simulated" in demo.description
    assert [seizure.configuration for seizure in DEMO.seizures] == [1, 2, 3]
    assert {area.role for area in Layout(areas=demo.areas).areas} == {*ROLES, None}
    assert max(demo.links, key=lambda link: link.strength).source == DEMO.focus


def test_the_file_holds_the_samples_and_is_the_same_every_time(tmp_path):
    patient = simulate_patient(one_seizure())
    patient.write(tmp_path / "a.edf")
    simulate_patient(one_seizure()).write(tmp_path / "b.edf")
    assert (tmp_path / "a.edf").read_bytes() == (tmp_path / "b.edf").read_bytes()
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error")
    assert (tuple(raw.ch_names), raw.n_times) == (patient.channels, 900 * 200)
    np.testing.assert_allclose(raw.get_data() * 1e6, patient.samples(), atol=0.05)
    assert not np.allclose(simulate_patient(one_seizure(seed=1)).samples(), patient.samples())


def test_memory_does_not_follow_the_length(tmp_path):
    simulate_patient(Scenario(seconds=10)).write(tmp_path / "warm.edf")
    tracemalloc.start()
    simulate_patient(Scenario(seconds=1800)).write(tmp_path / "long.edf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "long.edf").stat().st_size / 4


@pytest.mark.parametrize("focus", ["LTD1", "RTD6"])
def test_a_seizure_starts_fast_at_the_focus_grows_and_leaves_it_quiet(focus):
    scenario = one_seizure(focus=focus)
    samples, row = simulate_patient(scenario).samples(), scenario.channels.index(focus)

    def span(start, end):
        return samples[:, start * 200 : end * 200]

    spectrum = np.abs(np.fft.rfft(span(ONSET + 1, ONSET + 5)))
    assert (spectrum[:, 25 * 4 : 45 * 4] ** 2).sum(axis=1).argmax() == row
    usual = span(0, 100).std(axis=1)
    growth = span(ONSET + 30, ONSET + 45).std(axis=1) / usual
    own_side = np.array([name[0] == focus[0] for name in scenario.channels])
    assert growth[row] > 3
    reached_early = Spread.of(scenario).arrival < 0.3
    assert growth[reached_early].min() > growth[~own_side].max()
    assert growth[own_side].min() > growth[~own_side].mean()
    assert span(END + 1, END + 11)[row].std() < 0.5 * usual[row]


def test_outflow_of_the_focus_leads_rises_and_drops():
    scenario = one_seizure(focus="LTD2")
    spans = ((0, 100), (ONSET - 100, ONSET), (END + 5, END + 105))
    between, before, after = (flow(scenario, *span) for span in spans)
    source, target = map(scenario.channels.index, scenario.precursor_pair)
    assert np.nanmean(between, axis=1).argmax() == source
    assert np.nanargmax(before - between) == np.ravel_multi_index((source, target), before.shape)
    assert after[source, target] < between[source, target] / 4


@pytest.mark.parametrize(
    ("configuration", "signs"), [(None, [0, 0, 0]), (1, [1, 1, 0]), (2, [1, 1, 1]), (3, [-1, 1, 1])]
)
def test_transfer_entropy_shows_the_planted_configuration(configuration, signs):
    scenario = one_seizure(configuration, precursor=False)
    focus, neighbour, cortex = (scenario.channels.index(scenario.contacts(role)[0]) for role in ROLES)
    te = flow(scenario, ONSET - 150, ONSET)
    net = (te - te.T)[[focus, focus, neighbour], [neighbour, cortex, cortex]]
    assert (np.sign(net) * (np.abs(net) > 0.01)).tolist() == signs


def test_nothing_planted_leaves_only_marks():
    scenario = one_seizure(1, planted=False)
    patient = simulate_patient(scenario)
    assert (patient.links, len(patient.seizures)) == ((), 1)
    assert np.nanmax(flow(scenario, ONSET - 60, END)) < 0.005


@pytest.mark.parametrize(("onsets", "cause"), [((100, 120), "overlap"), ((3590,), "ends after")])
def test_impossible_seizures_are_refused(onsets, cause):
    with pytest.raises(ValueError, match=cause):
        Scenario(seizures=tuple(PlannedSeizure(onset=onset) for onset in onsets))
