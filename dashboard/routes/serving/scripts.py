"""Plotly's script, and compression for scripts and style sheets. Patients' data is small or binary and gets none."""

import gzip
import zlib
from pathlib import Path

import plotly
from flask import Flask, Response, request, send_file

from dashboard.services.memo import Memo
from dashboard.services.workspace import Workspace

_STATIC = ("/_dash-component-suites/", "/assets/", "/plotly.js")
_TYPES = ("application/javascript", "text/javascript", "text/css")


def register_scripts(server: Flask, _: Workspace) -> None:
    compressed = Memo(256)

    @server.get("/plotly.js")
    def plotly_script() -> Response:
        """From the installed package. Pages fetch it only when they have a figure to draw."""
        return send_file(Path(plotly.__file__).parent / "package_data" / "plotly.min.js", "text/javascript")

    @server.after_request
    def compress(response: Response) -> Response:
        if request.path.startswith(_STATIC) and response.mimetype in _TYPES:
            response.vary.add("Accept-Encoding")
            if response.status_code == 200 and request.accept_encodings["gzip"]:
                response.direct_passthrough = False
                plain = response.get_data()
                response.set_data(compressed.get((request.path, zlib.crc32(plain)), lambda: gzip.compress(plain, 5)))
                response.content_encoding = "gzip"
        return response
