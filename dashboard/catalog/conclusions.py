"""The clinician's conclusion on a patient. Nothing is overwritten unseen, and every version is kept."""

import re
from datetime import datetime

from sqlalchemy import ForeignKey, Select, Text, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from compute.errors import InputError
from compute.jobs.analysis.plan import fingerprint
from dashboard.catalog.actor import current_actor
from dashboard.catalog.database import Catalog
from dashboard.catalog.marks import list_marks
from dashboard.catalog.tables import Base

LONGEST, MOST_LINES = 1500, 20
"""Characters and lines: more would push the findings off the conference page."""


class ConclusionRow(Base):
    __tablename__ = "conclusions"

    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    text: Mapped[str] = mapped_column(Text)
    """Empty if the conclusion was withdrawn."""
    author: Mapped[str]
    saved: Mapped[datetime] = mapped_column(default=datetime.now)
    seizures: Mapped[str]
    """A digest of the seizures as they were marked then."""

    @property
    def byline(self) -> str:
        return f"{self.author}, {self.saved:%Y-%m-%d at %H:%M}"


class ConclusionConflictError(InputError):
    """Another version was saved after the one that was edited."""


def conclusion_history(catalog: Catalog, patient_id: int) -> list[ConclusionRow]:
    """The latest first."""
    return catalog.find_all(_latest_first(patient_id))


def standing_conclusion(catalog: Catalog, patient_id: int) -> ConclusionRow | None:
    history = conclusion_history(catalog, patient_id)
    return history[0] if history and history[0].text else None


def outdated_warning(catalog: Catalog, row: ConclusionRow | None) -> str:
    """Empty while the seizures are marked as they were when it was saved."""
    with catalog.read() as session:
        if row is None or row.seizures == _seizures(session, row.patient_id):
            return ""
    return "Seizures have been added, changed or removed since this conclusion was written."


def save_conclusion(catalog: Catalog, patient_id: int, text: str, edited: int) -> None:
    """`edited` is the version that the writer saw, or 0 for none."""
    text = text.strip()
    if re.search(r"[\ud800-\udfff]", text):
        raise InputError("The conclusion holds half of a character, as from a cut emoji. Delete that, and save again.")
    lines = sum(bool(line.strip()) for line in text.splitlines())
    if len(text) > LONGEST or lines > MOST_LINES:
        raise InputError(
            f"The conclusion has {len(text):,} characters in {lines} lines. "
            f"The conference page takes {LONGEST:,} characters in {MOST_LINES} lines at most."
        )
    with catalog.change("wrote the conclusion", patient_id) as session:
        latest = session.scalar(_latest_first(patient_id))
        version, seizures = latest.version if latest else 0, _seizures(session, patient_id)
        if latest and (latest.text, latest.seizures) == (text, seizures):
            return
        if latest and edited != version:
            raise ConclusionConflictError(f"{latest.author} has saved another conclusion in the meantime.")
        author = current_actor.get().name
        session.add(
            ConclusionRow(patient_id=patient_id, version=version + 1, text=text, author=author, seizures=seizures)
        )


def _latest_first(patient_id: int) -> Select[ConclusionRow]:
    return select(ConclusionRow).filter_by(patient_id=patient_id).order_by(ConclusionRow.version.desc())


def _seizures(session: Session, patient_id: int) -> str:
    marks = [mark for mark in list_marks(session, patient_id) if mark.kind == "seizure"]
    return fingerprint(sorted((mark.id, mark.onset, mark.end, mark.channels) for mark in marks))
