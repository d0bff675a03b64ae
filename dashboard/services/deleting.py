"""Deleting rows together with their files. What another patient or analysis shares is kept.

The folders are listed in the transaction that deletes the rows. If a crash, or a program that holds a file open, keeps
one from being removed, the next deletion or the server's hourly tidying does it.
"""

import logging
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.files.formats.common.read_cache import close_readers
from compute.jobs.analysis.plan import Plan
from compute.jobs.analysis.result import chunk_path, recipe_folder, result_folder
from compute.jobs.job import chunks_folder
from compute.jobs.onset.plan import onset_folders
from compute.jobs.rotations.plan import rotations_folder
from dashboard.catalog.tables import AnalysisRow, LeftoverRow, RecordingRow
from dashboard.catalog.visibility import reaching
from dashboard.environment import CATALOG_FILE
from dashboard.services.workspace import Workspace

logger = logging.getLogger(__name__)

_WITHIN = Path()
"""Stands for the data folder, which may be moved or restored elsewhere."""
ERASED_TEXT = f"{CATALOG_FILE}-wal"
"""Is listed with the folders until the catalog's files hold nothing more of what was erased."""
TEXT_REMAINS = "Erased text stays in the catalog's files while they are busy or the disk is full. It goes after that."


def recording_folder(data_folder: Path, digest: str) -> Path:
    return data_folder / "recordings" / digest


@dataclass(frozen=True)
class Deletion:
    session: Session
    data_folder: Path
    analysis_ids: list[int] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)
    """Of the recordings that go."""

    def take_recording(self, row: RecordingRow) -> None:
        self._list(recording_folder(_WITHIN, row.digest), chunks_folder(_WITHIN, row.digest))
        self.take_onsets(row)
        self.session.delete(row)

    def take_onsets(self, row: RecordingRow) -> None:
        """The patient's stored onsets that hold some of this recording's EEG."""
        owned = self.session.scalars(select(RecordingRow.digest).filter_by(patient_id=row.patient_id)).all()
        onsets = onset_folders(self.data_folder, row.patient_id, row.digest, owned)
        self._list(*(folder.relative_to(self.data_folder) for folder in onsets))
        self.digests.append(row.digest)

    def take_analyses_of(self, row: RecordingRow) -> None:
        """Those that cover the recording. Their chunks stay for a quick rerun."""
        for analysis in self.session.scalars(select(AnalysisRow).filter_by(patient_id=row.patient_id)).all():
            if any(part.source.digest == row.digest for part in Plan.model_validate_json(analysis.plan).parts):
                self.take_analysis(analysis, keep_chunks=True)
        self.digests.append(row.digest)

    def take_analysis(self, row: AnalysisRow, keep_chunks: bool = False) -> None:
        self._list(result_folder(_WITHIN, row.key))
        for part in () if keep_chunks else Plan.model_validate_json(row.plan).parts:
            self._list(recipe_folder(_WITHIN, part))
            alike = (
                select(AnalysisRow.id)
                .filter_by(patient_id=row.patient_id)
                .where(AnalysisRow.plan.contains(part.recipe))
            )
            if list(self.session.scalars(alike)) == [row.id]:
                self._list(rotations_folder(_WITHIN, part, row.patient_id, "analysis"))
        self.analysis_ids.append(row.id)
        self.session.delete(row)

    def take_folder(self, folder: Path) -> None:
        self._list(folder.relative_to(self.data_folder))

    def _list(self, *folders: Path) -> None:
        for folder in folders:
            self.session.merge(LeftoverRow(folder=folder.as_posix()))


@contextmanager
def deleting(
    workspace: Workspace, action: str, patient_id: int, detail: str = "", erasing: bool = False
) -> Iterator[Deletion]:
    """A change to the catalog, after which the files of what it took are removed.

    `erasing` is for a patient or a recording, whose files may be open and whose rows must leave no trace.
    """
    if erasing:
        close_readers()
    with workspace.files_lock:
        with workspace.catalog.change(action, patient_id, detail) as session:
            yield (deletion := Deletion(session, workspace.folder))
            if erasing:
                session.merge(LeftoverRow(folder=ERASED_TEXT))
        for analysis_id in deletion.analysis_ids:
            tests = [job for job in workspace.scheduler.jobs_of(patient_id) if str(job).startswith(f"{analysis_id}/")]
            for job_id in (analysis_id, *tests):
                workspace.scheduler.cancel(job_id, wait=True)
        cancel_jobs(workspace, patient_id, deletion.digests)
        workspace.memo.clear()
    remove_leftovers(workspace)


