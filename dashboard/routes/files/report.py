"""The download of a patient's PDF report."""

import io
import re

from flask import Flask, Response, request, send_file

from dashboard.routes.access.guard import needs
from dashboard.routes.serving.forms import text_field
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace

_LONGEST_NAME = 200
"""In bytes. File systems take 255."""


def report_name(code: str) -> str:
    """The patient's code in any script, without the characters that a file system or a header refuses."""
    safe = re.sub(r'[\s<>:"/\\|?*%;.]+', "-", code).strip("-")
    return f"{safe.encode()[:_LONGEST_NAME].decode(errors='ignore') or 'patient'}-report.pdf"


def register_report(server: Flask, workspace: Workspace) -> None:
    @server.route("/api/patients/<int:patient_id>/report.pdf", methods=["GET", "POST"])
    @needs("viewer")
    def export_report(patient_id: int) -> Response:
        """A comment is posted, since addresses end up in logs. It is printed and not stored."""
        from dashboard.report.contents import write_report
        from dashboard.report.rendering.fonts import font_warnings

        comment = text_field("comment") if request.method == "POST" else ""
        file = io.BytesIO()
        write_report(file, workspace, patient_id, request.args, comment)
        file.seek(0)
        name = report_name(load_patient(workspace, patient_id).code)
        response = send_file(file, "application/pdf", as_attachment=True, download_name=name)
        response.headers.setlist("X-Warning", font_warnings())
        return response
