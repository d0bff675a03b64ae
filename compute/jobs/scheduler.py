"""Feeds the chunks of several jobs to a runner, a few at a time, and gathers what comes back.

Analyses take turns. Seizures' onsets are short and someone is waiting for them, so they go first.
"""

import logging
import statistics
import threading
import time
from bisect import bisect_left, bisect_right, insort
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from concurrent import futures
from concurrent.futures import Future
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path

from compute.atomic import check_room
from compute.errors import InputError, explain
from compute.jobs.analysis.chunks import chunk_path
from compute.jobs.analysis.plan import Chunk, Plan
from compute.jobs.analysis.result import Result
from compute.jobs.onset.plan import OnsetPlan
from compute.jobs.onset.result import OnsetResult
from compute.jobs.runner import JobPlan, Runner, stored_path

logger = logging.getLogger(__name__)

JobId = int | str
"""An analysis's id, or the key of an onset's plan."""
Ending = Callable[[str | None], None]
"""Told once when a job ends by itself: None if it is complete, else what went wrong."""

_BATCH = attrgetter("batch")
_LONGEST_PAUSE = 2.5
"""Seconds for which no other chunk is started, so that an urgent one and the page that shows it have the cores."""
_TURN_SECONDS = 0.05
"""The longest that gathering one job's stored chunks may hold up the other jobs."""


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    seconds_left: float


@dataclass(eq=False)
class _Job:
    id: JobId
    result: Result | OnsetResult
    ending: Ending
    waiting: list[Chunk]
    """In order of batch."""
    ungathered: set[int]
    unchecked: deque[int]
    """Batches that may be on the disk already, and have not been looked for yet."""
    focus: int = 0
    under_way: int = 0
    last_served: float = 0.0
    last_watched: float = 0.0
    """When an onset was last opened on a screen."""
    goes_first: bool = False
    """True of onsets, except those of a batch that nobody is watching."""
    failed_to_gather: set[int] = field(default_factory=set)
    over: bool = False

    @property
    def total(self) -> int:
        return len(self.result.plan.batches) * len(self.result.plan.chunks(0))

    @property
    def left(self) -> int:
        return len(self.waiting) + self.under_way

    @property
    def is_urgent(self) -> bool:
        """Whether a screen is blank until its next chunk is done."""
        return bool(self.last_watched and self.waiting and self.waiting[0].batch == 0)

    def next_chunk(self) -> Chunk:
        return self.waiting.pop(bisect_left(self.waiting, self.focus, key=_BATCH) % len(self.waiting))


