"""Downloads of a panel's figure, as it is on screen. The report's renderer draws it.

Besides the view, the query gives what only the page knows: the plot's `width`, the traces `hidden` by a click on the
legend, and the player's `frame`.
"""

import io

import plotly.graph_objects as go
from flask import Flask, Response, abort, request, send_file

from dashboard.catalog import audit
from dashboard.pages.cohort.screen import COHORT
from dashboard.pages.screens import SCREENS
from dashboard.panels.panel import Panel
from dashboard.services.cohort.members import chosen_patients
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace


def register_pictures(server: Flask, workspace: Workspace) -> None:
    of_patient = {panel.name: panel for screen in SCREENS if screen.of_patient for panel in screen.panels}
    of_cohort = {panel.name: panel for panel in COHORT.panels}

    @server.get("/api/patients/<int:patient_id>/figures/<name>.<any(png,svg):kind>")
    def export_figure(patient_id: int, name: str, kind: str) -> Response:
        view = ViewState(workspace, patient_id, request.args)
        return _download(of_patient.get(name), view, kind, f"patient-{patient_id}-{name}.{kind}")

    @server.get("/api/cohort/figures/<name>.<any(png,svg):kind>")
    def export_cohort_figure(name: str, kind: str) -> Response:
        response = _download(of_cohort.get(name), ViewState(workspace, None, request.args), kind, f"{name}.{kind}")
        for patient in chosen_patients(workspace, request.args):
            audit.enter(workspace.catalog, "exported", patient.id, f"cohort/figures/{name}.{kind}")
        return response


def _download(panel: Panel | None, view: ViewState, kind: str, file_name: str) -> Response:
    from dashboard.report.rendering.pictures import picture

    if panel is None or (drawing := panel.draw(view)).figure is None:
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
    caption = [drawing.headline, drawing.reading, *drawing.notes]
    content = picture(figure, title, caption, kind, view.number("width", 1000, 640, 4000))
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
