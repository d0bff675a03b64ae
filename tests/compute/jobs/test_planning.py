from datetime import timedelta

import numpy as np
import pytest

import compute
from compute.errors import explain
from compute.files.opening import read_source
from compute.jobs.analysis.planning import WindowTooLongError, make_plan
from compute.jobs.analysis.settings import Settings
from compute.signals.timeline import place
from tests.patients import START, driven_noise, source_of, write_recording


def timeline_of(tmp_path, *files):
    return place([source_of(write_recording(tmp_path / f"{n}.edf", **file)) for n, file in enumerate(files)])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"estimator": "magic"}, "te_kernel"),
        ({"parameters": {"radius": -1}}, "radius cannot be -1"),
        ({"parameters": {"colour": 1}}, "no parameter called 'colour'"),
        ({"band": (70, 1)}, "must be above its bottom"),
        ({"band": (95, 99)}, "reaches only 90 Hz"),
        ({"window": 100}, "16,384"),
        ({"window": 0.05}, "too short"),
        ({"window": float("nan")}, "window cannot be nan"),
        ({"step": 0.001}, "step is shorter than one sample"),
        ({"channels": ["LT1", "Cz"]}, "no brain channel called 'Cz'"),
        ({"channels": ["LT1"]}, "at least two"),
        ({"montage": "banana"}, "banana"),
        ({"span": (500, 600)}, "time span: nothing was recorded then"),
        ({"span": (20, 29.5)}, "holds only 9.5 s"),
        ({"span": (5, 17)}, "start only every 10.24 s"),
    ],
)
def test_impossible_settings_are_refused_by_name(tmp_path, changes, words):
    with pytest.raises(ValueError) as refusal:  # noqa: PT011
        make_plan(timeline_of(tmp_path, {}), Settings(**changes))
    assert words in explain(refusal.value)


@pytest.mark.parametrize("estimator", ["te_kernel", "te_knn"])
def test_a_source_lag_is_part_of_a_plan_only_if_it_is_not_one(tmp_path, estimator):
    timeline = timeline_of(tmp_path, {})
    unsaid, one, late = (
        make_plan(timeline, Settings(estimator=estimator, parameters=parameters))
        for parameters in ({}, {"source_lag": 1}, {"source_lag": 5})
    )
    assert one == unsaid
    assert "source_lag" not in one.settings.parameters
    assert (late.settings.parameters["source_lag"], late.key == one.key) == (5, False)


def test_a_short_recording_is_offered_a_window_that_fits(tmp_path):
    timeline = timeline_of(tmp_path, {"samples": driven_noise(seconds=3)})
    with pytest.raises(WindowTooLongError) as refusal:
        make_plan(timeline, Settings())
    assert refusal.value.fits == 3
    assert make_plan(timeline, Settings(window=3)).windows == 1


def test_a_slow_file_sets_the_rate_and_the_user_is_told(tmp_path):
    plan = make_plan(timeline_of(tmp_path, {}, {"rate": 100, "start": START + timedelta(hours=1)}), Settings())
    assert (plan.settings.rate, plan.settings.band, plan.window_samples) == (100, (0.5, 45), 1024)
    assert [("100 Hz" in note) for note in plan.notes] == [True, True]


def test_windows_hold_what_the_estimator_gives_for_their_samples(tmp_path, run):
    timeline = timeline_of(tmp_path, {"samples": driven_noise(seconds=20)})
    raw = read_source(tmp_path, timeline.sources[0], 0, range(4), 0, 4000)
    montages = {"recorded": raw, "average": raw - raw.mean(axis=0), "bipolar": raw[:-1] - raw[1:]}
    for montage, samples in montages.items():
        plan = make_plan(timeline, Settings(band=None, window=5, step=3, montage=montage))
        expected = [compute.estimate("te_kernel", samples[:, at : at + 1000])["te"] for at in range(0, 3001, 600)]
        np.testing.assert_allclose(run(plan, timeline), expected, atol=1e-7)
        assert plan.place(timeline).starts.tolist() == [0, 3, 6, 9, 12, 15]


