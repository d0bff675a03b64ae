"""Changes to a patient's positions. A table adds to them; one that would move a contact waits for a user's word."""

from collections.abc import Callable, Collection, Sequence
from math import dist

import numpy as np

from compute.errors import InputError
from compute.files.positions.reading import read_positions, unplaced_notes
from compute.findings.areas.layout import Layout
from compute.jobs.analysis.plan import fingerprint
from compute.signals.model import GivenFile
from compute.signals.position import Position
from compute.words import counted, listed
from dashboard.catalog.patients import get_patient
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace

_ROUNDING = 0.1
"""Millimetres."""
_CHANGED_MEANWHILE = "The positions have been changed since this screen was drawn. Look at them again."


def add_tables(
    workspace: Workspace, patient_id: int, tables: Sequence[GivenFile], sidecars: Sequence[GivenFile]
) -> tuple[list[str], list[str]]:
    """Read and add tables that were given together. Gives what came of it, and a sentence for each that is not used."""
    if not tables:
        return [], []
    patient, problems = load_patient(workspace, patient_id), []
    contacts: dict[str, Position] = {}
    notes: list[str] = []
    for table in tables:
        try:
            found = read_positions(table, patient.electrodes, patient.aliases, sidecars)
            if others := moved(contacts.values(), found.contacts.values()):
                raise InputError(f"Another table that came with it has {listed(others, 4)} elsewhere.")
        except InputError as error:
            problems.append(f"{table.name} was not used for positions. {str(error)[0].upper()}{str(error)[1:]}")
        else:
            contacts = found.contacts | contacts
            notes += found.notes
    if not contacts:
        return [], problems
    placed = {*contacts, *(position.name for position in patient.layout_in_use.positions)}
    done = add_positions(workspace, patient_id, contacts.values()) or f"Placed {counted(len(contacts), 'contact')}."
    return [done, *unplaced_notes(patient.electrodes, placed), *dict.fromkeys(notes)], problems


def add_positions(workspace: Workspace, patient_id: int, new: Collection[Position]) -> str | None:
    """If they would move a contact they are only offered, and a sentence says so."""

    def added(layout: Layout) -> Layout:
        if moved(layout.positions, new):
            return layout.changed(offered=tuple(new))
        return layout.changed(positions=_merged(layout.positions, new))

    before = load_patient(workspace, patient_id).layout_in_use
    after = _change(workspace, patient_id, "added positions", added) if added(before) != before else before
    if others := moved(after.positions, new):
        return f"The table would move {listed(others, 4)}, so it waits for you to take it on the Summary."
    return None


def moved(old: Collection[Position], new: Collection[Position]) -> list[str]:
    """The contacts that the `new` positions put elsewhere."""
    before = {position.name: position for position in old}
    pairs = ((before[position.name], position) for position in new if position.name in before)
    return [a.name for a, b in pairs if dist(a.point, b.point) > _ROUNDING and not _was_misread(a, b)]


def _was_misread(old: Position, new: Position) -> bool:
    """Whether these are the same numbers, which an earlier version stored without their axes or in another unit."""
    sizes = [np.sort(np.abs(position.point)) for position in (old, new)]
    return old.axes is None and any(np.allclose(sizes[0] * 10.0**power, sizes[1], atol=0.02) for power in (-1, 0, 1))


def _merged(old: Collection[Position], new: Collection[Position]) -> tuple[Position, ...]:
    """A table without anatomy takes none away."""
    merged = {position.name: position for position in old}
    for position in new:
        merged[position.name] = position.changed(
            anatomy=position.anatomy or merged.get(position.name, position).anatomy
        )
    return tuple(merged.values())


def settle_offer(workspace: Workspace, patient_id: int, seen: str, take: bool) -> None:
    def settled(layout: Layout) -> Layout:
        return layout.changed(positions=_merged(layout.positions, layout.offered if take else ()), offered=())

    _change(workspace, patient_id, "replaced positions" if take else "declined positions", settled, seen)


def flip_positions(workspace: Workspace, patient_id: int, seen: str, axis: str) -> None:
    """Those whose file stated its axes stay, unless there are no others."""

    def flipped(layout: Layout) -> Layout:
        chosen = [position for position in layout.positions if position.axes != "stated"] or layout.positions
        mirrored = [p.changed(**{axis: 0.0 - getattr(p, axis)}, axes=p.axes and "flipped") for p in chosen]
        return layout.changed(positions=_merged(layout.positions, mirrored))

    _change(workspace, patient_id, "flipped the positions", flipped, seen)


def remove_positions(workspace: Workspace, patient_id: int, seen: str) -> None:
    _change(workspace, patient_id, "removed the positions", lambda old: old.changed(positions=(), offered=()), seen)


def positions_key(layout: Layout) -> str:
    """What a screen has `seen`, so that a double click or a colleague's flip does not undo a flip."""
    return fingerprint(layout.model_dump(mode="json", include={"positions", "offered"}))


def _change(
    workspace: Workspace, patient_id: int, action: str, change: Callable[[Layout], Layout], seen: str | None = None
) -> Layout:
    proposed = load_patient(workspace, patient_id).layout_in_use
    with workspace.catalog.change(action, patient_id) as session:
        row = get_patient(session, patient_id)
        layout = Layout.model_validate(row.layout) if row.layout else proposed
        if seen not in (None, positions_key(layout)):
            raise InputError(_CHANGED_MEANWHILE)
        layout = change(layout)
        row.layout = layout.model_dump(mode="json")
    return layout
