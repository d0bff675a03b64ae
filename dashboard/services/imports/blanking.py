"""Which stored recordings may still hold a name, and blanking those that an earlier release stored."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import select

from compute.errors import InputError, explain
from compute.files.identity import blank_identity
from compute.signals.model import Recording
from dashboard.catalog import audit
from dashboard.catalog.actor import require
from dashboard.catalog.database import revise
from dashboard.catalog.recordings import IdentityState, amend_corrections, corrections_of, stored_paths
from dashboard.catalog.tables import RecordingRow
from dashboard.catalog.visibility import reaching
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class Blanked:
    """What became of one recording."""

    patient_id: int
    recording_id: int
    state: IdentityState | None
    """None if it could not be tried."""
    problem: str = ""


def identity_states(workspace: Workspace, patient_id: int) -> dict[int, IdentityState | None]:
    """Whether names were blanked in each of a patient's recordings, by its id."""
    rows = workspace.catalog.find_all(select(RecordingRow).filter_by(patient_id=patient_id))
    return {row.id: corrections_of(row).identity for row in rows}


def blank_stored(workspace: Workspace) -> Iterator[Blanked]:
    """Blank names in every project's recordings, those in the bin too. It can be interrupted, and run again."""
    require("admin")
    sharing = defaultdict(list)
    with reaching("everything"), workspace.catalog.read() as session:
        for row in session.scalars(select(RecordingRow).order_by(RecordingRow.id)):
            sharing[row.digest].append(row)
    for digest, rows in sharing.items():
        state, problem = None, ""
        try:
            state = _blank(workspace, digest)
        except (InputError, OSError) as error:
            problem = explain(error) or str(error)
        yield from (Blanked(row.patient_id, row.id, state, problem) for row in rows)
    audit.enter(workspace.catalog, "blanked names in the stored recordings")


def _blank(workspace: Workspace, digest: str) -> IdentityState:
    """Blank the files and then note it, so that no recording is ever said to be clean before it is."""
    same_files = select(RecordingRow).filter_by(digest=digest)
    with workspace.files_lock, reaching("everything"):
        with workspace.catalog.read() as session:
            header = session.scalar(same_files.with_only_columns(RecordingRow.header))
        if header is None:
            raise InputError("It has just been erased.")
        recording = Recording.model_validate_json(header)
        paths = [workspace.folder / path for path in stored_paths(digest, recording)]
        if not all(path.is_file() for path in paths):
            raise InputError("Its files are missing from the data folder. Add it again, or restore a backup.")
        linked = [path for path in paths if path.is_symlink() or path.stat().st_nlink > 1]
        state: IdentityState = "blanked" if blank_identity(recording, paths, linked) else "kept"
        with workspace.catalog.write() as session:
            for row in session.scalars(same_files).all():
                if amend_corrections(row, identity=state):
                    revise(session, row.patient_id)
    return state
