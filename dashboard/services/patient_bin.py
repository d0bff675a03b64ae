"""The bin. A deleted patient or recording is hidden, can be restored for 30 days, and is then erased."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import delete, select

from compute.errors import InputError
from dashboard.catalog.actor import SERVER, acting_as, current_actor
from dashboard.catalog.agenda import views_kept_on_their_eeg
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.patients import free_code, get_patient
from dashboard.catalog.recordings import get_recording
from dashboard.catalog.tables import AnalysisRow, PatientRow, RecordingRow
from dashboard.catalog.visibility import reaching
from dashboard.services.deleting import cancel_jobs, deleting
from dashboard.services.imports.uploads import uploads_for
from dashboard.services.workspace import Workspace

KEPT_DAYS = 30


@dataclass(frozen=True)
class Binned:
    patient: PatientRow
    recording_id: int | None
    """None if it is the whole patient."""
    since: datetime

    @property
    def until(self) -> datetime:
        return self.since + timedelta(days=KEPT_DAYS)


def list_bin(workspace: Workspace) -> list[Binned]:
    """What the actor may restore, the latest first."""
    recordings = (
        select(PatientRow, RecordingRow.id, RecordingRow.binned)
        .join(RecordingRow)
        .where(RecordingRow.binned.is_not(None))
    )
    with reaching("with the bin"), workspace.catalog.read() as session:
        found = [Binned(row, None, row.binned) for row in session.scalars(select(PatientRow)) if row.binned]
        found += [Binned(row, number, since) for row, number, since in session.execute(recordings) if since]
    own = [each for each in found if current_actor.get().may_in(each.patient.project_id, "clinician")]
    return sorted(own, key=lambda each: each.since, reverse=True)


def bin_patient(workspace: Workspace, patient_id: int) -> None:
    """Move a patient to the bin. Running analyses are cancelled, and can be retried after a restore."""
    with workspace.files_lock:
        with workspace.catalog.change("moved the patient to the bin", patient_id) as session:
            running = session.scalars(select(AnalysisRow).filter_by(patient_id=patient_id, state="running")).all()
            for analysis in running:
                analysis.state = "cancelled"
            digests = session.scalars(select(RecordingRow.digest).filter_by(patient_id=patient_id)).all()
            get_patient(session, patient_id).binned = datetime.now()
        cancel_jobs(workspace, patient_id, digests)


def bin_recording(workspace: Workspace, patient_id: int, recording_id: int) -> None:
    """Move a recording and its marks to the bin. Its analyses are deleted, but their chunks stay for a quick rerun."""
    with deleting(workspace, "moved a recording to the bin", patient_id, f"recording {recording_id}") as deletion:
        row = get_recording(deletion.session, patient_id, recording_id)
        deletion.take_analyses_of(row)
        with views_kept_on_their_eeg(deletion.session, patient_id):
            row.binned = datetime.now()


def restore_patient(workspace: Workspace, patient_id: int) -> None:
    """Take a patient out of the bin. Their code gains a number if somebody else has been given it meanwhile."""
    with reaching("with the bin"), workspace.catalog.change("restored the patient", patient_id) as session:
        row = get_patient(session, patient_id)
        if row.binned:
            row.code = free_code(session, row.code, row.project_id)
            row.binned = None


def restore_recording(workspace: Workspace, patient_id: int, recording_id: int) -> None:
    change = workspace.catalog.change("restored a recording", patient_id, f"recording {recording_id}")
    with reaching("with the bin"), change as session:
        row = get_recording(session, patient_id, recording_id)
        same_file = select(RecordingRow.id).filter_by(patient_id=patient_id, digest=row.digest, binned=None)
        if row.binned and session.scalar(same_file):
            raise InputError("The same file has been added to the patient again. Move that one to the bin first.")
        with reaching("usual"), views_kept_on_their_eeg(session, patient_id):
            row.binned = None


def erase(workspace: Workspace, patient_id: int, recording_id: int | None = None) -> None:
    """Erase a patient, or a recording in the bin, for good. Needs an administrator of the patient's project."""
    with reaching("with the bin"):
        with workspace.catalog.read() as session:
            get_patient(session, patient_id, "admin")
        if recording_id is None:
            delete_patient(workspace, patient_id)
            return
        detail = f"recording {recording_id}"
        with deleting(workspace, "deleted a recording", patient_id, detail, erasing=True) as deletion:
            if not (row := get_recording(deletion.session, patient_id, recording_id)).binned:
                raise InputError("That recording is not in the bin.")
            deletion.take_recording(row)


def delete_patient(workspace: Workspace, patient_id: int) -> None:
    """Delete a patient with their files, marks, results and cached views."""
    with deleting(workspace, "deleted the patient", patient_id, erasing=True) as deletion:
        session = deletion.session
        for analysis in session.scalars(select(AnalysisRow).filter_by(patient_id=patient_id)).all():
            deletion.take_analysis(analysis)
        for recording in session.scalars(select(RecordingRow).filter_by(patient_id=patient_id)).all():
            deletion.take_recording(recording)
        for upload in uploads_for(workspace, patient_id, with_data_sets=True):
            deletion.take_folder(upload.folder)
        session.execute(delete(PatientRow).filter_by(id=patient_id))


@acting_as(SERVER)
def erase_expired(workspace: Workspace) -> None:
    for binned in list_bin(workspace):
        if binned.until < datetime.now():
            with suppress(NotFoundError):  # a recording that has just gone with its patient
                erase(workspace, binned.patient.id, binned.recording_id)
