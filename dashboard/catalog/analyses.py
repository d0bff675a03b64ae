"""Analyses' rows."""

import logging

from sqlalchemy.orm import Session

from dashboard.catalog.database import Catalog, NotFoundError, is_id, revise
from dashboard.catalog.tables import AnalysisRow, AnalysisState

logger = logging.getLogger(__name__)


def get_analysis(session: Session, patient_id: int, analysis_id: int) -> AnalysisRow:
    row = session.get(AnalysisRow, analysis_id) if is_id(analysis_id) else None
    if row is None or row.patient_id != patient_id:
        raise NotFoundError("That analysis no longer exists.")
    return row


def set_state(catalog: Catalog, analysis_id: int, state: AnalysisState, error: str | None = None) -> None:
    """Does nothing if the analysis has been deleted."""
    with catalog.write() as session:
        if (row := session.get(AnalysisRow, analysis_id)) is None:
            return
        if state == "failed":  # the reason may name a file
            logger.error("Analysis %d of patient %d failed. The Jobs screen says why.", analysis_id, row.patient_id)
        row.state, row.error = state, error
        revise(session, row.patient_id)
