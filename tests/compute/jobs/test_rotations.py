"""The rotation test's windows, and its values against the definition."""

from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

from compute.errors import InputError
from compute.estimators.contract import Controls, Pairs, SurrogateTest
from compute.estimators.measure import measure, rotated, settle_on_window
from compute.estimators.registry import ESTIMATORS
from compute.findings.links.by_rotations import fisher_p
from compute.findings.network.periods import period_windows
from compute.findings.seizures.periods import seizure_at
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.settings import Settings
from compute.jobs.kinds import read_job
from compute.jobs.rotations.job import coupling_arrays, direction_arrays, read_window
from compute.jobs.rotations.plan import evenly, plan_rotations
from compute.jobs.samples.windows import read_row
from compute.signals.timeline import place
from tests.patients import START, driven_noise, source_of, write_recording

OF_PAIRS = [name for name, each in ESTIMATORS.items() if any(output.is_flow for output in each.outputs)]


def planned(tmp_path, *files, channels=2):
    """Each file as its start and length in seconds."""
    paths = [
        write_recording(
            tmp_path / f"{n}.edf", driven_noise(channels, length, seed=n), start=START + timedelta(seconds=at)
        )
        for n, (at, length) in enumerate(files)
    ]
    timeline = place([source_of(path) for path in paths])
    return timeline, plan_rotations(make_plan(timeline, Settings()), 1, "network")


@pytest.mark.parametrize("name", OF_PAIRS)
def test_any_block_of_rotations_is_that_of_the_estimators_own_test(name):
    estimator, samples = ESTIMATORS[name], driven_noise(5, 3)
    samples[2] = 7
    parameters, _ = settle_on_window(estimator, estimator.parameters(), samples, 200.0)
    whole = measure(estimator, samples, parameters, Controls(test=SurrogateTest(count=4)), rate=200.0)
    sources, targets = np.array([1, 2, 4]), np.array([0, 1, 2])
    for output, values in rotated(estimator, parameters, 200.0, samples, sources, targets, 4).items():
        for found, key in ((values[0], output), (values[0] - values[1:].mean(axis=0), f"{output}.corrected")):
            np.testing.assert_allclose(found, whole[key][np.ix_(sources, targets)], atol=1e-9)


def test_ranks_and_direction_follow_their_definition(tmp_path):
    _, plan = planned(tmp_path, (0, 12), channels=7)
    samples, everyone = driven_noise(7, 2), np.arange(7)
    forwards, backwards = (
        plan.estimator.kernel(each.copy(), Pairs(everyone, everyone, 49), plan.estimator.parameters(), 200.0)["te"]
        for each in (samples, samples[:, ::-1])
    )
    found, apart = coupling_arrays(plan, samples), ~np.eye(7, dtype=bool)
    np.testing.assert_array_equal(found["te.rank"][apart], (forwards[1:] >= forwards[0]).sum(axis=0)[apart])
    np.testing.assert_allclose(found["te.reversed"][apart], backwards[0][apart])
    pairs = [(0, 1), (6, 2), (5, 0), (3, 4)]
    change = (forwards - forwards.swapaxes(1, 2) - backwards + backwards.swapaxes(1, 2))[:, *np.transpose(pairs)]
    found = direction_arrays(plan.over((), pairs), samples)
    np.testing.assert_array_equal(found["te.rank"], (change[1:] >= change[0]).sum(axis=0))
    np.testing.assert_allclose(found["te.excess"], change[0] - change[1:].mean(axis=0), atol=1e-12)
    np.testing.assert_allclose(found["te.deviation"], change[1:].std(axis=0, ddof=1), atol=1e-12)
    assert found["te.rank"][0] == 0


def test_ranks_are_combined_by_fishers_method():
    ranks = np.array([[0, 3], [7, np.nan], [20, np.nan], [1, 0]])
    assert fisher_p(ranks)[0] == pytest.approx(stats.combine_pvalues((ranks[:, 0] + 0.5) / 50).pvalue)
    assert np.isnan(fisher_p(ranks)[1])


def test_a_window_holds_the_analysis_samples_and_a_worker_finds_the_same_chunk(tmp_path):
    timeline, plan = planned(tmp_path, (0, 100))
    plan = plan.over(plan.lay(timeline, [(80, 84)]))
    analysed = read_row(tmp_path, make_plan(timeline, Settings(window=2)), 40)
    np.testing.assert_allclose(read_window(tmp_path, plan, plan.windows[0]), analysed, atol=1e-2)
    assert read_job(tmp_path, plan.model_dump_json().encode()).plan.key == plan.key


