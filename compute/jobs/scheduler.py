"""Feeds the chunks of several jobs to a runner, a few at a time, and gathers what comes back.

Every kind of job is started with `submit`, watched with `progress` or `follow`, awaited with `wait`, and stopped with
`cancel`.
"""

import logging
import math
import statistics
import threading
import time
from bisect import bisect_left, bisect_right, insort
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, field
from enum import IntEnum
from operator import attrgetter
from typing import Any

from compute.atomic import check_room
from compute.errors import InputError, ShuttingDown, explain
from compute.jobs.job import Chunk, Job
from compute.jobs.runner import Runner

logger = logging.getLogger(__name__)

JobId = int | str
"""Chosen by whoever submits a job: an analysis's id, or else the key of the plan."""
Ending = Callable[[str | None], None]
"""Told once when a job ends by itself: None if it is complete, else what went wrong."""

_BATCH = attrgetter("batch")
_LONGEST_PAUSE = 2.5
"""Seconds for which no other chunk is started, so that an urgent one and the page that shows it have the cores."""
_TURN_SECONDS = 0.05
"""The longest that gathering one job's stored chunks may hold up the other jobs."""


class Priority(IntEnum):
    SHARED_TURN = 0
    """All such jobs have one turn together, so that many small ones do not outnumber a colleague's long one."""
    OWN_TURN = 1
    FIRST = 2
    """Short, and someone is waiting for it."""
    WATCHED = 3
    """A screen is waiting for it. The last to be watched goes first."""


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    seconds_left: float

    @property
    def share(self) -> float:
        return self.done / self.total


@dataclass(eq=False)
class _Entry:
    """A job, and how far it has got."""

    id: JobId
    job: Job[Any]
    owner: int | None
    ending: Ending | None
    total: int
    nominal_seconds: float
    """Of an average chunk."""
    waiting: list[Chunk]
    """In order of batch."""
    ungathered: set[int]
    unchecked: deque[int]
    """Batches that may be on the disk already, and have not been looked for yet."""
    priority: Priority = Priority.SHARED_TURN
    focus: int = 0
    under_way: int = 0
    last_served: float = 0.0
    last_watched: float = 0.0
    failed_to_gather: set[int] = field(default_factory=set)
    over: bool = False

    @property
    def left(self) -> int:
        return len(self.waiting) + self.under_way

    @property
    def is_urgent(self) -> bool:
        """Whether a screen is blank until its next chunk is done."""
        return bool(self.job.shows_first_batch and self.last_watched and self.waiting and self.waiting[0].batch == 0)

    def next_chunk(self) -> Chunk:
        return self.waiting.pop(bisect_left(self.waiting, self.focus, key=_BATCH) % len(self.waiting))


