"""What computes chunks, and the runner that does so in this process's threads."""

import os
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Protocol

from threadpoolctl import threadpool_limits

from compute.jobs.chunks import compute_chunk
from compute.jobs.plan import Chunk, Plan


class Runner(Protocol):
    @property
    def capacity(self) -> int:
        """How many chunks to have under way at once. It may change."""

    @property
    def trouble(self) -> str | None:
        """In plain words, why no work can be done just now."""

    def start(self, plan: Plan, chunk: Chunk) -> Future[None]:
        """Return at once. The future ends when the chunk's file exists, or with the reason that it never will."""

    def close(self) -> None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class ThreadRunner:
    trouble = None

    def __init__(self, data_folder: Path, threads: int | None = None, background: bool = False) -> None:
        """`background` threads give way to whatever else the machine is doing, such as serving pages."""
        self.capacity = threads or usable_cores()
        self._data_folder = data_folder
        self._pool = ThreadPoolExecutor(self.capacity, "chunk", _prepare_thread, (background,))

    def start(self, plan: Plan, chunk: Chunk) -> Future[None]:
        return self._pool.submit(compute_chunk, self._data_folder, plan, chunk)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def _prepare_thread(background: bool) -> None:
    import scipy.linalg  # noqa: F401 - brings a BLAS of its own, which must be loaded to be limited

    threadpool_limits(1, user_api="blas")
    if background and sys.platform == "linux":
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, min(19, os.getpriority(os.PRIO_PROCESS, thread) + 10))
