import errno
import shutil

import numpy as np
import pytest

from compute.errors import InputError
from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.result import Result, chunk_path
from compute.jobs.analysis.settings import Settings
from compute.jobs.scheduler import Progress
from compute.signals.timeline import place
from tests.patients import source_of, write_recording
from tests.processes import wait_until


@pytest.fixture
def timeline(tmp_path):
    return place([source_of(write_recording(tmp_path / "a.edf"))])


def small_chunks(timeline, **changes):
    return make_plan(timeline, Settings(**{"window": 2, **changes})).model_copy(update={"windows_a_chunk": 2})


def test_a_repeat_computes_nothing_and_only_what_is_lost_is_computed_again(timeline, run, scheduler, data_folder):
    plan = small_chunks(timeline)
    first = run(plan, timeline)
    assert len(scheduler.runner.started) == 30
    scheduler.runner.started.clear()
    np.testing.assert_array_equal(run(plan, timeline), first)
    assert scheduler.runner.started == []
    assert scheduler.forecast(AnalysisJob(data_folder, plan)) == Progress(30, 30, 0)

    shutil.rmtree(Result(data_folder, plan).folder)
    (lost,), (damaged,) = plan.chunks(3), plan.chunks(7)
    chunk_path(data_folder, plan, lost).unlink()
    chunk_path(data_folder, plan, damaged).write_bytes(b"PK half a file")
    np.testing.assert_array_equal(run(plan, timeline), first)
    assert {chunk for _, chunk in scheduler.runner.started} == {lost, damaged}


def test_a_short_job_does_not_wait_for_a_long_one(timeline, scheduler, data_folder):
    long, short, endings = small_chunks(timeline, step=0.1), small_chunks(timeline, span=(0, 8)), []
    scheduler.submit(1, AnalysisJob(data_folder, long), lambda error: endings.append("long"))
    scheduler.submit(2, AnalysisJob(data_folder, short), lambda error: endings.append("short"))
    wait_until(lambda: endings, 300)
    scheduler.cancel(1, wait=True)
    keys = [key for key, _ in scheduler.runner.started]
    first = keys.index(short.key)
    assert endings == ["short"]
    assert keys[first : first + 3] == [short.key, long.key, short.key]


def test_work_goes_first_to_what_the_user_looks_at(timeline, scheduler, data_folder):
    scheduler.runner.capacity = 0
    scheduler.submit(1, AnalysisJob(data_folder, plan := small_chunks(timeline)))
    scheduler.look_at(1, plan.batch_at(41))
    scheduler.runner.capacity = 1
    wait_until(lambda: scheduler.progress(1) is None, 300)
    assert [chunk.batch for _, chunk in scheduler.runner.started] == [*range(20, 30), *range(20)]


def test_a_full_disk_ends_the_job_in_plain_words_and_leaves_no_half_file(
    timeline, run, scheduler, data_folder, monkeypatch
):
    def fill_disk(file, **arrays):
        file.write(b"PK")
        raise OSError(errno.ENOSPC, "No space left on device")

    plan, endings = small_chunks(timeline), []
    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", fill_disk)
        scheduler.submit(1, job := AnalysisJob(data_folder, plan), endings.append)
        wait_until(lambda: scheduler.progress(1) is None, 300)
        scheduler.runner.start(job, plan.chunks(0)[0]).exception()  # the one thread has now finished all it had
    assert "disk is full" in endings[0]
    assert [path for path in (data_folder / "chunks").rglob("*") if path.is_file()] == []
    assert np.isfinite(run(plan, timeline)[:, 0, 1]).all()


def test_a_result_larger_than_the_free_disk_is_refused(timeline, tmp_path, monkeypatch):
    monkeypatch.setattr("compute.limits.SPARE_DISK_BYTES", 10**18)
    with pytest.raises(InputError, match="disk is too full"):
        AnalysisJob(tmp_path, small_chunks(timeline)).check_room()
