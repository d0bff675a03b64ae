"""A kind of job that the scheduler has never heard of."""

import threading
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from compute.errors import InputError, ShuttingDown
from compute.frozen import Frozen
from compute.jobs.job import Chunk, Job
from compute.jobs.runner import ThreadRunner
from compute.jobs.scheduler import Scheduler, run_alone


class SquaresPlan(Frozen):
    batches: tuple[int, ...]
    result_bytes: int = 100

    def chunks(self, batch):
        return [Chunk(batch, target) for target in range(self.batches[batch])]

    def nominal_seconds(self, chunk):
        return 0.01


class Squares(Job):
    result = property(lambda self: self)

    def sources(self, chunk):
        return [SimpleNamespace(paths=["absent"])]

    def path(self, chunk):
        return self.data_folder / f"{chunk.batch}-{chunk.first_target}.npz"

    def compute(self, chunk):
        if chunk.first_target > 2:
            raise InputError("Too large.")
        return {"square": np.array([chunk.first_target**2])}

    def gather(self, batch):
        return all(self.path(chunk).exists() for chunk in self.plan.chunks(batch))

    def gathered(self):
        return np.array([self.gather(batch) for batch in range(len(self.plan.batches))])


def test_it_is_run_to_its_end_or_to_its_failure(tmp_path):
    run_alone(Squares(tmp_path, SquaresPlan(batches=(1, 3))), ThreadRunner(1), Scheduler.wait)
    with np.load(tmp_path / "1-2.npz") as arrays:
        assert arrays["square"] == 4
    with pytest.raises(InputError, match="Too large"):
        run_alone(Squares(tmp_path, SquaresPlan(batches=(4,))), ThreadRunner(1), Scheduler.wait)


def test_a_wait_ends_with_an_outage_a_cancellation_or_the_scheduler(tmp_path):
    job, runner = Squares(tmp_path, SquaresPlan(batches=(1, 3))), ThreadRunner(1)
    runner.capacity, runner.outage = 0, "No power."
    with closing(Scheduler(runner)) as scheduler:
        scheduler.submit("squares", job, owner=7)
        assert (scheduler.progress("squares").total, scheduler.jobs_of(7)) == (4, {"squares": job})
        with pytest.raises(InputError, match="No power"):
            scheduler.wait("squares", patience=0)
        threading.Timer(0.1, scheduler.cancel, ["squares"]).start()
        scheduler.wait("squares")
        scheduler.submit("squares", job)
    with pytest.raises(ShuttingDown):
        scheduler.wait("squares")
