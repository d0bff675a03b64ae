"""How jobs end, with a runner whose chunks finish only when the test says so."""

import threading
from concurrent.futures import Future
from contextlib import closing

import pytest

from compute.errors import InputError
from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.settings import Settings
from compute.jobs.scheduler import Scheduler
from compute.signals.timeline import place
from tests.patients import source_of, write_recording
from tests.processes import wait_until


class ByHand:
    capacity, outage, workers = 3, None, ()

    def __init__(self):
        self.started = []

    def start(self, job, chunk):
        self.started.append((future := Future(), job, chunk))
        return future

    def close(self):
        pass

    def wait_for(self, count):
        wait_until(lambda: len(self.started) >= count, 10, f"{count} chunks")
        return [future for future, _, _ in self.started]


@pytest.fixture
def scheduler():
    with closing(Scheduler(ByHand())) as running:
        yield running


@pytest.fixture
def jobs(tmp_path):
    timeline = place([source_of(write_recording(tmp_path / "a.edf"))])
    made = [make_plan(timeline, Settings(window=window)) for window in (2, 3)]
    return [AnalysisJob(tmp_path, type(plan)(**{**dict(plan), "windows_a_chunk": 4})) for plan in made]


def test_a_failure_withdraws_the_jobs_other_chunks_and_a_retry_at_that_moment_runs(scheduler, jobs):
    endings, retried = [], threading.Event()

    def retry_at_once(error):
        endings.append(error)
        scheduler.submit(1, jobs[0], endings.append)
        retried.set()

    scheduler.submit(1, jobs[0], retry_at_once)
    first, *others = scheduler.runner.wait_for(3)
    first.set_exception(InputError("It broke."))
    assert retried.wait(10)
    scheduler.runner.wait_for(6)
    assert endings == ["It broke."]
    assert all(future.cancelled() for future in others)
    assert scheduler.progress(1).done == 0


def test_a_job_of_quick_chunks_keeps_its_share_beside_one_of_slow_chunks(scheduler, jobs):
    runner = scheduler.runner
    runner.capacity = 0
    for number, job in enumerate(jobs):
        scheduler.submit(number, job, print)
    runner.capacity = 2
    runner.wait_for(2)
    for turn in range(3):
        future, job, chunk = runner.started[-1]
        job.store(chunk)
        future.set_result(None)
        runner.wait_for(3 + turn)
        assert runner.started[-1][1] is job


def test_chunks_that_never_reach_the_disk_end_the_job(scheduler, jobs):
    endings = []
    scheduler.submit(1, jobs[0], endings.append)

    def pretend():
        for future, _, _ in list(scheduler.runner.started):
            future.done() or future.set_result(None)
        return endings

    assert "cannot be read back" in wait_until(pretend, 20, "the job's end")[0]
