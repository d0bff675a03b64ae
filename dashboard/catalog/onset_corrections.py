"""A clinician's last word on an onset. Each correction is a row of its own, so two people can make some at once."""

from collections.abc import Collection

from sqlalchemy import ForeignKey, delete, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from dashboard.catalog.database import Catalog
from dashboard.catalog.recordings import get_recording
from dashboard.catalog.tables import Base, MarkRow

THE_REFERENCE = ""
"""Stands for a channel's name in the row that holds the seizure's reference."""


class OnsetCorrectionRow(Base):
    """Times count from a recording's first sample, so they stay on their EEG when the mark is moved."""

    __tablename__ = "onset_corrections"

    mark_id: Mapped[str] = mapped_column(ForeignKey("marks.id", ondelete="CASCADE"), primary_key=True)
    channel: Mapped[str] = mapped_column(primary_key=True)
    recording_id: Mapped[int | None] = mapped_column(ForeignKey("recordings.id", ondelete="CASCADE"), index=True)
    start: Mapped[float | None]
    """When the channel joins. One that is struck out has no time, and no recording."""
    end: Mapped[float | None]
    """Only the reference has one."""


def list_onset_corrections(session: Session, recording_ids: Collection[int]) -> list[OnsetCorrectionRow]:
    """Of the seizures in these recordings. A time in any other, such as one in the bin, does not count."""
    rows = session.scalars(select(OnsetCorrectionRow).join(MarkRow).where(MarkRow.recording_id.in_(recording_ids)))
    return [row for row in rows if row.recording_id in (None, *recording_ids)]


def correct_onset(catalog: Catalog, patient_id: int, row: OnsetCorrectionRow) -> None:
    with catalog.change("corrected an onset", patient_id, row.mark_id) as session:
        get_recording(session, patient_id, session.get_one(MarkRow, row.mark_id).recording_id)
        session.merge(row)


def take_back_correction(catalog: Catalog, patient_id: int, mark_id: str, channel: str) -> None:
    with catalog.change("took back a correction of an onset", patient_id, mark_id) as session:
        session.execute(delete(OnsetCorrectionRow).filter_by(mark_id=mark_id, channel=channel))
