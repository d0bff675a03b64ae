"""The agenda: views saved under a title, in the order in which a meeting takes them."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from compute.errors import InputError
from dashboard.catalog.actor import current_actor
from dashboard.catalog.database import Catalog, NotFoundError
from dashboard.catalog.patients import get_patient
from dashboard.catalog.tables import PatientRow, SavedViewRow

LONGEST_TITLE = 120


def list_agenda(catalog: Catalog) -> list[tuple[SavedViewRow, str]]:
    """Each with its patient's code."""
    query = select(SavedViewRow, PatientRow.code).join(PatientRow).order_by(SavedViewRow.position)
    with catalog.read() as session:
        return [(view, code) for view, code in session.execute(query)]


def save_view(catalog: Catalog, patient_id: int, title: str, address: str) -> None:
    title = " ".join(title.split())
    if not 0 < len(title) <= LONGEST_TITLE or not title.isprintable():
        raise InputError(f"Give the view a title of up to {LONGEST_TITLE} characters.")
    with catalog.change("saved a view", patient_id) as session:
        position = (session.scalar(select(func.max(SavedViewRow.position))) or 0) + 1
        author = current_actor.get().name
        session.add(SavedViewRow(patient_id=patient_id, title=title, address=address, author=author, position=position))


def move_view(catalog: Catalog, view_id: int, earlier: bool) -> None:
    with catalog.change("reordered the agenda") as session:
        views = list(session.scalars(select(SavedViewRow).order_by(SavedViewRow.position)))
        view = _get(session, view_id)
        if 0 <= (place := views.index(view) + (-1 if earlier else 1)) < len(views):
            view.position, views[place].position = views[place].position, view.position


def delete_view(catalog: Catalog, view_id: int) -> None:
    with catalog.change("deleted a saved view", detail=f"view {view_id}") as session:
        session.delete(_get(session, view_id))


def _get(session: Session, view_id: int) -> SavedViewRow:
    if not 0 < view_id < 2**63 or (view := session.get(SavedViewRow, view_id)) is None:
        raise NotFoundError("That view is no longer on the agenda.")
    get_patient(session, view.patient_id, "clinician")
    return view
