"""The patients on whom settings are to be run, and how it went for each. It outlasts a restart."""

from collections.abc import Collection
from typing import Any, Literal

from sqlalchemy import ForeignKey, String, select
from sqlalchemy.orm import Mapped, mapped_column

from dashboard.catalog.database import Catalog
from dashboard.catalog.tables import Base

QueueState = Literal["waiting", "done", "skipped"]


class QueuedPatientRow(Base):
    __tablename__ = "queued_patients"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    position: Mapped[int]
    """Within its run. The lowest goes first, so that runs take turns."""
    title: Mapped[str]
    settings: Mapped[dict[str, Any] | None]
    """None for the analysis that the page offers the patient."""
    owner: Mapped[str]
    state: Mapped[QueueState] = mapped_column(String, default="waiting")
    analysis_id: Mapped[int | None]
    reason: Mapped[str] = mapped_column(default="")
    """Why the patient was skipped. It may name a file."""


def queued_patients(catalog: Catalog, patient_ids: Collection[int]) -> list[QueuedPatientRow]:
    rows = catalog.find_all(select(QueuedPatientRow).order_by(QueuedPatientRow.id))
    return [row for row in rows if row.patient_id in patient_ids]


def analyses_of_runs(catalog: Catalog, patient_ids: Collection[int]) -> set[int]:
    """The ids of the analyses that the runs in the queue, finished or not, have started for these patients."""
    return {row.analysis_id for row in queued_patients(catalog, patient_ids) if row.analysis_id}
