"""Plotly's script, from the installed package. Pages fetch it only when they have a figure to draw."""

from pathlib import Path

import plotly
from flask import Flask, Response, send_file

from dashboard.services.workspace import Workspace


def register_plotly_script(server: Flask, _: Workspace) -> None:
    @server.get("/plotly.js")
    def plotly_script() -> Response:
        return send_file(Path(plotly.__file__).parent / "package_data" / "plotly.min.js", "text/javascript")