def starts_of(timeline, plan, marks, index, period):
    seizures = [seizure_at(timeline, *each) for each in marks]
    return plan.over(period_windows(plan, timeline, seizures, index, period)).starts(timeline).round(2).tolist()


def test_a_seizures_windows_are_laid_from_its_marks(tmp_path):
    timeline, plan = planned(tmp_path, (0, 300))
    found = {
        each: starts_of(timeline, plan, [(61.25, 200.5)], 0, each) for each in ("before", "early", "late", "after")
    }
    assert found["before"] == list(np.arange(29.25, 59, 2))
    assert found["early"] == [61.25, 63.25, 65.25, 67.25, 69.25]
    assert (len(found["late"]), found["late"][0], found["late"][-1]) == (25, 71.25, 197.25)
    assert found["after"] == list(np.arange(200.5, 230, 2))
    assert starts_of(timeline, plan, [(61, None)], 0, "late") == list(range(71, 120, 2))
    assert starts_of(timeline, plan, [(61, 68)], 0, "early") == [61, 63, 65]
    with pytest.raises(InputError, match="no end is marked"):
        starts_of(timeline, plan, [(61, None)], 0, "after")


def test_no_period_runs_into_another_seizure(tmp_path):
    timeline, plan = planned(tmp_path, (0, 300))
    marks = [(100, 130), (143, 160)]
    assert starts_of(timeline, plan, marks, 0, "after") == [130, 132, 134, 136, 138]
    assert starts_of(timeline, plan, marks, 1, "before") == [*range(78, 98, 2), 131, 133, 135, 137, 139]
    assert max(starts_of(timeline, plan, [(100, None), (200, 210)], 1, "before")) < 98


@pytest.mark.parametrize(("at", "onset", "first", "count"), [(3000, 1, 10, 15), (3000, 9, 3001, 3), (7300, 5, 7301, 1)])
def test_before_comes_from_an_earlier_file_only_if_its_own_has_too_little(tmp_path, at, onset, first, count):
    timeline, plan = planned(tmp_path, (0, 40), (at, 40))
    starts = starts_of(timeline, plan, [(at + onset, None)], 0, "before")
    assert (starts[0], len(starts)) == (first, count)


def test_windows_are_thinned_evenly():
    assert evenly(range(5)) == [0, 1, 2, 3, 4]
    assert set(np.diff(evenly(range(150)))) == {2, 3}
    assert len(evenly(range(150))) == 60


def test_a_mark_inside_a_seizure_takes_nothing_from_it(tmp_path):
    timeline, plan = planned(tmp_path, (0, 60))
    for inner in ((24, 32), (21, None)):
        for period in ("early", "late", "after"):
            alone = starts_of(timeline, plan, [(20, 44)], 0, period)
            assert starts_of(timeline, plan, [(20, 44), inner], 0, period) == alone
    with pytest.raises(InputError, match="still going on"):
        starts_of(timeline, plan, [(20, 44), (40, 50)], 0, "after")


def test_after_does_not_reach_into_a_file_whose_time_is_a_guess(tmp_path):
    timeline, plan = planned(tmp_path, (0, 12), (20, 12))
    assert starts_of(timeline, plan, [(0, 10)], 0, "after") == [10, *range(20, 32, 2)]
    undated = [each.model_copy(update={"recording": each.recording.changed(start=None)}) for each in timeline.sources]
    assert starts_of(place(undated), plan, [(0, 10)], 0, "after") == [10]


def test_hum_is_notched_though_the_analysis_left_it_in(tmp_path):
    hum = 30 * np.sin(2 * np.pi * 50 * np.arange(6000) / 200)
    timeline = place([source_of(write_recording(tmp_path / "a.edf", driven_noise(2, 30) + hum))])
    analysis = make_plan(timeline, Settings(window=2))
    plan = plan_rotations(analysis, 1, "analysis")
    windows = read_row(tmp_path, analysis, 5), read_window(tmp_path, plan, plan.lay(timeline, [(10, 12)])[0])
    left_in, notched = (abs(np.fft.rfft(each[0])[100]) for each in windows)
    assert notched < left_in / 10
