"""Feeds the chunks of several analyses to a runner, a few at a time and in turn, and gathers what comes back."""

import logging
import statistics
import threading
import time
from bisect import bisect_left, insort
from collections import defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path

from compute.atomic import check_room
from compute.errors import explain
from compute.jobs.chunks import chunk_path
from compute.jobs.plan import Chunk, Plan
from compute.jobs.result import Result
from compute.jobs.runner import Runner

logger = logging.getLogger(__name__)

Ending = Callable[[str | None], None]
"""Told once when a job ends by itself: None if it is complete, else what went wrong."""


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    seconds_left: float


@dataclass(eq=False)
class _Job:
    result: Result
    ending: Ending
    waiting: list[Chunk]
    """In order of batch."""
    ungathered: set[int]
    focus: int = 0
    under_way: int = 0
    last_served: float = 0.0
    failed_to_gather: set[int] = field(default_factory=set)

    def next_chunk(self) -> Chunk:
        index = bisect_left(self.waiting, self.focus, key=lambda chunk: chunk.batch)
        return self.waiting.pop(index % len(self.waiting))


class Scheduler:
    def __init__(self, data_folder: Path, runner: Runner) -> None:
        self.runner = runner
        self._data_folder = data_folder
        self._jobs: dict[int, _Job] = {}
        self._under_way: dict[Future[None], tuple[_Job, Chunk, float]] = {}
        self._paces: dict[str, deque[float]] = defaultdict(lambda: deque([1.0], maxlen=9))
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._closed = False
        self._thread = threading.Thread(target=self._work, name="scheduler", daemon=True)
        self._thread.start()

    def submit(self, job_id: int, plan: Plan, ending: Ending) -> None:
        """Start or resume a job. Whatever is on the disk already is not computed again."""
        result = Result(self._data_folder, plan)
        ungathered = {batch for batch, done in enumerate(result.gathered()) if not done}
        waiting = [chunk for batch in sorted(ungathered) for chunk in plan.chunks(batch)]
        with self._lock:
            self._jobs.setdefault(job_id, _Job(result, ending, waiting, ungathered))
        self._wake.set()

    def check_room(self, plan: Plan) -> None:
        """Refuse a plan whose chunks and gathered result would not fit on the disk."""
        missing = 1 - Result(self._data_folder, plan).gathered_rows().mean()
        check_room(self._data_folder, int(2 * plan.result_bytes * missing), "this result")

    def cancel(self, job_id: int, wait: bool = False) -> None:
        """Hand out no more of a job. With `wait`, give its chunks under way a few seconds to be written."""
        with self._lock:
            job = self._jobs.pop(job_id, None)
        deadline = time.monotonic() + 10
        while wait and job and job.under_way and time.monotonic() < deadline:
            time.sleep(0.05)

    def look_at(self, job_id: int, row: int) -> None:
        """Compute from this row onwards next."""
        with self._lock:
            if job := self._jobs.get(job_id):
                job.focus = bisect_left(job.result.plan.batches, row + 1, key=lambda b: b.row + b.count)

    def progress(self, job_id: int) -> Progress | None:
        """None for a job that is not running."""
        with self._lock:
            if (job := self._jobs.get(job_id)) is None:
                return None
            left, sharing = len(job.waiting) + job.under_way, len(self._jobs)
        plan = job.result.plan
        total = len(plan.batches) * len(plan.chunks(0))
        return Progress(total - left, total, self._seconds(plan, left, total) * sharing)

    def expected_seconds(self, plan: Plan) -> float:
        """Roughly how long the chunks of a plan that are not on the disk would take, if it ran alone."""
        chunks = [chunk for batch in range(len(plan.batches)) for chunk in plan.chunks(batch)]
        gathered = Result(self._data_folder, plan).gathered()
        probed = chunks[:: max(1, len(chunks) // 200)]
        missing = [
            c for c in probed if not (gathered[c.batch] or chunk_path(self._data_folder, plan, c).exists())
        ]
        return self._seconds(plan, len(chunks) * len(missing) / len(probed), len(chunks))

    def close(self) -> None:
        self._closed = True
        self._wake.set()
        self._thread.join()
        self.runner.close()

    def _seconds(self, plan: Plan, left: float, total: int) -> float:
        pace = statistics.median_low(list(self._paces[plan.settings.estimator]))
        return (
            pace * plan.seconds_a_window * plan.rows * left / total / max(1, min(self.runner.capacity, left))
        )

    def _work(self) -> None:
        while not self._closed:
            self._wake.wait(0.5)
            self._wake.clear()
            finished = [(f, *self._under_way.pop(f)) for f in list(self._under_way) if f.done()]
            self._feed()  # first, so that no core idles while results are gathered
            for future, job, chunk, started in finished:
                self._attempt(job, self._collect, future, job, chunk, started)
            for job in list(self._jobs.values()):
                if not job.ungathered:
                    self._end(job, None)

    def _feed(self) -> None:
        deadline = time.monotonic() + 0.2
        while len(self._under_way) < self.runner.capacity:
            with self._lock:
                ready = [job for job in self._jobs.values() if job.waiting]
                if not ready:
                    return
                job = min(ready, key=lambda job: (job.under_way, job.last_served))
                chunk, job.last_served = job.next_chunk(), time.monotonic()
                job.under_way += 1
            self._attempt(job, self._start, job, chunk)
            if time.monotonic() > deadline:  # a long run of stored chunks must not hold up the other jobs
                self._wake.set()
                return

    def _start(self, job: _Job, chunk: Chunk) -> None:
        if chunk_path(self._data_folder, job.result.plan, chunk).exists():
            self._gather(job, chunk)
            return
        future = self.runner.start(job.result.plan, chunk)
        self._under_way[future] = (job, chunk, time.monotonic())
        future.add_done_callback(lambda _: self._wake.set())

    def _collect(self, future: Future[None], job: _Job, chunk: Chunk, started: float) -> None:
        if job not in self._jobs.values():
            job.under_way -= 1
            return
        future.result()
        if (nominal := job.result.plan.nominal_seconds(chunk)) > 0.2:
            self._paces[job.result.plan.settings.estimator].append((time.monotonic() - started) / nominal)
        self._gather(job, chunk)

    def _gather(self, job: _Job, chunk: Chunk) -> None:
        plan = job.result.plan
        siblings = plan.chunks(chunk.batch)
        whole = all(chunk_path(self._data_folder, plan, other).exists() for other in reversed(siblings))
        if chunk.batch in job.ungathered and (whole or len(siblings) == 1):
            if job.result.gather(chunk.batch):
                job.ungathered.discard(chunk.batch)
            else:
                self._compute_again(job, siblings)
        job.under_way -= 1

    def _compute_again(self, job: _Job, chunks: list[Chunk]) -> None:
        if chunks[0].batch in job.failed_to_gather:
            raise OSError("a stored chunk cannot be read back")
        job.failed_to_gather.add(chunks[0].batch)
        with self._lock:
            for chunk in set(chunks).difference(job.waiting):
                insort(job.waiting, chunk, key=lambda chunk: chunk.batch)
        self._wake.set()

    def _attempt(self, job: _Job, action: Callable[..., None], *arguments: object) -> None:
        try:
            action(*arguments)
        except Exception as error:
            if (message := explain(error)) is None:
                logger.exception("A chunk failed")
            self._end(
                job, message or f"The computation failed unexpectedly ({type(error).__name__}: {error})."
            )

    def _end(self, job: _Job, error: str | None) -> None:
        job_id = next((key for key, other in list(self._jobs.items()) if other is job), None)
        if job_id is None:
            return
        try:
            job.ending(error)
        except Exception:
            logger.exception("The end of an analysis could not be recorded")
        with self._lock:
            self._jobs.pop(job_id, None)
