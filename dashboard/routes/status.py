"""Whether the server is alive, and whether an open page has anything new to show."""

from flask import Flask, Response, jsonify

from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace


def register_status(server: Flask, workspace: Workspace) -> None:
    @server.get("/healthz")
    def health() -> Response:
        return jsonify(status="ok")

    @server.get("/api/patients/<int:patient_id>/pulse")
    def pulse(patient_id: int) -> Response:
        patient = load_patient(workspace, patient_id)
        running = [workspace.scheduler.progress(row.id) for row in patient.analyses if row.state == "running"]
        return jsonify(
            revision=patient.revision,
            progress=[progress.done for progress in running if progress],
            panels=dict(workspace.panel_progress.get(patient_id, {})),
            outage=workspace.scheduler.runner.outage if running else None,
        )
