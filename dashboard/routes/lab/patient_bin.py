"""The buttons of the Bin screen."""

from flask import Flask, Response, jsonify

from dashboard.routes.access.guard import across_projects
from dashboard.services.deleting import ERASED_TEXT, TEXT_REMAINS, list_leftovers
from dashboard.services.patient_bin import erase, restore_patient, restore_recording
from dashboard.services.workspace import Workspace

_PATIENT = "/api/bin/patients/<int:patient_id>"
_RECORDING = f"{_PATIENT}/recordings/<int:recording_id>"


def register_bin(server: Flask, workspace: Workspace) -> None:
    @server.post(f"{_PATIENT}/restore")
    @server.post(f"{_RECORDING}/restore")
    @across_projects
    def restore_from_bin(patient_id: int, recording_id: int | None = None) -> Response:
        if recording_id is None:
            restore_patient(workspace, patient_id)
            return jsonify(message="The patient is back in the list.")
        restore_recording(workspace, patient_id, recording_id)
        return jsonify(message="The recording is back, with its marks.")

    @server.post(f"{_PATIENT}/erase")
    @server.post(f"{_RECORDING}/erase")
    @across_projects
    def erase_for_good(patient_id: int, recording_id: int | None = None) -> Response:
        earlier = set(list_leftovers(workspace))
        erase(workspace, patient_id, recording_id)
        listed = set(list_leftovers(workspace))
        if left := sorted(listed - earlier - {ERASED_TEXT}):
            warning = (
                f"Erased, but these folders in the data folder could not be removed: {', '.join(left)}. "
                "IctaFlow tries again every hour. Check who owns them, and whether a program has them open."
            )
            return jsonify(message=warning, tone="error")
        return jsonify(message=f"Erased. {TEXT_REMAINS}" if ERASED_TEXT in listed else "Erased for good.")
