"""A line for each patient whom the actor may see, made without opening any recording."""

from dataclasses import dataclass

from sqlalchemy import func, select

from dashboard.catalog.cohort.participants import ParticipantRow, labels_by_patient
from dashboard.catalog.tables import AnalysisRow, MarkRow, PatientRow, RecordingRow
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class PatientLine:
    row: PatientRow
    recordings: int
    seizures: int
    analyses: int
    labels: dict[str, str]
    """Group, outcome and the like."""
    unfinished: bool


def patient_lines(workspace: Workspace) -> list[PatientLine]:
    """The newest first."""
    owner = RecordingRow.patient_id
    queries = (
        select(owner, func.count()).group_by(owner),
        select(owner, func.count()).join(MarkRow).where(MarkRow.kind == "seizure", ~MarkRow.deleted).group_by(owner),
        select(AnalysisRow.patient_id, func.count()).group_by(AnalysisRow.patient_id),
    )
    labels = labels_by_patient(workspace.catalog)
    with workspace.catalog.read() as session:
        recordings, seizures, analyses = ({row[0]: row[1] for row in session.execute(query)} for query in queries)
        unfinished = set(session.scalars(select(ParticipantRow.patient_id).filter_by(unfinished=True)))
        return [
            PatientLine(
                row=row,
                recordings=recordings.get(row.id, 0),
                seizures=seizures.get(row.id, 0),
                analyses=analyses.get(row.id, 0),
                labels=labels.get(row.id, {}),
                unfinished=row.id in unfinished,
            )
            for row in session.scalars(select(PatientRow).order_by(PatientRow.id.desc()))
        ]