def cancel_jobs(workspace: Workspace, patient_id: int, digests: Collection[str]) -> None:
    """Stop the patient's jobs, of whatever kind, that read one of these recordings."""
    for job_id, job in workspace.scheduler.jobs_of(patient_id).items():
        if any(source.digest in digests for chunk in job.chunks() for source in job.sources(chunk)):
            workspace.scheduler.cancel(job_id, wait=True)


def list_leftovers(workspace: Workspace) -> list[str]:
    """The folders, within the data folder, that should have gone and could not be removed; and `ERASED_TEXT`."""
    return workspace.catalog.find_all(select(LeftoverRow.folder).order_by(LeftoverRow.folder))


def remove_leftovers(workspace: Workspace) -> None:
    folders = select(LeftoverRow).where(LeftoverRow.folder != ERASED_TEXT)
    with workspace.files_lock:
        with reaching("everything"), workspace.catalog.read() as session:
            listed = {Path(row.folder): row for row in session.scalars(folders)}
            used, shared = _used_folders(session), _shared_chunks(session, set(listed))
        settled = [
            row
            for folder, row in listed.items()
            if folder in used or _remove(workspace, folder, shared.get(folder, set()))
        ]
        for folder in sorted(row.folder for row in listed.values() if row not in settled):
            logger.error("%s was deleted, but cannot be removed from the data folder. Check who owns it.", folder)
        if settled:
            with suppress(OSError), workspace.catalog.write() as session:  # on a full disk they stay listed
                for row in settled:
                    session.delete(row)
    wipe_erased_text(workspace)  # last, since it needs room on the disk


def wipe_erased_text(workspace: Workspace) -> None:
    """If it cannot be done now, it stays listed, and the server's chores try again in a few seconds."""
    with workspace.files_lock:
        listed = workspace.catalog.find(LeftoverRow, folder=ERASED_TEXT)
        if listed and workspace.cache.empty_log() and workspace.catalog.empty_log():
            with suppress(OSError), workspace.catalog.write() as session:
                session.delete(listed)


def _used_folders(session: Session) -> set[Path]:
    digests, keys = list(session.scalars(select(RecordingRow.digest))), session.scalars(select(AnalysisRow.key))
    of_recordings = {place(_WITHIN, digest) for digest in digests for place in (recording_folder, chunks_folder)}
    return of_recordings | {result_folder(_WITHIN, key) for key in keys}


def _shared_chunks(session: Session, folders: set[Path]) -> dict[Path, set[str]]:
    """By folder, the chunks that analyses still need. Analyses that differ only in their span share a folder."""
    patients = select(RecordingRow.patient_id).where(RecordingRow.digest.in_({f.parent.name for f in folders}))
    shared: dict[Path, set[str]] = {}
    for stored in session.scalars(select(AnalysisRow.plan).where(AnalysisRow.patient_id.in_(patients))):
        plan = Plan.model_validate_json(stored)
        if any(recipe_folder(_WITHIN, part) in folders for part in plan.parts):
            for batch in range(len(plan.batches)):
                for path in (chunk_path(_WITHIN, plan, chunk) for chunk in plan.chunks(batch)):
                    shared.setdefault(path.parent, set()).add(path.name)
    return shared


def _remove(workspace: Workspace, folder: Path, kept_chunks: set[str]) -> bool:
    """Whether all that should go has gone."""
    path = workspace.folder / folder
    if kept_chunks:
        unneeded = [chunk for chunk in path.glob("*.npz") if chunk.name not in kept_chunks]
        for chunk in unneeded:
            with suppress(OSError):
                chunk.unlink()
        return not any(chunk.exists() for chunk in unneeded)
    shutil.rmtree(path, ignore_errors=True)
    # Cached views are tagged with their result's key or their recording's digest, which also names the folder.
    return workspace.cache.forget(folder.name) and not path.exists()
