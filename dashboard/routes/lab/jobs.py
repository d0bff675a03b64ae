"""The buttons of the Jobs screen."""

from flask import Flask, Response, jsonify

from dashboard.services.analyses.running import cancel_analysis, retry_analysis
from dashboard.services.workspace import Workspace


def register_jobs(server: Flask, workspace: Workspace) -> None:
    @server.post("/api/patients/<int:patient_id>/analyses/<int:analysis_id>/<any(cancel,retry):action>")
    def act_on_job(patient_id: int, analysis_id: int, action: str) -> Response:
        if action == "cancel":
            cancel_analysis(workspace, patient_id, analysis_id)
        else:
            retry_analysis(workspace, patient_id, analysis_id)
        return jsonify({})
