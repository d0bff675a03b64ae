"""What computes chunks, and the runner that does so in this process's threads."""

import os
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from compute.jobs.job import Chunk, Job


@dataclass(frozen=True)
class Worker:
    name: str
    slots: int
    """How many chunks it computes at once."""
    busy: int


class Runner(Protocol):
    @property
    def capacity(self) -> int:
        """How many chunks to have under way at once. It may change, and may be zero."""

    @property
    def outage(self) -> str | None:
        """In plain words, why no work can be done just now."""

    @property
    def workers(self) -> Sequence[Worker]:
        """Those that are alive."""

    def start(self, job: Job[Any], chunk: Chunk) -> Future[None]:
        """Return at once. The future ends when the chunk's file exists, or with the reason that it never will.

        Cancelling it withdraws a chunk that has not been begun.
        """

    def close(self) -> None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class ThreadRunner:
    outage = None

    def __init__(self, threads: int | None = None, background: bool = False) -> None:
        """`background` threads give way to whatever else the machine is doing, such as serving pages."""
        self.capacity = threads or usable_cores()
        # The scheduler may go one over the capacity, for a chunk that someone is waiting to see.
        self._pool = ThreadPoolExecutor(self.capacity + 1, "chunk", prepare_thread, (background,))
        self._unfinished: set[Future[None]] = set()

    @property
    def workers(self) -> Sequence[Worker]:
        return [Worker("This computer", self.capacity, min(self.capacity, len(self._unfinished)))]

    def start(self, job: Job[Any], chunk: Chunk) -> Future[None]:
        future = self._pool.submit(job.store, chunk)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def prepare_thread(background: bool) -> None:
    import scipy.linalg  # noqa: F401 - brings a BLAS of its own, which must be loaded to be limited

    threadpool_limits(1, user_api="blas")
    if background and sys.platform == "linux":
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, min(19, os.getpriority(os.PRIO_PROCESS, thread) + 10))