class Scheduler:
    def __init__(self, data_folder: Path, runner: Runner) -> None:
        self.runner = runner
        self._data_folder = data_folder
        self._jobs: dict[JobId, _Job] = {}
        self._onset_failures: dict[str, str] = {}
        self._under_way: dict[Future[None], tuple[_Job, Chunk, float]] = {}
        self._paces: dict[str, deque[float]] = defaultdict(lambda: deque([1.0], maxlen=9))
        self._lock = threading.Lock()
        self._acting = threading.Lock()
        """Held while anything is written for a job."""
        self._wake = threading.Event()
        self._closed = False
        self._paused_until = 0.0
        self._thread = threading.Thread(target=self._work, name="scheduler", daemon=True)
        self._thread.start()

    def submit(self, job_id: int, plan: Plan, ending: Ending) -> None:
        """Start or resume a job. Whatever is on the disk already is not computed again."""
        self._add(job_id, Result(self._data_folder, plan), ending)
        self._wake.set()

    def submit_onset(self, plan: OnsetPlan, watched: bool = False, takes_turns: bool = False) -> None:
        """Start or resume an onset's job, whose id is the plan's key.

        One that is `watched` goes before the other onsets. One that `takes_turns` does not go before analyses.
        """

        def ending(error: str | None) -> None:
            if error:
                self._onset_failures[plan.key] = error

        self._onset_failures.pop(plan.key, None)
        job = self._add(plan.key, OnsetResult(self._data_folder, plan), ending)
        job.goes_first = job.goes_first or not takes_turns
        if watched:
            job.last_watched = time.monotonic()
        self._wake.set()

    def onset_failure(self, plan: OnsetPlan) -> str | None:
        """What went wrong, if its job failed and has not been submitted again."""
        return self._onset_failures.get(plan.key)

    def onsets_under_way(self) -> list[OnsetPlan]:
        with self._lock:
            return [job.result.plan for job in self._jobs.values() if isinstance(job.result, OnsetResult)]

    def check_room(self, plan: Plan) -> None:
        """Refuse a plan whose chunks and gathered result would not fit on the disk."""
        missing = 1 - Result(self._data_folder, plan).gathered_rows().mean()
        check_room(self._data_folder, int(2 * plan.result_bytes * missing), "this result")

    def cancel(self, job_id: JobId, wait: bool = False) -> None:
        """Hand out no more of a job. With `wait`, give its chunks under way a few seconds to be written."""
        with self._lock:
            if job := self._jobs.pop(job_id, None):
                job.over = True
        self._wake.set()
        if wait:
            with self._acting:
                begun = [f for f, (job, _, _) in self._under_way.copy().items() if job.id == job_id]
            futures.wait([future for future in begun if not future.cancel()], timeout=10)

    def look_at(self, job_id: int, row: int) -> None:
        """Compute from this row onwards next."""
        with self._lock:
            if (job := self._jobs.get(job_id)) and isinstance(job.result, Result):
                job.focus = bisect_left(job.result.plan.batches, row + 1, key=lambda b: b.row + b.count)

    def progress(self, job_id: JobId) -> Progress | None:
        """None for a job that is not running."""
        with self._lock:
            if (job := self._jobs.get(job_id)) is None:
                return None
            lefts = {other: other.left for other in self._jobs.values()}
        alone = {other: self._seconds(other.result.plan, left, other.total) for other, left in lefts.items()}
        # Jobs share the runner equally for as long as each lasts.
        seconds = sum(min(alone[job], theirs) for theirs in alone.values())
        return Progress(max(0, job.total - lefts[job]), job.total, seconds)

    def expected_seconds(self, plan: Plan) -> float:
        """Roughly how long the chunks of a plan that are not on the disk would take, if it ran alone."""
        chunks = [chunk for batch in range(len(plan.batches)) for chunk in plan.chunks(batch)]
        gathered = Result(self._data_folder, plan).gathered()
        probed = chunks[:: max(1, len(chunks) // 200)]
        missing = [c for c in probed if not (gathered[c.batch] or chunk_path(self._data_folder, plan, c).exists())]
        return self._seconds(plan, len(chunks) * len(missing) / len(probed), len(chunks))

    def close(self) -> None:
        self._closed = True
        self._wake.set()
        self._thread.join()
        self.runner.close()

    def _add(self, job_id: JobId, result: Result | OnsetResult, ending: Ending) -> _Job:
        """Gives the job of this id, which may be running already."""
        batches = [batch for batch, done in enumerate(result.gathered()) if not done]
        waiting = [chunk for batch in batches for chunk in result.plan.chunks(batch)]
        with self._lock:
            if job_id not in self._jobs or self._jobs[job_id].over:
                self._jobs[job_id] = _Job(job_id, result, ending, waiting, set(batches), deque(batches))
            return self._jobs[job_id]

    def _seconds(self, plan: JobPlan, left: float, total: int) -> float:
        if isinstance(plan, OnsetPlan):
            whole = sum(plan.nominal_seconds(Chunk(batch, 0)) for batch in range(total))
        else:
            pace = statistics.median_low(list(self._paces[plan.settings.estimator]))
            whole = pace * plan.seconds_a_window * plan.rows
        return whole * left / total / max(1, min(self.runner.capacity, left))

    def _work(self) -> None:
        while not self._closed:
            self._wake.wait(0.5)
            self._wake.clear()
            for future, (job, _, _) in self._under_way.items():
                if job.over:
                    future.cancel()
            finished = [(f, *self._under_way.pop(f)) for f in list(self._under_way) if f.done()]
            self._feed()  # first, so that no core idles while results are gathered
            for future, job, chunk, started in finished:
                self._attempt(job, self._collect, future, job, chunk, started)
            for job in list(self._jobs.values()):
                self._attempt(job, self._gather_stored, job)
                if not job.ungathered:
                    self._end(job, None)

    def _feed(self) -> None:
        deadline = time.monotonic() + 4 * _TURN_SECONDS
        while capacity := self.runner.capacity:
            with self._lock:
                job = self._next_job()
                if job is None or len(self._under_way) >= (capacity + 1 if job.is_urgent else capacity):
                    return
                if job.is_urgent:
                    pause = 2 * job.result.plan.nominal_seconds(job.waiting[0])
                    self._paused_until = time.monotonic() + min(pause, _LONGEST_PAUSE)
                elif time.monotonic() < self._paused_until:
                    return
                chunk, job.last_served = job.next_chunk(), time.monotonic()
                job.under_way += 1
            self._attempt(job, self._start, job, chunk)
            if time.monotonic() > deadline:
                self._wake.set()
                return

    def _next_job(self) -> _Job | None:
        """The onset last watched, then other onsets as they came, then the analysis with the least under way."""
        ready = [job for job in self._jobs.values() if job.waiting]
        if onsets := [job for job in ready if job.goes_first]:
            return max(onsets, key=lambda job: (job.is_urgent, job.last_watched))
        # Onsets that take turns share one, or a cohort's would outnumber a colleague's analysis.
        onsets = [job for job in ready if isinstance(job.result, OnsetResult)]
        ready = [job for job in ready if isinstance(job.result, Result)] + onsets[:1]
        held = Counter(job for job, _, _ in self._under_way.values())
        return min(ready, key=lambda job: (held[job], job.last_served), default=None)

    def _start(self, job: _Job, chunk: Chunk) -> None:
        if stored_path(self._data_folder, job.result.plan, chunk).exists():
            self._gather(job, chunk.batch)
            job.under_way -= 1
            return
        # Other jobs may have filled the disk since this one began, and the catalog needs the room that is left.
        check_room(self._data_folder, 2 * job.result.plan.result_bytes // job.total, "the next part of this result")
        future = self.runner.start(job.result.plan, chunk)
        self._under_way[future] = (job, chunk, time.monotonic())
        future.add_done_callback(lambda _: self._wake.set())

    def _collect(self, future: Future[None], job: _Job, chunk: Chunk, started: float) -> None:
        future.result()
        plan = job.result.plan
        if isinstance(plan, Plan) and (nominal := plan.nominal_seconds(chunk)) > 0.2:
            self._paces[plan.settings.estimator].append((time.monotonic() - started) / nominal)
        self._gather(job, chunk.batch)
        job.under_way -= 1

    def _gather_stored(self, job: _Job) -> None:
        """Needs no runner, so stored results open even when nothing can be computed."""
        deadline = time.monotonic() + _TURN_SECONDS
        while job.unchecked and time.monotonic() < deadline:
            self._gather(job, job.unchecked.popleft())
        if job.unchecked:
            self._wake.set()
        elif not job.left:  # whatever is still ungathered has vanished from the disk
            for batch in sorted(job.ungathered):
                self._compute_again(job, batch)

    def _gather(self, job: _Job, batch: int) -> None:
        plan = job.result.plan
        paths = (stored_path(self._data_folder, plan, chunk) for chunk in reversed(plan.chunks(batch)))
        if batch not in job.ungathered or not all(path.exists() for path in paths):
            return
        if not job.result.gather(batch):
            self._compute_again(job, batch)
            return
        job.ungathered.discard(batch)
        with self._lock:
            first = bisect_left(job.waiting, batch, key=_BATCH)
            del job.waiting[first : bisect_right(job.waiting, batch, key=_BATCH)]

    def _compute_again(self, job: _Job, batch: int) -> None:
        if batch in job.failed_to_gather:
            raise InputError("A result that was just stored cannot be read back. Check the data folder's disk.")
        job.failed_to_gather.add(batch)
        with self._lock:
            for chunk in set(job.result.plan.chunks(batch)).difference(job.waiting):
                insort(job.waiting, chunk, key=_BATCH)
        self._wake.set()

    def _attempt(self, job: _Job, action: Callable[..., None], *arguments: object) -> None:
        try:
            with self._acting:
                if not job.over:
                    action(*arguments)
        except Exception as error:
            if explain(error) is None:
                logger.exception("A chunk failed")
            self._end(job, describe_failure(error))

    def _end(self, job: _Job, error: str | None) -> None:
        with self._lock:
            if job.over:
                return
            job.over = True  # from now on a retry is a new job, though this one's end is still to be recorded
        try:
            job.ending(error)
        except Exception:
            logger.exception("The end of an analysis could not be recorded")
        with self._lock:
            if self._jobs.get(job.id) is job:
                del self._jobs[job.id]
        self._wake.set()


def describe_failure(error: BaseException) -> str:
    return explain(error) or f"The computation failed unexpectedly ({type(error).__name__}: {error})."
