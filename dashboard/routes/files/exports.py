"""Downloads of a panel's table and of an analysis's arrays."""

import io
import tempfile

from flask import Flask, Response, abort, request, send_file

from compute.atomic import check_room
from compute.files.spreadsheet import write_csv
from compute.jobs.analysis.npz import write_npz
from dashboard.pages.screens import PANELS
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace


def register_exports(server: Flask, workspace: Workspace) -> None:
    @server.get("/api/patients/<int:patient_id>/tables/<name>.csv")
    def export_table(patient_id: int, name: str) -> Response:
        table = PANELS[name].draw(ViewState(workspace, patient_id, request.args)).table if name in PANELS else None
        if table is None:
            abort(404, "There is no such table.")
        content = io.BytesIO(write_csv(table.header, table.rows))
        return send_file(content, "text/csv", as_attachment=True, download_name=f"patient-{patient_id}-{name}.csv")

    @server.get("/api/patients/<int:patient_id>/analyses/<int:analysis_id>.npz")
    def export_result(patient_id: int, analysis_id: int) -> Response:
        patient = load_patient(workspace, patient_id)
        analysis = load_analysis(workspace, patient, analysis_id)
        check_room(workspace.folder, analysis.plan.result_bytes, "this export")
        file = tempfile.TemporaryFile(dir=workspace.folder)  # noqa: SIM115 - the response closes it
        write_npz(file, analysis.result, patient.timeline, analysis.usable)
        file.seek(0)
        name = f"patient-{patient_id}-analysis-{analysis_id}.npz"
        return send_file(file, "application/zip", as_attachment=True, download_name=name)
