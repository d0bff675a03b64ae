"""The agenda: views saved under a title, in the order in which a meeting takes them."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import unquote

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from compute.signals.timeline import Timeline, place
from dashboard.catalog.actor import current_actor
from dashboard.catalog.database import Catalog, NotFoundError, checked_name, is_id
from dashboard.catalog.patients import get_patient
from dashboard.catalog.recordings import sources_in_order
from dashboard.catalog.tables import PatientRow, RecordingRow, SavedViewRow

LONGEST_TITLE = 120
_TIMES = re.compile(r"(?<=[?&])(t|start|span|zoom)=([^&#]+)")
"""The parts of an address that hold a patient time, or two with an underscore between them."""


def list_agenda(catalog: Catalog) -> list[tuple[SavedViewRow, str]]:
    """The saved views in order, each with its patient's code."""
    query = select(SavedViewRow, PatientRow.code).join(PatientRow).order_by(SavedViewRow.position)
    with catalog.read() as session:
        return [(view, code) for view, code in session.execute(query)]


def save_view(catalog: Catalog, patient_id: int, title: str, address: str) -> None:
    title = checked_name(title, LONGEST_TITLE, f"Give the view a title of up to {LONGEST_TITLE} characters.")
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


@contextmanager
def views_kept_on_their_eeg(
    session: Session, patient_id: int, moved: Callable[[int, float], float] = lambda _, seconds: seconds
) -> Iterator[None]:
    """Wraps a change that may move recordings on the patient's clock, and moves the saved views' times with them.

    `moved` is given a recording's id and a time within it, and says where that sample lies after the change.
    """
    views = session.scalars(select(SavedViewRow).filter_by(patient_id=patient_id)).all()
    if not any(_TIMES.search(view.address) for view in views):
        yield
        return
    ids, before = _timeline(session, patient_id)
    yield
    new_ids, after = _timeline(session, patient_id)
    offsets = dict(zip(new_ids, after.offsets, strict=True))

    def follow(match: re.Match[str]) -> str:
        try:
            times = [float(part) for part in unquote(match[2]).split("_")]
        except ValueError:
            return match[0]
        if not ids or not all(map(math.isfinite, times)):
            return match[0]
        # The end of a span belongs to the recording that it ends, not to one that begins there.
        sources = [before.locate(seconds - 1e-3 * n)[0] for n, seconds in enumerate(times)]
        if not all(ids[source] in offsets for source in sources):
            return f"{match[1]}="  # its EEG is gone, and no other may pass for it
        pairs = zip(sources, times, strict=True)
        new = [offsets[ids[n]] + moved(ids[n], seconds - before.offsets[n]) for n, seconds in pairs]
        same = all(abs(a - b) < 1e-6 for a, b in zip(times, new, strict=True))
        return match[0] if same else f"{match[1]}={'_'.join(f'{seconds:.3f}' for seconds in sorted(new))}"

    for view in views:
        view.address = _TIMES.sub(follow, view.address)


def _timeline(session: Session, patient_id: int) -> tuple[list[int], Timeline]:
    rows = session.scalars(select(RecordingRow).filter_by(patient_id=patient_id, binned=None)).all()
    sources = sources_in_order(rows)
    return list(sources), place(list(sources.values()))


def _get(session: Session, view_id: int) -> SavedViewRow:
    if not is_id(view_id) or (view := session.get(SavedViewRow, view_id)) is None:
        raise NotFoundError("That view is no longer on the agenda.")
    get_patient(session, view.patient_id, "clinician")
    return view
