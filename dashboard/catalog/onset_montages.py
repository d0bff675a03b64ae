"""The montage in which a patient's onsets are measured, so that screen, report and findings use the same one."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from dashboard.catalog.database import Catalog
from dashboard.catalog.tables import Base


class OnsetMontageRow(Base):
    __tablename__ = "onset_montages"

    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), primary_key=True)
    montage: Mapped[str]
    """The name of a built-in or saved montage."""


def onset_montage(catalog: Catalog, patient_id: int) -> str:
    with catalog.read() as session:
        row = session.get(OnsetMontageRow, patient_id)
        return row.montage if row else "recorded"


def set_onset_montage(catalog: Catalog, patient_id: int, montage: str) -> None:
    with catalog.change("chose the onsets' montage", patient_id, montage) as session:
        session.merge(OnsetMontageRow(patient_id=patient_id, montage=montage))
