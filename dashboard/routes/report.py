"""The download of a patient's PDF report."""

import io

from flask import Flask, Response, request, send_file

from dashboard.services.workspace import Workspace


def register_report(server: Flask, workspace: Workspace) -> None:
    @server.get("/api/patients/<int:patient_id>/report.pdf")
    def export_report(patient_id: int) -> Response:
        from dashboard.report.contents import write_report

        file = io.BytesIO()
        write_report(file, workspace, patient_id, request.args)
        file.seek(0)
        return send_file(file, "application/pdf", as_attachment=True, download_name=f"patient-{patient_id}-report.pdf")
