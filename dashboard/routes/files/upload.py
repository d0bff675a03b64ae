"""The upload protocol, after tus: announce the files, append to each at its offset, then have them imported."""

from dataclasses import asdict
from typing import Any

from flask import Flask, Response, abort, jsonify, request

from compute.frozen import Frozen
from dashboard.catalog.patients import get_patient
from dashboard.services.cohort.members import as_ranges
from dashboard.services.imports.background import Importer, ImportOptions, ImportRun
from dashboard.services.imports.rereading import start_reading_outdated
from dashboard.services.imports.server_folder import chosen_files, list_folder, open_folder
from dashboard.services.imports.uploads import (
    Announced,
    Upload,
    WrongOffsetError,
    begin_upload,
    find_upload,
    receiving_project,
    remove_abandoned,
)
from dashboard.services.workspace import Workspace

_UPLOAD = "/api/uploads/<upload_id>"
_FILE = f"{_UPLOAD}/files/<int:number>"


class Announcement(Frozen):
    patient: int | str | None = None
    project: str | None = None
    files: tuple[Announced, ...] = ()
    on_server: tuple[str, ...] = ()
    """Files and folders in the import folder, instead of `files`."""


def register_upload(server: Flask, workspace: Workspace) -> None:
    importer = Importer(workspace)
    remove_abandoned(workspace)
    start_reading_outdated(workspace)

    @server.post("/api/uploads")
    def announce() -> tuple[Response, int]:
        wanted = Announcement.model_validate(request.get_json())
        files = wanted.files
        if wanted.on_server:
            root = open_folder(workspace.catalog, receiving_project(workspace, wanted.patient, wanted.project))
            chosen = chosen_files(root, wanted.on_server)
            files = tuple(Announced(name=file.name, size=file.path.stat().st_size) for file in chosen)
        upload = begin_upload(workspace, wanted.patient, files, bool(wanted.on_server), wanted.project)
        return jsonify(id=upload.id), 201

    @server.route(_FILE, methods=["HEAD", "PATCH"])
    def file_offset(upload_id: str, number: int) -> Response:
        upload = find_upload(workspace, upload_id)
        offset = _append(upload, number) if request.method == "PATCH" else upload.offset(number)
        return Response(status=204, headers={"Upload-Offset": str(offset)})

    @server.post(f"{_UPLOAD}/import")
    def start_import(upload_id: str) -> Response:
        importer.start(find_upload(workspace, upload_id), ImportOptions.model_validate(request.get_json()))
        return status(upload_id)

    @server.get(_UPLOAD)
    def status(upload_id: str) -> Response:
        # The run is looked up first: it ends only after the outcome is on the disk.
        run = importer.run_of(upload_id)
        upload = find_upload(workspace, upload_id)
        return jsonify(_status(upload, run) | {"destination": _destination(workspace, upload)})

    @server.delete(_UPLOAD)
    def cancel(upload_id: str) -> Response:
        importer.cancel(find_upload(workspace, upload_id))
        return Response(status=204)

    @server.get("/api/import-folder")
    def folder_entries() -> Response:
        entries = list_folder(open_folder(workspace.catalog), request.args.get("path", ""))
        return jsonify([{"name": name, "size": size} for name, size in entries])


def _append(upload: Upload, number: int) -> int:
    offset = request.headers.get("Upload-Offset", type=int)
    if offset is None or request.content_length is None:
        abort(400, "A part of a file needs the headers Upload-Offset and Content-Length.")
    try:
        return upload.append(number, offset, request.content_length, request.stream)
    except WrongOffsetError as error:
        abort(409, str(error))


def _destination(workspace: Workspace, upload: Upload) -> str:
    patient = upload.manifest.patient
    if isinstance(patient, int):
        with workspace.catalog.read() as session:
            return get_patient(session, patient).code
    return patient or "a new patient"


def _status(upload: Upload, run: ImportRun | None) -> dict[str, Any]:
    manifest = upload.manifest
    if run and run.preview and run.state == "question":
        return {"state": run.state, "preview": asdict(run.preview)}
    if run:
        matrices = [{"name": m.name, "rows": m.shape[0], "columns": m.shape[1]} for m in run.matrices]
        return {"state": run.state, "text": run.text, "share": run.share, "matrices": matrices, "doubt": run.doubt}
    if (outcome := manifest.outcome) and outcome.patients:
        cohort = {"count": len(outcome.patients), "patients": as_ranges(outcome.patients)}
        return {"state": "done", "cohort": cohort | {"problems": outcome.problems, "notes": outcome.notes}}
    if manifest.outcome:
        return {"state": "done", "patient": manifest.patient}
    sizes = [file.size for file in manifest.files]
    offsets = sizes if manifest.on_server else [upload.offset(number) for number in range(len(sizes))]
    state = "arrived" if offsets == sizes else "uploading"
    return {
        "state": state,
        "names": [file.name for file in manifest.files],
        "sizes": sizes,
        "offsets": offsets,
    }
