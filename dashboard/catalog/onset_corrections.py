"""A clinician's last word on an onset. Each correction is a row of its own, so two people can make some at once."""

from sqlalchemy import ForeignKey, delete, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from dashboard.catalog.database import Catalog
from dashboard.catalog.recordings import get_recording
from dashboard.catalog.tables import Base, RecordingRow

THE_REFERENCE = ""
"""Stands for a channel's name in the row that holds the seizure's reference."""


class OnsetCorrectionRow(Base):
    """Times count from a recording's first sample, so they stay on their EEG when the mark is moved."""

    __tablename__ = "onset_corrections"

    mark_id: Mapped[str] = mapped_column(ForeignKey("marks.id", ondelete="CASCADE"), primary_key=True)
    channel: Mapped[str] = mapped_column(primary_key=True)
    recording_id: Mapped[int] = mapped_column(ForeignKey("recordings.id", ondelete="CASCADE"), index=True)
    start: Mapped[float | None]
    """When the channel joins, or None if it is struck out."""
    end: Mapped[float | None]
    """Only the reference has one."""


def list_onset_corrections(session: Session, patient_id: int) -> list[OnsetCorrectionRow]:
    return list(session.scalars(select(OnsetCorrectionRow).join(RecordingRow).filter_by(patient_id=patient_id)))


def correct_onset(catalog: Catalog, patient_id: int, row: OnsetCorrectionRow) -> None:
    with catalog.change("corrected an onset", patient_id, row.mark_id) as session:
        get_recording(session, patient_id, row.recording_id)
        session.merge(row)


def take_back_correction(catalog: Catalog, patient_id: int, mark_id: str, channel: str) -> None:
    with catalog.change("took back a correction of an onset", patient_id, mark_id) as session:
        session.execute(delete(OnsetCorrectionRow).filter_by(mark_id=mark_id, channel=channel))
