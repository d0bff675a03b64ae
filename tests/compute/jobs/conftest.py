import pytest

from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.result import Result
from compute.jobs.runner import ThreadRunner
from compute.jobs.scheduler import Scheduler


class CountingRunner(ThreadRunner):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.started = []

    def start(self, job, chunk):
        self.started.append((job.plan.key, chunk))
        return super().start(job, chunk)


@pytest.fixture
def scheduler(data_folder):
    data_folder.mkdir()
    running = Scheduler(CountingRunner(1))
    yield running
    running.close()


@pytest.fixture
def run(scheduler, data_folder):
    """Runs a plan to its end, and gives an array of its wanted windows."""

    def finish(plan, timeline, name="te"):
        endings = []
        scheduler.submit(1, AnalysisJob(data_folder, plan), endings.append)
        scheduler.wait(1)
        assert endings == [None]
        return Result(data_folder, plan).array(name)[0 : plan.rows][plan.place(timeline).rows]

    return finish
