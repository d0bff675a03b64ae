"""Reading and saving marks. Times are as stored: seconds from the first sample of the mark's recording."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any

from flask import Flask, Response, abort, jsonify, request
from pydantic import Field

from compute.errors import InputError
from compute.frozen import Frozen
from dashboard.catalog.actor import current_actor
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.marks import MarkContent, content_of, list_marks, mark_history
from dashboard.catalog.tables import MarkRow, MarkVersionRow
from dashboard.services.merging import MarkClashError, end_setter, merge_mark, undo_change
from dashboard.services.patient import Patient, load_patient, place_mark
from dashboard.services.workspace import Workspace

RandomId = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]


class MarkChange(Frozen):
    id: RandomId
    seen: int = Field(ge=0)
    """The version that was changed; 0 for a new mark."""
    digest: str
    """The recording's, so that a change kept in a browser is never applied to another data folder's recording."""
    content: dict[str, Any]
    """The fields of a `MarkContent`. The server sets the author."""
    base: MarkContent | None = None
    """The mark as the user saw it, if that may differ from the version `seen`, as it does after unsent changes."""
    change_id: RandomId | None = None
    undoes: RandomId | None = None
    """The change to take back. The history then decides what is stored, and `content` does not."""
    user: str | None = None
    """Who made the change. Somebody else may have logged in since, in another tab."""


def register_marks(server: Flask, workspace: Workspace) -> None:
    @server.get("/api/patients/<int:patient_id>/marks")
    def marks(patient_id: int) -> Response:
        patient = load_patient(workspace, patient_id)
        with workspace.catalog.read() as session:
            rows = [*list_marks(session, patient_id), *list_marks(session, patient_id, deleted=True)]
        histories = defaultdict(list)
        for version in mark_history(workspace.catalog, patient_id, None):
            histories[version.mark_id].append(version)
        return jsonify([_described(patient, row, histories[row.id]) for row in rows])

    @server.post("/api/patients/<int:patient_id>/marks")
    def change_mark(patient_id: int) -> tuple[Response, int]:
        """Answers only when the change is on the disk."""
        change = MarkChange.model_validate_json(request.get_data())
        if change.user not in (None, current_actor.get().name):
            abort(401, "Somebody else is logged in now.")
        content = MarkContent.model_validate({**change.content, "author": ""})
        _check_place(patient := load_patient(workspace, patient_id), change, content)
        clash, ending = {}, " That was not undone." if change.undoes else " Your change was not saved."
        try:
            if change.undoes:
                undo_change(workspace, patient, change.id, change.undoes, change.change_id)
            else:
                merge_mark(workspace, patient, change.id, content, change.base or change.seen, change.change_id)
        except MarkClashError as error:
            source = patient.timeline.sources[patient.source_numbers[error.yours.recording_id]]
            clash = {"error": f"{error}{ending}", "yours": error.yours.model_dump(mode="json"), "digest": source.digest}
        versions = mark_history(workspace.catalog, patient_id, change.id)
        row = versions and MarkRow(id=change.id, version=versions[-1].version, **versions[-1].content)
        stored = any(version.change_id == change.change_id for version in versions) if change.change_id else None
        mark = _described(patient, row, versions) if row else None
        return jsonify(mark=mark, stored=stored, **clash), 409 if clash else 200

    @server.get("/api/patients/<int:patient_id>/marks/<mark_id>/history")
    def history(patient_id: int, mark_id: str) -> list[dict[str, object]]:
        load_patient(workspace, patient_id)
        return [
            {"editor": row.editor, "saved": f"{row.saved:%Y-%m-%d %H:%M}", "content": row.content}
            for row in mark_history(workspace.catalog, patient_id, mark_id)
        ]


def _described(patient: Patient, row: MarkRow, versions: Sequence[MarkVersionRow]) -> dict[str, Any]:
    """A mark under another file's EEG also has `shown_from`: a patient time, or null if none of it is shown."""
    described = {"id": row.id, "version": row.version, "content": content_of(row).model_dump(mode="json")}
    described["end_by"] = end_setter(patient, versions) if versions else row.author
    if (source := patient.source_numbers.get(row.recording_id)) is not None:
        mark = place_mark(row, patient.timeline.offsets[source])
        if (shown := patient.shown_part(mark)) is not mark:
            described["shown_from"] = shown and shown.onset
    return described


def _check_place(patient: Patient, change: MarkChange, content: MarkContent) -> None:
    timeline = patient.timeline
    known = zip(patient.recording_ids, timeline.sources, timeline.offsets, strict=True)
    offsets = {(number, source.digest): offset for number, source, offset in known}
    if (offset := offsets.get((content.recording_id, change.digest))) is None:
        raise NotFoundError("That recording is no longer one of this patient's.")
    # A seizure list may have put a mark outside the recordings, and that one can still be edited.
    if not change.seen and not -0.001 <= offset + content.onset <= timeline.end + 0.001:
        raise InputError("A mark must begin within the recordings.")
