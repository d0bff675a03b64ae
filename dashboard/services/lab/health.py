"""Whether the server can do its work, and the chores that it does while it runs."""

import logging
import os
import shutil
import time
from dataclasses import dataclass
from typing import Literal

from compute import limits
from compute.jobs.celery.runner import CeleryRunner
from dashboard.services.deleting import remove_leftovers, wipe_erased_text
from dashboard.services.patient_bin import erase_expired
from dashboard.services.workspace import Workspace

logger = logging.getLogger(__name__)

DiskState = Literal["ok", "full", "not writable"]
_CHECK_SECONDS = 10
_TIDY_SECONDS = 3600


@dataclass(frozen=True)
class Readiness:
    redis: Literal["ok", "down", "not used"]
    workers: int
    """How many take work. Without Redis, the server itself is the one."""
    disk: DiskState

    @property
    def ready(self) -> bool:
        return self.redis != "down" and self.workers > 0 and self.disk == "ok"


def readiness(workspace: Workspace) -> Readiness:
    """The state of Redis, the workers and the disk, as last heard, so that it answers even if Redis is frozen."""
    runner, disk = workspace.scheduler.runner, _disk_state(workspace)
    if isinstance(runner, CeleryRunner):
        return Readiness("ok" if runner.redis_answers else "down", len(runner.workers), disk)
    return Readiness("not used", len(runner.workers), disk)


def idle_workers(workspace: Workspace) -> dict[str, str]:
    """The workers that are running but get no work, each with the reason."""
    runner = workspace.scheduler.runner
    if not isinstance(runner, CeleryRunner):
        return {}
    return {beat.name: problem for beat in runner.roster.alive if (problem := runner.roster.problem_of(beat))}


def _disk_state(workspace: Workspace) -> DiskState:
    if not os.access(workspace.folder, os.W_OK):
        return "not writable"
    return "full" if shutil.disk_usage(workspace.folder).free <= limits.SPARE_DISK_BYTES else "ok"


def start_chores(workspace: Workspace) -> None:
    """Log changes in the disk's state. Every hour, erase what has expired in the bin and retry failed removals."""
    workspace.threads.start("chores", lambda: _do_chores(workspace))


def _do_chores(workspace: Workspace) -> None:
    known: DiskState = "ok"
    next_tidy = 0.0
    while True:
        try:
            if (disk := _disk_state(workspace)) != known:
                logger.log(logging.INFO if disk == "ok" else logging.ERROR, "The data folder's disk is %s.", disk)
                known = disk
            if time.monotonic() >= next_tidy:
                next_tidy = time.monotonic() + _TIDY_SECONDS
                erase_expired(workspace)
                remove_leftovers(workspace)
            else:
                wipe_erased_text(workspace)
        except Exception:
            logger.exception("The bin could not be tidied")
        workspace.threads.pause(_CHECK_SECONDS)
