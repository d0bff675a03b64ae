"""Simulated EEG, through the default estimator, to each finding."""

from dataclasses import dataclass

import pytest

from compute.estimators.registry import PRESETS
from compute.findings.activity import activity_of
from compute.findings.areas.configurations import configuration
from compute.findings.areas.flow import area_flow
from compute.findings.areas.hemispheres import find_sides, hemisphere_indices, summed_net_flow
from compute.findings.channel_flow import channel_flow
from compute.findings.ranking import rank_record
from compute.findings.record import FlowRecord
from compute.findings.seizures.candidates import find_candidates
from compute.findings.seizures.drop import SAMPLE, SlidingDrop
from compute.findings.seizures.peri_ictal import align
from compute.findings.seizures.periods import PeriodMap, Periods, Seizure, map_periods
from compute.findings.seizures.precursors import find_precursors
from compute.signals.filters import filter_sections, zero_phase
from compute.simulate.patient import MAINS, simulate_patient
from compute.simulate.scenario import PlannedSeizure, Scenario
from tests.studies import with_studies
from tests.validation.signals import in_windows
from tests.validation.unlike import Windows, flow_records

ONSETS = (1310, 3390, 4960)
PERIODS = Periods(before=600, after=400)


def scenario(seed, focus, configurations, **truth):
    seizures = [PlannedSeizure(onset=t, configuration=c) for t, c in zip(ONSETS, configurations, strict=True)]
    sizes = {"seconds": 6200, "preictal": 600, "postictal": 400, "contacts_an_area": 1}
    return Scenario(seed=seed, focus=focus, seizures=seizures, **sizes | truth)


SCENARIOS = {
    "right, every type": scenario(11, "RTD5", (1, 2, 3)),
    "left, other types": scenario(12, "LTD2", (3, 1, 2)),
    "left, precursor only": scenario(13, "LTD6", (None,) * 3),
    "right, no precursor": scenario(14, "RTD1", (None,) * 3, precursor=False),
    "nothing": scenario(15, "RTD5", (None,) * 3, planted=False),
    "nothing again": scenario(16, "LTD3", (None,) * 3, planted=False),
}

AT_EVERY_COMMIT = ("right, every type", "nothing")


@dataclass
class Patient:
    truth: Scenario
    record: FlowRecord
    periods: PeriodMap

    @property
    def focus(self):
        return self.truth.channels.index(self.truth.focus)

    def during(self, period, seizure=None):
        return self.record.only(self.periods.windows(period, seizure))


def analyse(truth):
    estimator, preset = PRESETS["default"]
    samples = zero_phase(
        simulate_patient(truth).samples().astype(float), filter_sections(preset.rate, preset.band, MAINS)
    )
    seizures = tuple(Seizure(s.onset, s.end) for s in truth.seizures)
    windows = in_windows(samples, round(preset.window * preset.rate))
    [record] = flow_records(estimator, Windows(windows, preset.rate, seizures), truth.channels, reversal=True)
    return Patient(truth, record, map_periods(record, seizures, PERIODS))


@pytest.fixture(scope="module", params=with_studies(SCENARIOS, AT_EVERY_COMMIT))
def patient(request):
    return analyse(SCENARIOS[request.param])


def test_the_focus_ranks_highest(patient):
    ranking = rank_record(patient.during("inter-ictal"), "outflow")
    if patient.truth.planted:
        assert ranking.mean.argmax() == patient.focus
        assert ranking.stands_out[patient.focus]
        assert activity_of(patient.during("inter-ictal")).activity.argmax() == patient.focus
    else:
        assert not ranking.stands_out.any()


def test_the_side_of_the_focus_drives_the_other(patient):
    record, truth = patient.during("inter-ictal"), patient.truth
    sides = find_sides(truth.areas, truth.channels)
    on_the_left = truth.planted and truth.focus[0] == "L"
    on_the_right = truth.planted and not on_the_left
    significant = area_flow(record, sides.as_areas(truth.channels)).significant
    assert (significant[0, 1], significant[1, 0]) == (on_the_left, on_the_right)
    if truth.planted:
        indices = hemisphere_indices(record, sides)
        assert (indices.left_to_right > 0) == (indices.within_left > indices.within_right) == on_the_left
        assert summed_net_flow(record).argmax() == patient.focus


def test_each_seizure_shows_its_configuration(patient):
    areas = patient.truth.areas
    for index, seizure in enumerate(patient.truth.seizures):
        planted = f"type {seizure.configuration}" if seizure.configuration else "no dominant flow"
        assert configuration(area_flow(patient.during("pre-ictal", index), areas, "pre-ictal"), areas) == planted
    assert configuration(area_flow(patient.during("inter-ictal"), areas), areas) == "no dominant flow"


def test_the_focus_loses_its_outflow_across_each_seizure(patient):
    sliding = SlidingDrop(patient.record, channel_flow(patient.record.for_tests(), "outflow"), SAMPLE)
    p = [sliding.test(patient.periods.seizures, index).p[patient.focus] for index in range(len(ONSETS))]
    assert (max(p) < 0.1) == patient.truth.planted
    aligned = align(patient.record, patient.periods, "outflow", "mean", (300, 380))
    before, after = (aligned.average[side, patient.focus] for side in (aligned.edges[1:] < -5, aligned.edges[:-1] > 85))
    assert (before.mean() - after.mean() > 2 * before.std()) == patient.truth.planted


@pytest.mark.parametrize("unmarked", range(len(ONSETS)))
def test_a_seizure_left_unmarked_is_the_only_candidate(patient, unmarked):
    sliding = SlidingDrop(patient.record, channel_flow(patient.record.for_tests(), "outflow"), SAMPLE)
    marked = [seizure for index, seizure in enumerate(patient.periods.seizures) if index != unmarked]
    times = [candidate.time for candidate in find_candidates(sliding, marked).candidates]
    assert times == ([pytest.approx(ONSETS[unmarked], abs=130)] if patient.truth.planted else [])


def test_a_precursor_is_found_only_where_one_was_planted(patient):
    found, truth = find_precursors(patient.record, patient.periods), patient.truth
    assert (found.p <= 0.05) == (truth.planted and truth.precursor)
    if truth.planted and truth.precursor:
        assert found.best[0] == patient.focus
        assert found.roc[found.best] < 0
        if not any(seizure.configuration for seizure in truth.seizures):
            assert tuple(truth.channels[index] for index in found.best) == truth.precursor_pair