class Scheduler:
    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self._entries: dict[JobId, _Entry] = {}
        self._failures: dict[JobId, str] = {}
        self._under_way: dict[Future[None], tuple[_Entry, Chunk, float]] = {}
        self._paces: dict[str, deque[float]] = defaultdict(lambda: deque([1.0], maxlen=9))
        self._lock = threading.Lock()
        self._acting = threading.Lock()
        """Held while anything is written for a job."""
        self._wake = threading.Event()
        self._closed = threading.Event()
        self._paused_until = 0.0
        self._thread = threading.Thread(target=self._work, name="scheduler", daemon=True)
        self._thread.start()

    def submit(
        self,
        job_id: JobId,
        job: Job[Any],
        ending: Ending | None = None,
        priority: Priority = Priority.OWN_TURN,
        owner: int | None = None,
    ) -> None:
        """Start or resume a job, or raise a running one's priority. What is on the disk is not computed again."""
        chunks, gathered = job.chunks(), job.result.gathered()
        waiting = [chunk for chunk in chunks if not gathered[chunk.batch]]
        batches = [batch for batch, done in enumerate(gathered) if not done]
        nominal = statistics.fmean(map(job.plan.nominal_seconds, chunks))
        with self._lock:
            self._failures.pop(job_id, None)
            entry = self._entries.get(job_id)
            if entry is None or entry.over:
                entry = _Entry(job_id, job, owner, ending, len(chunks), nominal, waiting, set(batches), deque(batches))
                self._entries[job_id] = entry
            entry.priority = max(entry.priority, priority)
            if priority is Priority.WATCHED:
                entry.last_watched = time.monotonic()
        self._wake.set()

    def progress(self, job_id: JobId) -> Progress | None:
        """None for a job that is not running."""
        with self._lock:
            if (entry := self._entries.get(job_id)) is None:
                return None
            lefts = {other: other.left for other in self._entries.values()}
        alone = {other: self._seconds(other.job, other.nominal_seconds, left) for other, left in lefts.items()}
        # Jobs share the runner equally for as long as each lasts.
        seconds = sum(min(alone[entry], theirs) for theirs in alone.values())
        return Progress(max(0, entry.total - lefts[entry]), entry.total, seconds)

    def follow(self, job_id: JobId) -> Iterator[Progress]:
        """A job's progress, many times a second, until it has ended or been cancelled."""
        while progress := self.progress(job_id):
            yield progress
            if self._closed.wait(0.03):
                raise ShuttingDown

    def wait(self, job_id: JobId, patience: float = math.inf, tell: Callable[[float], None] = lambda _: None) -> None:
        """Until a job is over, telling its share done.

        An outage of `patience` seconds ends the wait with an `InputError`; the job stays.
        """
        last_working = time.monotonic()
        for progress in self.follow(job_id):
            tell(progress.share)
            if (outage := self.runner.outage) is None:
                last_working = time.monotonic()
            elif time.monotonic() - last_working >= patience:
                raise InputError(f"This needs results that cannot be computed just now. {outage}")

    def failure(self, job_id: JobId) -> str | None:
        """What went wrong, if the job failed and has not been submitted again."""
        return self._failures.get(job_id)

    def cancel(self, job_id: JobId, wait: bool = False) -> None:
        """Hand out no more of a job. With `wait`, give its chunks under way a few seconds to be written."""
        with self._lock:
            if entry := self._entries.pop(job_id, None):
                entry.over = True
        self._wake.set()
        if wait:
            with self._acting:
                begun = [f for f, (entry, _, _) in self._under_way.copy().items() if entry.id == job_id]
            futures.wait([future for future in begun if not future.cancel()], timeout=10)

    def jobs_of(self, owner: int) -> dict[JobId, Job[Any]]:
        """The running jobs that were submitted for this owner, who is a patient."""
        with self._lock:
            return {entry.id: entry.job for entry in self._entries.values() if entry.owner == owner}

    def look_at(self, job_id: JobId, batch: int) -> None:
        """Compute from this batch onwards next."""
        if entry := self._entries.get(job_id):
            entry.focus = batch

    def forecast(self, job: Job[Any]) -> Progress:
        """Roughly how much of a job that is not running is on the disk, and how long the rest would take alone."""
        chunks, gathered = job.chunks(), job.result.gathered()
        probed = chunks[:: max(1, len(chunks) // 200)]
        missing = len(chunks) * statistics.fmean(not (gathered[c.batch] or job.path(c).exists()) for c in probed)
        nominal = statistics.fmean(map(job.plan.nominal_seconds, probed))
        return Progress(round(len(chunks) - missing), len(chunks), self._seconds(job, nominal, missing))

    def close(self) -> None:
        self._closed.set()
        self._wake.set()
        self._thread.join()
        self.runner.close()

    def _seconds(self, job: Job[Any], nominal_a_chunk: float, chunks: float) -> float:
        pace = statistics.median_low(list(self._paces[job.method]))
        return pace * nominal_a_chunk * chunks / max(1, min(self.runner.capacity, chunks))

    def _work(self) -> None:
        while not self._closed.is_set():
            self._wake.wait(0.5)
            self._wake.clear()
            for future, (entry, _, _) in self._under_way.items():
                if entry.over:
                    future.cancel()
            finished = [(f, *self._under_way.pop(f)) for f in list(self._under_way) if f.done()]
            self._feed()  # first, so that no core idles while results are gathered
            for future, entry, chunk, started in finished:
                self._attempt(entry, self._collect, future, entry, chunk, started)
            for entry in list(self._entries.values()):
                self._attempt(entry, self._gather_stored, entry)
                if not entry.ungathered:
                    self._end(entry, None)

    def _feed(self) -> None:
        deadline = time.monotonic() + 4 * _TURN_SECONDS
        while capacity := self.runner.capacity:
            with self._lock:
                entry = self._next_entry()
                if entry is None or len(self._under_way) >= (capacity + 1 if entry.is_urgent else capacity):
                    return
                if entry.is_urgent:
                    pause = 2 * entry.job.plan.nominal_seconds(entry.waiting[0])
                    self._paused_until = time.monotonic() + min(pause, _LONGEST_PAUSE)
                elif time.monotonic() < self._paused_until:
                    return
                chunk, entry.last_served = entry.next_chunk(), time.monotonic()
                entry.under_way += 1
            self._attempt(entry, self._start, entry, chunk)
            if time.monotonic() > deadline:
                self._wake.set()
                return

    def _next_entry(self) -> _Entry | None:
        """The job last watched, then others that go first as they came, then the one with the least under way."""
        ready = [entry for entry in self._entries.values() if entry.waiting]
        if first := [entry for entry in ready if entry.priority >= Priority.FIRST]:
            return max(first, key=lambda entry: (entry.is_urgent, entry.last_watched))
        sharing = [entry for entry in ready if entry.priority is Priority.SHARED_TURN]
        ready = [entry for entry in ready if entry.priority is Priority.OWN_TURN] + sharing[:1]
        held = Counter(entry for entry, _, _ in self._under_way.values())
        return min(ready, key=lambda entry: (held[entry], entry.last_served), default=None)

    def _start(self, entry: _Entry, chunk: Chunk) -> None:
        job = entry.job
        if job.path(chunk).exists():
            self._gather(entry, chunk.batch)
            entry.under_way -= 1
            return
        # Other jobs may have filled the disk since this one began, and the catalog needs the room that is left.
        check_room(job.data_folder, 2 * job.plan.result_bytes // entry.total, "the next part of this result")
        future = self.runner.start(job, chunk)
        self._under_way[future] = (entry, chunk, time.monotonic())
        future.add_done_callback(lambda _: self._wake.set())

    def _collect(self, future: Future[None], entry: _Entry, chunk: Chunk, started: float) -> None:
        future.result()
        if (nominal := entry.job.plan.nominal_seconds(chunk)) > 0.2:
            self._paces[entry.job.method].append((time.monotonic() - started) / nominal)
        self._gather(entry, chunk.batch)
        entry.under_way -= 1

    def _gather_stored(self, entry: _Entry) -> None:
        """Needs no runner, so stored results open, and count as progress, even when nothing can be computed."""
        deadline = time.monotonic() + _TURN_SECONDS
        while entry.unchecked and time.monotonic() < deadline:
            batch = entry.unchecked.popleft()
            self._strike_off(entry, batch, {c for c in entry.job.plan.chunks(batch) if entry.job.path(c).exists()})
            self._gather(entry, batch)
        if entry.unchecked:
            self._wake.set()
        elif not entry.left:  # whatever is still ungathered has vanished from the disk
            for batch in sorted(entry.ungathered):
                self._compute_again(entry, batch)

    def _gather(self, entry: _Entry, batch: int) -> None:
        paths = map(entry.job.path, reversed(entry.job.plan.chunks(batch)))
        if batch not in entry.ungathered or not all(path.exists() for path in paths):
            return
        if not entry.job.result.gather(batch):
            self._compute_again(entry, batch)
            return
        entry.ungathered.discard(batch)
        self._strike_off(entry, batch, set(entry.job.plan.chunks(batch)))

    def _strike_off(self, entry: _Entry, batch: int, stored: set[Chunk]) -> None:
        with self._lock:
            own = slice(bisect_left(entry.waiting, batch, key=_BATCH), bisect_right(entry.waiting, batch, key=_BATCH))
            entry.waiting[own] = [chunk for chunk in entry.waiting[own] if chunk not in stored]

    def _compute_again(self, entry: _Entry, batch: int) -> None:
        if batch in entry.failed_to_gather:
            raise InputError("A result that was just stored cannot be read back. Check the data folder's disk.")
        entry.failed_to_gather.add(batch)
        with self._lock:
            for chunk in set(entry.job.plan.chunks(batch)).difference(entry.waiting):
                insort(entry.waiting, chunk, key=_BATCH)
        self._wake.set()

    def _attempt(self, entry: _Entry, action: Callable[..., None], *arguments: object) -> None:
        try:
            with self._acting:
                if not entry.over:
                    action(*arguments)
        except Exception as error:
            if explain(error) is None:
                logger.exception("A chunk failed")
            self._end(entry, describe_failure(error))

    def _end(self, entry: _Entry, error: str | None) -> None:
        with self._lock:
            if entry.over:
                return
            entry.over = True  # from now on a retry is a new job, though this one's end is still to be recorded
            if error:
                self._failures[entry.id] = error
        try:
            if entry.ending:
                entry.ending(error)
        except Exception:
            logger.exception("The end of a job could not be recorded")
        with self._lock:
            if self._entries.get(entry.id) is entry:
                del self._entries[entry.id]
        self._wake.set()


def run_alone(job: Job[Any], runner: Runner, wait: Callable[[Scheduler, JobId], None]) -> None:
    """Run one job to its end and close the runner. `wait` returns when the job is over, and may show its progress."""
    with closing(Scheduler(runner)) as scheduler:
        job.check_room()
        scheduler.submit(0, job)
        wait(scheduler, 0)
    if failure := scheduler.failure(0):
        raise InputError(failure)


def describe_failure(error: BaseException) -> str:
    return explain(error) or f"The computation failed unexpectedly ({type(error).__name__}: {error})."