def test_values_do_not_depend_on_the_split_or_the_span(tmp_path, run):
    timeline = timeline_of(tmp_path, {"rate": 256})
    settings = Settings(window=4, test={"count": 3, "surrogates": "shuffle"})
    plan = make_plan(timeline, settings)
    split = make_plan(timeline, settings.changed(span=(41, 91)))
    split = split.model_copy(update={"windows_a_chunk": 4, "targets_a_chunk": 3})
    for name in ("te", "te.z", "line_length"):
        np.testing.assert_array_equal(run(split, timeline, name), run(plan, timeline, name)[11:22])


@pytest.mark.parametrize(("channels", "cut"), [(28, (2, 28)), (88, (1, 65))])
def test_an_estimator_that_became_faster_keeps_the_chunks_that_users_stored(tmp_path, channels, cut):
    samples = 20 * np.random.default_rng(0).standard_normal((channels, 2200))
    plan = make_plan(timeline_of(tmp_path, {"samples": samples}), Settings(estimator="te_knn"))
    assert (plan.windows_a_chunk, plan.targets_a_chunk) == cut


def test_a_span_takes_exactly_the_windows_that_lie_wholly_in_it(tmp_path):
    timeline = timeline_of(tmp_path, {"rate": 256}, {"rate": 256, "start": START + timedelta(days=3)})
    settings, generator = Settings(rate=256, window=2.3, step=0.7), np.random.default_rng(0)
    whole = make_plan(timeline, settings)
    starts, window = whole.place(timeline).starts, whole.settings.window
    for first, last in np.sort(generator.integers(len(starts), size=(20, 2))):
        for margin in (0, 0.001, 0.69):  # ends that are typed lose what is below a microsecond
            span = round(starts[first] - margin, 6), round(starts[last] + window + margin, 6)
            cut = make_plan(timeline, settings.changed(span=span))
            assert cut.place(timeline).starts.tolist() == starts[first : last + 1].tolist()
    cut = make_plan(timeline, settings.changed(span=(starts[3] + 0.001, starts[9] + window - 0.001)))
    assert cut.place(timeline).starts.tolist() == starts[4:9].tolist()


def test_files_are_matched_by_channel_name_and_no_window_crosses_a_gap(tmp_path, run):
    samples = driven_noise(seconds=25)
    later = {
        "samples": samples[[2, 1, 0]],
        "labels": ["LT3", "LT2", "LT1"],
        "start": START + timedelta(seconds=100),
    }
    timeline = timeline_of(tmp_path, {"samples": samples}, later)
    plan = make_plan(timeline, Settings())
    te = run(plan, timeline)
    np.testing.assert_allclose(plan.place(timeline).starts, [0, 10.24, 100, 110.24])
    np.testing.assert_array_equal(te[2:, :3, :3], te[:2, :3, :3])
    assert np.isnan(te[2:, 3]).all()
    assert np.isnan(te[2:, :, 3]).all()


def test_overlapping_files_count_each_moment_once(tmp_path):
    later = {"samples": driven_noise(seed=1), "start": START + timedelta(seconds=95)}
    timeline = timeline_of(tmp_path, {}, later)
    starts = make_plan(timeline, Settings(window=10)).place(timeline).starts
    assert starts.tolist() == [*range(0, 120, 10), *range(125, 215, 10)]


def test_a_dead_electrode_leaves_the_common_average_of_its_windows(tmp_path, run):
    samples = driven_noise(seconds=30)
    samples[3, 2500:2900] = 900
    timeline = timeline_of(tmp_path, {"samples": samples})
    te = run(make_plan(timeline, Settings(window=10, band=None, montage="average")), timeline)
    valid = read_source(tmp_path, timeline.sources[0], 0, range(3), 2000, 4000)
    expected = compute.estimate("te_kernel", valid - valid.mean(axis=0))["te"]
    np.testing.assert_allclose(te[1, :3, :3], expected, atol=1e-7)
    assert np.isnan(te[:, 3, 0]).tolist() == [False, True, False]
