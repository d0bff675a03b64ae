"""What computes chunks, and the runner that does so in this process's threads."""

import json
import os
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from threadpoolctl import threadpool_limits

from compute.jobs.analysis.chunks import chunk_path, compute_chunk
from compute.jobs.analysis.plan import Chunk, Plan
from compute.jobs.onset.plan import OnsetPlan
from compute.jobs.onset.steps import compute_step

JobPlan = Plan | OnsetPlan
"""The two kinds of job: an analysis, and one seizure's onset. Both are cut into chunks, each stored as one file."""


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

    def start(self, plan: JobPlan, chunk: Chunk) -> Future[None]:
        """Return at once. The future ends when the chunk's file exists, or with the reason that it never will.

        Cancelling it withdraws a chunk that has not been begun.
        """

    def close(self) -> None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class ThreadRunner:
    outage = None

    def __init__(self, data_folder: Path, threads: int | None = None, background: bool = False) -> None:
        """`background` threads give way to whatever else the machine is doing, such as serving pages."""
        self.capacity = threads or usable_cores()
        self._data_folder = data_folder
        # The scheduler may go one over the capacity, for a chunk that someone is waiting to see.
        self._pool = ThreadPoolExecutor(self.capacity + 1, "chunk", prepare_thread, (background,))
        self._unfinished: set[Future[None]] = set()

    @property
    def workers(self) -> Sequence[Worker]:
        return [Worker("This computer", self.capacity, min(self.capacity, len(self._unfinished)))]

    def start(self, plan: JobPlan, chunk: Chunk) -> Future[None]:
        future = self._pool.submit(run_chunk, self._data_folder, plan, chunk)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def parse_plan(text: bytes) -> JobPlan:
    """A plan of either kind from its JSON."""
    is_onset = json.loads(text).get("kind") == "onset"
    return OnsetPlan.model_validate_json(text) if is_onset else Plan.model_validate_json(text)


def stored_path(data_folder: Path, plan: JobPlan, chunk: Chunk) -> Path:
    if isinstance(plan, OnsetPlan):
        return plan.path(data_folder, plan.batches[chunk.batch])
    return chunk_path(data_folder, plan, chunk)


def run_chunk(data_folder: Path, plan: JobPlan, chunk: Chunk) -> None:
    """Compute and store a chunk, leaving nothing behind of a recording that was deleted meanwhile."""
    source = plan.source if isinstance(plan, OnsetPlan) else plan.parts[plan.batches[chunk.batch].part].source
    recording, path = data_folder / source.paths[0], stored_path(data_folder, plan, chunk)
    was_there = recording.exists()
    if isinstance(plan, OnsetPlan):
        compute_step(data_folder, plan, chunk)
    else:
        compute_chunk(data_folder, plan, chunk)
    if was_there and not recording.exists():
        path.unlink(missing_ok=True)
        with suppress(OSError):  # other chunks are still there, and the last of them removes the folders
            path.parent.rmdir()
            path.parent.parent.rmdir()


def prepare_thread(background: bool) -> None:
    import scipy.linalg  # noqa: F401 - brings a BLAS of its own, which must be loaded to be limited

    threadpool_limits(1, user_api="blas")
    if background and sys.platform == "linux":
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, min(19, os.getpriority(os.PRIO_PROCESS, thread) + 10))
