"""What a plan stores, and what it is told about its channels."""

from dataclasses import replace

import numpy as np
import pytest

import compute
from compute.errors import InputError
from compute.estimators.contract import Kind, Output
from compute.estimators.registry import ESTIMATORS
from compute.jobs.analysis.plan import Plan
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.result import Result, chunk_path
from compute.jobs.analysis.settings import Settings
from compute.jobs.samples.windows import read_row
from compute.signals.timeline import place
from tests.patients import driven_noise, source_of, write_recording


@pytest.fixture
def timeline(tmp_path):
    return place([source_of(write_recording(tmp_path / "a.edf", driven_noise(seconds=21)))])


def test_the_stored_baseline_is_that_of_the_python_function(timeline, run, data_folder):
    plan = make_plan(timeline, Settings(estimator="granger"))
    expected = compute.baseline("granger", read_row(data_folder, plan, 1))["granger"]
    np.testing.assert_allclose(run(plan, timeline, "granger.baseline")[1], expected, rtol=1e-6)


@pytest.mark.parametrize("lists_its_arrays", [True, False])
def test_a_release_that_adds_an_output_keeps_the_old_chunks(timeline, run, data_folder, monkeypatch, lists_its_arrays):
    plan = make_plan(timeline, Settings(estimator="granger"))
    run(plan, timeline, "granger")
    stored = plan.model_dump_json(exclude=None if lists_its_arrays else {"arrays"})
    granger = ESTIMATORS["granger"]
    added = Output("new", "New", "", Kind.DIRECTED, "More is more.")
    monkeypatch.setitem(ESTIMATORS, "granger", replace(granger, outputs=(*granger.outputs, added)))
    old = Plan.model_validate_json(stored)
    assert Result(data_folder, old).gather(0)
    assert [output.name for output in old.outputs] == ["granger"]
    assert make_plan(timeline, old.settings).parts[0].recipe != old.parts[0].recipe


def test_a_readable_chunk_is_never_deleted(timeline, run, data_folder):
    plan = make_plan(timeline, Settings(estimator="granger"))
    run(plan, timeline, "granger")
    wanting_more = Plan(**{**{name: getattr(plan, name) for name in Plan.model_fields}, "arrays": {"new": "pair"}})
    with pytest.raises(InputError, match="lacks new"):
        Result(data_folder, wanting_more).gather(0)
    assert chunk_path(data_folder, plan, plan.chunks(0)[0]).exists()


def test_a_bad_channel_is_left_out_before_a_multivariate_fit(timeline, run, data_folder):
    (source,) = timeline.sources
    channels = [channel.model_copy(update={"bad": channel.name == "LT3"}) for channel in source.recording.channels]
    marked = place(
        [source.model_copy(update={"recording": source.recording.model_copy(update={"channels": channels})})]
    )
    with_bad = make_plan(marked, Settings(estimator="var", channels=("LT1", "LT2", "LT3", "LT4")))
    without = make_plan(marked, Settings(estimator="var"))
    values = run(with_bad, marked, "cgc")
    assert np.isnan(values[:, 2]).all()
    np.testing.assert_array_equal(values[:, [0, 1, 3]][:, :, [0, 1, 3]], run(without, marked, "cgc"))


def test_found_hum_is_notched_with_its_harmonics(tmp_path):
    times = np.arange(30_000) / 1000
    hum = 40 * np.sin(2 * np.pi * 60 * times) + 20 * np.sin(2 * np.pi * 180 * times)
    timeline = place([source_of(write_recording(tmp_path / "a.edf", driven_noise(4, 30, 1000) + hum, 1000))])

    def lines(notch):
        plan = make_plan(timeline, Settings(rate=500, band=None, window=10, notch=notch))
        return np.abs(np.fft.rfft(read_row(tmp_path, plan, 1)[2]))[[600, 1800]] / 2500

    assert lines(None) == pytest.approx([40, 20], rel=0.1)
    assert lines(60) == pytest.approx([0, 20], abs=2)
    assert lines("auto") == pytest.approx([0, 0], abs=0.1)


def test_a_window_of_under_200_samples_gets_a_warning(timeline):
    assert "too short to rely on" in make_plan(timeline, Settings(window=0.5)).notes[0]
    assert not make_plan(timeline, Settings(window=1)).notes
