"""Merging a change to a mark, field by field, with what colleagues have saved since it was begun."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise

from compute.errors import InputError
from compute.words import listed
from dashboard.catalog.marks import MarkConflictError, MarkContent, mark_history, save_mark
from dashboard.catalog.tables import MarkRow, MarkVersionRow
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


class MarkClashError(InputError):
    """Both changed the same field. `yours` is the mark as it would be if this change won."""

    def __init__(self, message: str, yours: MarkContent) -> None:
        super().__init__(message)
        self.yours = yours


def merge_mark(
    workspace: Workspace,
    patient: Patient,
    mark_id: str,
    content: MarkContent,
    base: MarkContent | int,
    change_id: str | None = None,
) -> MarkRow:
    """Store the fields in which `content` differs from `base`: the mark as the user saw it, or that version's number.

    A change with an id is stored once, however often it is sent.
    """
    while True:
        versions = mark_history(workspace.catalog, patient.id, mark_id)
        if not versions:
            merged, latest = content, 0
        elif change_id and any(version.change_id == change_id for version in versions):
            merged, latest = _content(versions[-1]), versions[-1].version
        else:
            merged, latest = _merged(patient, versions, _as_seen(versions, base), content), versions[-1].version
        try:
            return save_mark(workspace.catalog, patient.id, mark_id, merged, latest, change_id)
        except MarkConflictError:
            continue  # a colleague saved between the reading and the writing


def undo_change(workspace: Workspace, patient: Patient, mark_id: str, undone_id: str, change_id: str | None) -> None:
    """Take back what one change stored, if it stored anything."""
    versions = mark_history(workspace.catalog, patient.id, mark_id)
    place = next((place for place, version in enumerate(versions) if version.change_id == undone_id), None)
    if place is None:
        return
    after, now = _content(versions[place]), _content(versions[-1])
    before = _content(versions[place - 1]) if place else after.changed(deleted=True)
    if before.channels != after.channels and set(now.channels) >= set(after.channels):
        added_since = [name for name in now.channels if name not in (*after.channels, *before.channels)]
        before, after = before.changed(channels=(*before.channels, *added_since)), after.changed(channels=now.channels)
    merge_mark(workspace, patient, mark_id, before, after, change_id)


def end_setter(patient: Patient, versions: Sequence[MarkVersionRow]) -> str:
    """Who first put a mark's end where it is now. An undo that brings a colleague's end back leaves it theirs."""
    now = _content(versions[-1])
    first = next(version for version in versions if "end" not in _differing(patient, _content(version), now))
    return now.author if first.version == 1 else first.editor


def _last_editor(patient: Patient, versions: Sequence[MarkVersionRow], fields: Collection[str]) -> str:
    """Who last changed one of these fields; the mark's author if nobody has."""
    for newer, older in pairwise(reversed(versions)):
        if not _differing(patient, _content(older), _content(newer)).isdisjoint(fields):
            return newer.editor
    return _content(versions[0]).author


def _as_seen(versions: Sequence[MarkVersionRow], base: MarkContent | int) -> MarkContent | None:
    """None for a number that is no version's."""
    if isinstance(base, MarkContent):
        return base
    return next((_content(version) for version in versions if version.version == base), None)


def _merged(
    patient: Patient, versions: Sequence[MarkVersionRow], base: MarkContent | None, mine: MarkContent
) -> MarkContent:
    """With no base it is not known who changed what, so every difference is a clash."""
    theirs = _content(versions[-1])
    differing = _differing(patient, theirs, mine)
    by_me, by_them = (differing if base is None else _differing(patient, base, each) for each in (mine, theirs))
    taken = by_me & differing
    if not taken:
        return theirs
    clashing = taken & by_them
    if theirs.deleted and "deleted" in by_them:
        taken.add("deleted")
        clashing.add("deleted")
    elif mine.deleted:
        clashing = by_them - {"deleted"}
    values = _with_fields(patient, theirs, mine, taken)
    if values.end is not None and values.end < values.onset:
        values = _with_fields(patient, theirs, mine, taken | {"onset", "end"})
        clashing |= by_them & {"onset", "end"}
    if clashing:
        deed = "deleted this mark" if "deleted" in clashing else f"changed this mark's {listed(sorted(clashing))}"
        raise MarkClashError(f"{_last_editor(patient, versions, clashing)} {deed} in the meantime.", values)
    return values


def _content(version: MarkVersionRow) -> MarkContent:
    return MarkContent.model_validate(version.content)


def _end_from(patient: Patient, content: MarkContent, recording_id: int) -> float | None:
    """A mark's end in seconds from the start of some recording, since an onset may be moved into another."""
    own, other = (patient.source_numbers.get(number) for number in (content.recording_id, recording_id))
    if content.end is None or own is None or other is None:
        return content.end
    return content.end + (patient.timeline.offsets[own] - patient.timeline.offsets[other])


def _differing(patient: Patient, one: MarkContent, other: MarkContent) -> set[str]:
    fields = {
        name for name in ("kind", "channels", "type", "note", "deleted") if getattr(one, name) != getattr(other, name)
    }
    if (one.recording_id, one.onset) != (other.recording_id, other.onset):
        fields.add("onset")
    end = _end_from(patient, one, other.recording_id)
    if end != other.end and (end is None or other.end is None or not math.isclose(end, other.end, abs_tol=1e-6)):
        fields.add("end")
    return fields


def _with_fields(patient: Patient, theirs: MarkContent, mine: MarkContent, fields: set[str]) -> MarkContent:
    """Their mark with these fields of mine. It is not checked, and may end before it begins."""
    recording_id = (mine if "onset" in fields else theirs).recording_id
    end = _end_from(patient, mine if "end" in fields else theirs, recording_id)
    taken = {name: getattr(mine, name) for name in fields}
    return theirs.model_copy(update={**taken, "recording_id": recording_id, "end": end})
