"""Whether the server is alive and able to work, and whether an open page has anything new to show."""

from dataclasses import asdict

from flask import Flask, Response, jsonify

from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.running import progress_of
from dashboard.services.lab.health import readiness
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace


def register_status(server: Flask, workspace: Workspace) -> None:
    @server.get("/healthz")
    def health() -> Response:
        return jsonify(status="ok")

    @server.get("/readyz")
    def ready() -> tuple[Response, int]:
        state = readiness(workspace)
        return jsonify(status="ready" if state.ready else "not ready", **asdict(state)), 200 if state.ready else 503

    @server.get("/api/patients/<int:patient_id>/pulse")
    def pulse(patient_id: int) -> Response:
        """What the refresh loop of assets/shell/refresh.js asks for about once a second."""
        patient = load_patient(workspace, patient_id)
        running = [load_analysis(workspace, patient, row.id) for row in patient.analyses if row.state == "running"]
        jobs = [workspace.scheduler.progress(job_id) for job_id in workspace.scheduler.jobs_of(patient_id)]
        return jsonify(
            revision=patient.revision,
            seizures=[mark.row.id for mark in patient.seizures],
            progress=[progress_of(analysis).done for analysis in running],
            jobs=[progress.done for progress in jobs if progress],
            panels=dict(workspace.panel_progress.get(patient_id, {})),
            outage=workspace.scheduler.runner.outage if running or jobs else None,
        )
