"""Every patient in a line, without opening any of their recordings."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from dashboard.catalog.tables import AnalysisRow, MarkRow, PatientRow, RecordingRow
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class PatientLine:
    id: int
    code: str
    created: datetime
    simulated: bool
    recordings: int
    seizures: int
    analyses: int


def patient_lines(workspace: Workspace) -> list[PatientLine]:
    """The newest first."""
    owner = RecordingRow.patient_id
    queries = (
        select(owner, func.count()).group_by(owner),
        select(owner, func.count()).join(MarkRow).where(MarkRow.kind == "seizure", ~MarkRow.deleted).group_by(owner),
        select(AnalysisRow.patient_id, func.count()).group_by(AnalysisRow.patient_id),
    )
    with workspace.catalog.read() as session:
        counts = [{row[0]: row[1] for row in session.execute(query)} for query in queries]
        return [
            PatientLine(row.id, row.code, row.created, bool(row.simulation), *(c.get(row.id, 0) for c in counts))
            for row in session.scalars(select(PatientRow).order_by(PatientRow.id.desc()))
        ]
