import pickle
import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta

import numpy as np
import pytest

from compute.findings.channel_flow import channel_flow
from dashboard.catalog.corrections import correct_channels, correct_start
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.running import resume_analyses
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import bin_recording, delete_patient, erase
from tests.patients import START, add_files, analyse, driven_noise, write_recording
from tests.processes import wait_until


@pytest.fixture
def files(tmp_path):
    later = START + timedelta(seconds=100)
    return [
        write_recording(tmp_path / "a.edf", driven_noise(seconds=40)),
        write_recording(tmp_path / "b.edf", driven_noise(seconds=20, seed=1), start=later),
    ]


@pytest.fixture
def patient(workspace, files):
    return add_files(workspace, *files)


def latest(workspace, patient):
    loaded = load_patient(workspace, patient)
    return load_analysis(workspace, loaded, loaded.analyses[0].id)


def stored(workspace, folder):
    return {path: path.stat().st_mtime_ns for path in (workspace.folder / folder).rglob("*") if path.is_file()}


def test_artefacts_and_bad_channels_are_left_out_with_no_recomputation(workspace, patient):
    analyse(workspace, patient, window=10)
    chunks, before = stored(workspace, "chunks"), channel_flow(latest(workspace, patient).record(), "outflow")
    marks = [
        MarkContent(recording_id=1, kind="artefact", onset=12, end=20),
        MarkContent(recording_id=1, kind="artefact", onset=29, end=31, channels=["LT3"]),
    ]
    add_marks(workspace.catalog, patient, marks)
    correct_channels(workspace.catalog, patient, {2: {1: ChannelCorrection(bad=True)}})
    analysis = latest(workspace, patient)
    flow = channel_flow(analysis.record(), "outflow")
    left_out = ["".join("x" if np.isnan(value) else "." for value in row) for row in flow]
    assert left_out == ["....", "xxxx", "..x.", "..x.", ".x..", ".x.."]
    assert analysis.share_left_out == pytest.approx(8 / 24)
    assert flow[0, 0] == before[0, 0]
    assert flow[4, 0] < before[4, 0] / 3  # what it sent to the bad channel no longer counts
    assert analysis.out_of_date is None
    assert stored(workspace, "chunks") == chunks


def test_a_corrected_start_moves_windows_and_marks_together(workspace, patient):
    analyse(workspace, patient, window=10)
    add_marks(workspace.catalog, patient, [MarkContent(recording_id=2, onset=5, end=7)])
    before = channel_flow(latest(workspace, patient).record(), "inflow")
    correct_start(workspace.catalog, patient, 2, START - timedelta(seconds=50))
    analysis = latest(workspace, patient)
    assert analysis.placement.starts.tolist() == [0, 10, 50, 60, 70, 80]
    assert [(mark.onset, mark.end) for mark in analysis.patient.seizures] == [(5, 7)]
    np.testing.assert_array_equal(channel_flow(analysis.record(), "inflow"), np.roll(before, 2, axis=0))
    assert analysis.out_of_date is None


def test_a_bad_channel_in_the_common_average_puts_the_analysis_out_of_date(workspace, patient):
    first = analyse(workspace, patient, montage="average")
    assert analyse(workspace, patient, montage="average") == first
    correct_channels(workspace.catalog, patient, {1: {3: ChannelCorrection(bad=True)}})
    assert "common average" in latest(workspace, patient).out_of_date
    assert analyse(workspace, patient, montage="average") != first


def test_a_new_file_is_all_that_a_second_run_computes(workspace, files):
    patient = add_files(workspace, files[0])
    analyse(workspace, patient)
    chunks = stored(workspace, "chunks")
    add_files(workspace, *files)
    assert "added" in latest(workspace, patient).out_of_date
    analyse(workspace, patient)
    assert len(stored(workspace, "recordings")) == 2
    assert len(stored(workspace, "chunks").items() - chunks.items()) == 1


def test_lost_gathered_results_come_back_from_the_chunks(workspace, patient):
    analyse(workspace, patient)
    before, chunks = latest(workspace, patient).record().values[0:4].copy(), stored(workspace, "chunks")
    shutil.rmtree(workspace.folder / "results")
    resume_analyses(workspace)
    wait_until(lambda: load_patient(workspace, patient).analyses[0].state == "done")
    np.testing.assert_array_equal(latest(workspace, patient).record().values[0:4], before)
    assert stored(workspace, "chunks") == chunks


def test_deleting_removes_files_results_and_views_but_not_another_patients(workspace, patient, files):
    other = add_files(workspace, files[0], code="P-2")
    for each in (patient, other):
        analyse(workspace, each)
        channel_flow(latest(workspace, each).record(), "net")
    delete_patient(workspace, patient)
    assert [len(list((workspace.folder / name).iterdir())) for name in ("recordings", "chunks", "results")] == [1] * 3
    assert np.isfinite(channel_flow(latest(workspace, other).record(), "inflow")).all()
    (recording,) = load_patient(workspace, other).recording_ids
    bin_recording(workspace, other, recording)
    erase(workspace, other, recording)
    assert not any(stored(workspace, name) for name in ("recordings", "chunks", "results"))
    with closing(sqlite3.connect(workspace.folder / "cache" / "cache.db")) as cache:
        assert cache.execute("SELECT count(*) FROM Cache").fetchone() == (0,)


def test_the_cache_unpickles_nothing(workspace):
    workspace.cache.set("a/b", b"bytes")
    assert workspace.cache.get("a/b") == b"bytes"
    with closing(sqlite3.connect(workspace.folder / "cache" / "cache.db")) as cache, cache:
        cache.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps(b"unpickled")])
    assert workspace.cache.get("a/b") is None


def test_a_stored_recording_does_not_change_with_its_original(workspace):
    original = write_recording(workspace.folder / "mine.edf")
    content = original.read_bytes()
    add_files(workspace, original)
    original.write_bytes(b"overwritten in place")
    assert [path.read_bytes() for path in stored(workspace, "recordings")] == [content]


def test_giving_a_start_answers_the_warning_that_there_is_none(workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", start=None))
    (warning,) = load_patient(workspace, patient).timeline.sources[0].recording.warnings
    assert "Set its start" in warning
    correct_start(workspace.catalog, patient, 1, START)
    assert load_patient(workspace, patient).timeline.sources[0].recording.warnings == ()
