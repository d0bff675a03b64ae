"""Moving a recording, with its marks and corrections, to another patient of the same project or to a new one."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from compute.errors import InputError
from compute.findings.areas.layout import Layout
from dashboard.catalog.agenda import views_kept_on_their_eeg
from dashboard.catalog.cohort.participants import ImportedRunRow, ParticipantRow
from dashboard.catalog.corrections import follow_renames, spell_as_the_others
from dashboard.catalog.database import revise
from dashboard.catalog.patients import checked_code, find_patient, get_patient
from dashboard.catalog.recordings import amend_corrections, corrected, corrections_of, get_recording
from dashboard.catalog.tables import AuditRow, PatientRow, RecordingRow
from dashboard.services.deleting import deleting
from dashboard.services.imports.people import TWO_IMPLANTS, lie_elsewhere, other_people
from dashboard.services.workspace import Workspace


class OtherPersonError(InputError):
    """The recording may be another person's, or another implant's. The user may insist."""


def move_recording(workspace: Workspace, patient_id: int, recording_id: int, code: str, insist: bool = False) -> int:
    """Gives the id of the patient with that code. The analyses that covered the recording are deleted."""
    with deleting(workspace, "moved a recording away", patient_id, f"recording {recording_id}") as deletion:
        session = deletion.session
        row, source = get_recording(session, patient_id, recording_id), get_patient(session, patient_id)
        if (target := find_patient(session, code, source.project_id)) is None:
            session.add(target := PatientRow(code=checked_code(code), project_id=source.project_id))
            session.flush()
        theirs = session.scalars(select(RecordingRow).filter_by(patient_id=target.id)).all()
        if any(other.digest == row.digest for other in theirs):
            raise InputError(f"{target.code} has this recording already, so nothing was moved.")
        person = corrections_of(row).person
        doubts = other_people(theirs, {corrected(row).files[0]: person} if person else {})
        here, there = (Layout.model_validate(each.layout or {}).positions for each in (source, target))
        if lie_elsewhere([here], there):
            doubts.append(f"In the two patients, {TWO_IMPLANTS}")
        if doubts and not insist:
            raise OtherPersonError(" ".join(doubts))
        deletion.take_analyses_of(row)
        deletion.take_onsets(row)
        with views_kept_on_their_eeg(session, patient_id), views_kept_on_their_eeg(session, target.id):
            row.patient_id = target.id
        if not theirs:
            _pass_on_subject(session, source, target, row)
        session.execute(update(ImportedRunRow).filter_by(recording_id=row.id).values(patient_id=target.id))
        amend_corrections(row, vouched_for=None)
        for each in (row, *theirs) if doubts else ():
            amend_corrections(each, vouched_for=True)
        follow_renames(session, target.id, {row.id: spell_as_the_others(session, row, target.id)})
        revise(session, target.id)
        session.add(AuditRow(action="moved a recording here", patient_id=target.id, detail=f"recording {recording_id}"))
    return target.id


def _pass_on_subject(session: Session, source: PatientRow, target: PatientRow, moved: RecordingRow) -> None:
    """A BIDS subject who is parted by hand stays one person to a cohort, unless the run's header names another."""
    staying = session.scalars(select(RecordingRow).filter_by(patient_id=source.id)).all()
    is_stranger = (person := corrections_of(moved).person) and other_people(staying, {"": person})
    run, old = session.get(ImportedRunRow, moved.id), session.get(ParticipantRow, source.id)
    if run and old and not is_stranger:
        session.merge(ParticipantRow(patient_id=target.id, data_set=old.data_set, subject=old.subject))
