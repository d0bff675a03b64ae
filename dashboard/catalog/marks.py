"""Seizures, artefact spans and notes. Nothing is ever overwritten unseen, and every version is kept."""

import secrets
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator
from sqlalchemy import select
from sqlalchemy.dialects.sqlite import insert
from sqlalchemy.orm import Session

from compute.errors import InputError
from compute.frozen import Frozen
from dashboard.catalog.actor import current_actor
from dashboard.catalog.database import Catalog
from dashboard.catalog.recordings import get_recording
from dashboard.catalog.tables import MarkKind, MarkRow, MarkVersionRow, RecordingRow


class MarkContent(Frozen):
    """Times are seconds from the first sample of the recording."""

    recording_id: int
    kind: MarkKind = "seizure"
    onset: float = Field(ge=-1e9, le=1e9)
    end: float | None = Field(None, le=1e9)
    channels: tuple[str, ...] = Field((), max_length=1024)
    """A seizure's onset channels, or those that an artefact affects (none means all)."""
    type: str = Field("", max_length=200)
    note: str = Field("", max_length=10_000)
    author: str = Field("", max_length=200)
    """Left empty, it is whoever first saves the mark."""
    deleted: bool = False

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end is not None and self.end < self.onset:
            raise ValueError("A mark cannot end before its onset")
        return self


class MarkConflictError(InputError):
    """The mark is no longer the version that was changed."""


def content_of(row: MarkRow) -> MarkContent:
    return MarkContent(**{name: getattr(row, name) for name in MarkContent.model_fields})


def list_marks(session: Session, patient_id: int, deleted: bool = False) -> list[MarkRow]:
    query = select(MarkRow).join(RecordingRow).where(RecordingRow.patient_id == patient_id)
    return list(session.scalars(query.where(MarkRow.deleted == deleted)))


def mark_history(catalog: Catalog, patient_id: int, mark_id: str | None) -> list[MarkVersionRow]:
    """Every version of a mark, or with no id of all marks that have been changed; the oldest first."""
    query = select(MarkVersionRow).join(MarkRow).join(RecordingRow).order_by(MarkVersionRow.version)
    wanted = MarkRow.version > 1 if mark_id is None else MarkRow.id == mark_id
    return catalog.find_all(query.where(wanted, RecordingRow.patient_id == patient_id))


def add_marks(catalog: Catalog, patient_id: int, contents: Sequence[MarkContent]) -> list[MarkRow]:
    """Store new marks: all of them, or none."""
    with catalog.change("added marks", patient_id, str(len(contents))) as session:
        return [store_new_mark(session, patient_id, content) for content in contents]


def store_new_mark(session: Session, patient_id: int, content: MarkContent) -> MarkRow:
    """Store a new mark inside a larger change."""
    return _store(session, patient_id, MarkRow(id=secrets.token_hex(16), version=0), content)


def store_marks(session: Session, patient_id: int, marks: Sequence[tuple[MarkRow | None, MarkContent]]) -> None:
    """Store new marks, and new versions of those given as rows, inside a larger change. Quick for a long list."""
    for recording_id in {content.recording_id for _, content in marks}:
        get_recording(session, patient_id, recording_id)
    editor, rows, versions = current_actor.get().name, [], []
    for row, content in marks:
        mark_id, version = (row.id, row.version + 1) if row else (secrets.token_hex(16), 1)
        values = {**vars(content), "author": content.author or editor}
        rows.append({"id": mark_id, "version": version, **values})
        versions.append({"mark_id": mark_id, "version": version, "content": values, "editor": editor})
    if marks:
        new = insert(MarkRow)
        upsert = new.on_conflict_do_update(index_elements=["id"], set_=new.excluded)
        session.connection().execute(upsert, rows)
        session.connection().execute(insert(MarkVersionRow), versions)


def amend_mark(session: Session, patient_id: int, row: MarkRow, **changes: object) -> None:
    """Store a new version inside a larger change, if it differs."""
    content = content_of(row)
    if (amended := content.model_copy(update=changes)) != content:
        _store(session, patient_id, row, amended)


def save_mark(
    catalog: Catalog, patient_id: int, mark_id: str, content: MarkContent, seen: int, change_id: str | None = None
) -> MarkRow:
    """Create, change, delete or restore a mark, given the version last seen (0 for a new one).

    The caller names a new mark, so a request whose answer was lost can be sent again without harm.
    """
    action = "deleted a mark" if content.deleted else "changed a mark" if seen else "added a mark"
    with catalog.change(action, patient_id, mark_id) as session:
        row = session.get(MarkRow, mark_id)
        if row is None:
            return _store(session, patient_id, MarkRow(id=mark_id, version=0), content, change_id)
        get_recording(session, patient_id, row.recording_id)
        if content_of(row) == content.model_copy(update={"author": content.author or row.author}):
            return row
        if row.version != seen:
            editor = session.get_one(MarkVersionRow, (mark_id, row.version)).editor
            raise MarkConflictError(f"{editor} changed this mark in the meantime. Your change was not saved.")
        return _store(session, patient_id, row, content, change_id)


def _store(
    session: Session, patient_id: int, row: MarkRow, content: MarkContent, change_id: str | None = None
) -> MarkRow:
    get_recording(session, patient_id, content.recording_id)
    editor = current_actor.get().name
    values = {**content.model_dump(mode="json"), "author": content.author or row.author or editor}
    for name, value in values.items():
        setattr(row, name, value)
    row.version += 1
    session.add(row)
    session.flush()
    session.add(MarkVersionRow(mark_id=row.id, version=row.version, content=values, editor=editor, change_id=change_id))
    return row
