"""Scripts and style sheets go out compressed. Answers that hold patients' data do not: they are small or binary."""

import gzip
import zlib

from flask import Flask, Response, request

from dashboard.services.memo import Memo
from dashboard.services.workspace import Workspace

_STATIC = ("/_dash-component-suites/", "/assets/", "/plotly.js")
_TYPES = ("application/javascript", "text/javascript", "text/css")


def register_compression(server: Flask, _: Workspace) -> None:
    compressed = Memo(256)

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
