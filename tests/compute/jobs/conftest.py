import pytest

from compute.jobs.analysis.result import Result
from compute.jobs.runner import ThreadRunner
from compute.jobs.scheduler import Scheduler
from tests.processes import wait_until


class CountingRunner(ThreadRunner):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.started = []

    def start(self, plan, chunk):
        self.started.append((plan.key, chunk))
        return super().start(plan, chunk)


@pytest.fixture
def scheduler(data_folder):
    data_folder.mkdir()
    running = Scheduler(data_folder, CountingRunner(data_folder, 1))
    yield running
    running.close()


@pytest.fixture
def run(scheduler, data_folder):
    """Runs a plan to its end, and gives an array of its wanted windows."""

    def finish(plan, timeline, name="te"):
        endings = []
        scheduler.submit(1, plan, endings.append)
        wait_until(lambda: scheduler.progress(1) is None, 300)
        assert endings == [None]
        return Result(data_folder, plan).array(name)[0 : plan.rows][plan.place(timeline).rows]

    return finish
