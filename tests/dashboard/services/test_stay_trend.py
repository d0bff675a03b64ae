import sqlite3
from contextlib import closing

import numpy as np
import pytest

from dashboard.catalog.tables import RecordingRow
from dashboard.services.deleting import deleting
from dashboard.services.patient import load_patient
from dashboard.services.traces import set_bad
from dashboard.services.trend import TrendMaker
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import wait_until


@pytest.fixture
def patient(workspace, tmp_path):
    """Its last channel is ten times larger for the minute from 1,200 s, which lies in the second block."""
    samples = driven_noise(3, 1500, 100)
    samples[2, 120_000:126_000] *= 10
    return add_files(workspace, write_recording(tmp_path / "a.edf", samples, 100))


def finished_trend(workspace, patient):
    maker = TrendMaker(workspace)
    return wait_until(lambda: ((t := maker.trend(load_patient(workspace, patient))).error or t.progress == 1) and t)


def cached_blocks(workspace):
    with closing(sqlite3.connect(workspace.folder / "cache" / "cache.db")) as cache:
        return cache.execute("SELECT count(*) FROM Cache").fetchone()[0]


def test_the_trend_follows_bad_channels_is_kept_and_goes_with_its_recording(workspace, patient):
    starts, _, rises = np.array(finished_trend(workspace, patient).columns).T
    assert (starts[rises > 3].min(), starts[rises > 3].max()) == (1200, 1259.5)
    set_bad(workspace, load_patient(workspace, patient), "LT3", True, [1])
    workspace.memo.clear()
    assert max(rise for *_, rise in finished_trend(workspace, patient).columns) < 2
    assert cached_blocks(workspace) == 2
    with deleting(workspace, "deleted a recording", patient) as deletion:
        deletion.take_recording(deletion.session.get(RecordingRow, 1))
    assert cached_blocks(workspace) == 0


def test_a_lost_file_is_named_and_the_trend_is_made_once_it_is_back(workspace, patient):
    stored = workspace.folder / load_patient(workspace, patient).timeline.sources[0].paths[0]
    away = stored.rename(stored.with_name("away"))
    assert "a.edf" in finished_trend(workspace, patient).error
    away.rename(stored)
    assert finished_trend(workspace, patient).error is None
