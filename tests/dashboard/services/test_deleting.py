import shutil

import numpy as np
import pytest
from sqlalchemy import select

from compute.errors import InputError
from compute.findings.channel_flow import channel_flow
from compute.jobs.analysis.result import chunk_path
from dashboard.catalog.tables import LeftoverRow
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.running import delete_analysis, resume_analyses, start_analysis
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import bin_recording, delete_patient
from tests.lab.faults import small_chunks
from tests.patients import add_files, analyse, write_recording
from tests.processes import wait_until


@pytest.fixture
def file(tmp_path):
    return write_recording(tmp_path / "a.edf")


@pytest.fixture
def patient(workspace, file):
    return add_files(workspace, file)


def stored(workspace, *folders):
    return {path for folder in folders for path in (workspace.folder / folder).rglob("*") if path.is_file()}


def opened(workspace, patient, analysis_id):
    return load_analysis(workspace, load_patient(workspace, patient), analysis_id)


def leftovers(workspace):
    with workspace.catalog.read() as session:
        return list(session.scalars(select(LeftoverRow.folder)))


def test_an_analysis_takes_its_chunks_along_but_not_those_that_another_needs(workspace, patient):
    plans = [small_chunks(workspace, patient), small_chunks(workspace, patient, span=(0, 36))]
    whole, short = (start_analysis(workspace, patient, plan) for plan in plans)
    wait_until(lambda: {row.state for row in load_patient(workspace, patient).analyses} == {"done"})
    needed = {chunk_path(workspace.folder, plans[1], plans[1].chunks(batch)[0]) for batch in (0, 1)}
    assert needed < stored(workspace, "chunks")
    delete_analysis(workspace, patient, whole)
    assert stored(workspace, "chunks") == needed
    delete_analysis(workspace, patient, short)
    assert not stored(workspace, "chunks", "results")
    assert stored(workspace, "recordings")
    assert not leftovers(workspace)


def test_a_patient_takes_their_own_chunks_of_a_file_that_another_patient_has_too(workspace, patient, file):
    analyse(workspace, add_files(workspace, file, code="P-2"))
    theirs = stored(workspace, "recordings", "chunks", "results")
    analyse(workspace, patient)
    analyse(workspace, patient, window=4)
    delete_patient(workspace, patient)
    assert stored(workspace, "recordings", "chunks", "results") == theirs


def test_files_that_could_not_be_removed_go_at_the_next_start(workspace, patient, monkeypatch):
    analyse(workspace, patient)
    with monkeypatch.context() as held_open:
        held_open.setattr(shutil, "rmtree", lambda *_, **__: None)
        delete_patient(workspace, patient)
    assert stored(workspace, "recordings")
    resume_analyses(workspace)
    assert not stored(workspace, "recordings", "chunks", "results")
    assert not leftovers(workspace)


def test_a_recording_that_is_added_again_after_half_a_deletion_is_whole_and_stays(
    workspace, patient, file, monkeypatch
):
    with monkeypatch.context() as cut_short:
        cut_short.setattr(shutil, "rmtree", lambda folder, **_: [path.unlink() for path in folder.glob("0")])
        delete_patient(workspace, patient)
    add_files(workspace, file)
    resume_analyses(workspace)
    assert [path.read_bytes() for path in stored(workspace, "recordings")] == [file.read_bytes()]
    assert not leftovers(workspace)


@pytest.mark.parametrize("run_again_first", [False, True])
def test_a_view_drawn_during_a_deletion_is_not_kept_nor_shown_for_the_next_run(workspace, patient, run_again_first):
    first = analyse(workspace, patient)
    colleagues = opened(workspace, patient, first).record()
    (block,) = colleagues.blocks()
    expected = np.array(colleagues.values[block.rows])
    delete_analysis(workspace, patient, first)
    read_too_late = np.array(colleagues.values[block.rows])
    second = analyse(workspace, patient) if run_again_first else None
    list(colleagues.summaries("values", lambda _: read_too_late))
    assert run_again_first or not len(workspace.cache._cache)
    record = opened(workspace, patient, second or analyse(workspace, patient)).record()
    (shown,) = record.summaries("values", lambda block: np.array(record.values[block.rows]))
    np.testing.assert_array_equal(shown, expected)
    assert np.isfinite(channel_flow(record, "outflow")).all()


def test_a_plan_of_a_recording_that_has_just_been_deleted_is_refused(workspace, patient):
    plan = small_chunks(workspace, patient)
    bin_recording(workspace, patient, 1)
    with pytest.raises(InputError, match="just been deleted"):
        start_analysis(workspace, patient, plan)
    assert not load_patient(workspace, patient).analyses
