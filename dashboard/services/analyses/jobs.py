"""The analyses of all the actor's patients, and what fills the disk."""

import os
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from sqlalchemy import select

from compute.jobs.scheduler import Progress
from dashboard.catalog.tables import AnalysisRow, PatientRow
from dashboard.services.file_names import hide_failure, may_see_file_names
from dashboard.services.workspace import Workspace

MOST_ENDED = 50
_PARTS = {"Recordings": ("recordings",), "Results": ("chunks", "results"), "Cached views": ("cache",)}
_MEASURED_EVERY_SECONDS = 30


@dataclass(frozen=True)
class ListedJob:
    row: AnalysisRow
    patient: PatientRow
    progress: Progress | None


@dataclass(frozen=True)
class DiskUse:
    parts: dict[str, int]
    free: int
    total: int


def list_jobs(workspace: Workspace) -> list[ListedJob]:
    """All that run, and then the latest of the others."""
    query = select(AnalysisRow, PatientRow).join(PatientRow).order_by(AnalysisRow.requested.desc())
    with workspace.catalog.read() as session:
        running = session.execute(query.where(AnalysisRow.state == "running")).all()
        ended = session.execute(query.where(AnalysisRow.state != "running").limit(MOST_ENDED)).all()
        for row, patient in ended:
            if not may_see_file_names(patient):
                hide_failure(session, row)
    return [ListedJob(row, patient, workspace.scheduler.progress(row.id)) for row, patient in (*running, *ended)]


def disk_use(workspace: Workspace) -> DiskUse:
    disk = shutil.disk_usage(workspace.folder)
    parts = _measure(workspace.folder, int(time.monotonic() / _MEASURED_EVERY_SECONDS))
    return DiskUse(parts, disk.free, disk.total)


@lru_cache(maxsize=1)
def _measure(folder: Path, _period: int) -> dict[str, int]:
    return {title: sum(_size(folder / name) for name in names) for title, names in _PARTS.items()}


def _size(folder: Path | str) -> int:
    size = 0
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):  # deleted meanwhile
                size += _size(entry.path) if entry.is_dir(follow_symlinks=False) else entry.stat().st_size
    return size
