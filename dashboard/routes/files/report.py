"""A patient's conclusion, and the download of their PDF report with its progress."""

import io
import re
import secrets
import threading

from flask import Flask, Response, abort, jsonify, request, send_file

from dashboard.catalog.actor import current_actor, may_change
from dashboard.catalog.conclusions import (
    ConclusionConflictError,
    conclusion_history,
    outdated_warning,
    save_conclusion,
    standing_conclusion,
)
from dashboard.routes.access.guard import needs
from dashboard.routes.serving.forms import text_field
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

_LONGEST_NAME = 200
"""In bytes. File systems take 255."""


def report_name(code: str, what: str = "report") -> str:
    """The patient's code in any script, without the characters that a file system or a header refuses."""
    safe = re.sub(r'[\s<>:"/\\|?*%;.]+', "-", code).strip("-")
    return f"{safe.encode()[:_LONGEST_NAME].decode(errors='ignore') or 'patient'}-{what}.pdf"


def register_conclusion(server: Flask, workspace: Workspace) -> None:
    catalog = workspace.catalog

    @server.route("/api/patients/<int:patient_id>/conclusion", methods=["GET", "POST"])
    def conclusion(patient_id: int) -> tuple[Response, int]:
        """Either way, the answer is all that the report's dialog shows."""
        conflict = None
        if request.method == "POST":
            try:
                save_conclusion(catalog, patient_id, text_field("text"), request.args.get("edited", 0, int))
            except ConclusionConflictError as error:
                conflict = str(error)
        history = conclusion_history(catalog, patient_id)
        answer = jsonify(
            versions=[{"version": row.version, "text": row.text, "byline": row.byline} for row in history],
            outdated=outdated_warning(catalog, standing_conclusion(catalog, patient_id)),
            seizures=len(ViewState(workspace, patient_id, request.args).seizures),
            editable=may_change(),
            error=conflict,
        )
        return answer, 409 if conflict else 200


def register_report(server: Flask, workspace: Workspace) -> None:
    under_way: dict[tuple[str, int, str], float] = {}
    """The share done, by user, patient and the page's name for its request. A report stops when its entry is gone."""
    changing = threading.Lock()

    def this_report(patient_id: int) -> tuple[str, int, str]:
        return current_actor.get().name, patient_id, request.args.get("ticket") or secrets.token_hex()

    @server.route("/api/patients/<int:patient_id>/report.pdf", methods=["GET", "POST"])
    @needs("viewer")
    def export_report(patient_id: int) -> Response:
        """A comment is posted, since addresses end up in logs. It is printed and not stored."""
        from dashboard.report.contents import write_report
        from dashboard.report.rendering.fonts import font_warnings

        def tell(share: float) -> None:
            with changing:
                if key not in under_way:
                    abort(409, "The report was cancelled.")
                under_way[key] = max(under_way[key], share)

        comment = text_field("comment") if request.method == "POST" else ""
        file, key = io.BytesIO(), this_report(patient_id)
        under_way[key] = 0.0
        try:
            write_report(file, workspace, patient_id, request.args, comment, tell)
        finally:
            under_way.pop(key, None)
        file.seek(0)
        what = "conference-page" if request.args.get("appendix") == "0" else "report"
        name = report_name(load_patient(workspace, patient_id).code, what)
        response = send_file(file, "application/pdf", as_attachment=True, download_name=name)
        response.headers.setlist("X-Warning", font_warnings())
        return response

    @server.route("/api/patients/<int:patient_id>/report-progress", methods=["GET", "DELETE"])
    @needs("viewer")
    def report_progress(patient_id: int) -> Response:
        """`DELETE` cancels the report. The share is null for one that is not under way."""
        with changing:
            take = under_way.pop if request.method == "DELETE" else under_way.get
            return jsonify(share=take(this_report(patient_id), None))
