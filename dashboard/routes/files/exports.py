"""Downloads of a panel's figure and table, and of an analysis's arrays.

The report's renderer draws a figure, with every channel. Besides the view, the query gives a journal's `columns` or
else a `width` in pixels, the traces `hidden` by a click on the legend, and the player's `frame`.
"""

import io
import tempfile

import plotly.graph_objects as go
from flask import Flask, Response, abort, request, send_file

from compute.atomic import check_room
from compute.files.spreadsheet import write_csv
from compute.jobs.analysis.npz import write_npz
from dashboard.pages.cohort.screen import COHORT
from dashboard.pages.screens import PANELS, SCREENS
from dashboard.panels.panel import Panel
from dashboard.routes.files.captions import caption
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace


def register_exports(server: Flask, workspace: Workspace) -> None:
    of_patient = {panel.name: panel for screen in SCREENS if screen.of_patient for panel in screen.panels}
    of_cohort = {panel.name: panel for panel in COHORT.panels}

    @server.get("/api/patients/<int:patient_id>/figures/<name>.<any(png,svg,pdf):kind>")
    def export_figure(patient_id: int, name: str, kind: str) -> Response:
        view = ViewState(workspace, patient_id, request.args)
        return _picture(of_patient.get(name), view, kind, f"patient-{patient_id}-{name}.{kind}")

    @server.get("/api/cohort/figures/<name>.<any(png,svg,pdf):kind>")
    def export_cohort_figure(name: str, kind: str) -> Response:
        return _picture(of_cohort.get(name), ViewState(workspace, None, request.args), kind, f"{name}.{kind}")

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


def _picture(panel: Panel | None, view: ViewState, kind: str, file_name: str) -> Response:
    from dashboard.report.rendering.pictures import COLUMN_WIDTHS, picture

    if panel is None or (drawing := panel.draw(view.changed(listed="all"))).figure is None:
        abort(404, "There is no such figure.")
    figure, title = go.Figure(drawing.figure), panel.title
    meta = figure.layout.meta or {}
    if "origin" in meta:
        _add_cursor_and_span(figure, view)
    if (player := meta.get("player")) and (frame := int(view.number("frame", -1))) in range(len(player["captions"])):
        title += f", {player['captions'][frame]}"
        for trace, changes in zip(figure.data[player["firstTrace"] :], player["frames"][frame], strict=True):
            trace.update(changes)
    for index, trace in enumerate(figure.data):
        if trace.type == "scatter" and str(index) in view.given("hidden").split(","):
            trace.x, trace.y, trace.showlegend = [], [], False
    figure.update_annotations(text="Note", selector={"name": "note"})  # a mark's text may hold a name
    said, columns = caption(panel, drawing, view), view.query.get("columns", "")
    if "width" in view.query and columns not in COLUMN_WIDTHS:
        content = picture(figure, title, said, kind, view.number("width", 1000, 640, 4000), dots=2)
    else:
        content = picture(figure, title, said, kind, COLUMN_WIDTHS.get(columns, COLUMN_WIDTHS["2"]))
    return send_file(io.BytesIO(content), as_attachment=True, download_name=file_name)


def _add_cursor_and_span(figure: go.Figure, view: ViewState) -> None:
    """As assets/shell/pointing.js adds them on screen."""
    upright = {"yref": "paper", "y0": 0, "y1": 1}
    if view.span:
        start, end = view.time_axis.at(view.span).astype(str)
        tint = f"rgba(255,170,0,{0 if figure.layout.meta.get('coloured') else 0.14})"
        figure.add_shape(type="rect", x0=start, x1=end, fillcolor=tint, line={"color": "#f08c00"}, **upright)
    if (cursor := view.number("t", -1, high=view.patient.timeline.end)) >= 0:
        (at,) = view.time_axis.at([cursor]).astype(str)
        figure.add_shape(type="line", x0=at, x1=at, line={"color": "#c23bd6", "dash": "dot"}, **upright)
