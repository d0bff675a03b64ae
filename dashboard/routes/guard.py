"""What every request passes through: other sites are kept out, and pages may talk to this host only."""

from urllib.parse import urlsplit

from dash import Dash
from flask import Flask, Response, abort, request

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


def register_guard(app: Dash) -> None:
    server: Flask = app.server
    scripts = " ".join(app.csp_hashes())
    policy = (
        f"default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    @server.before_request
    def keep_other_sites_out() -> None:
        # Another site's name can be made to point at this machine; its pages would then count as our own.
        if urlsplit(f"//{request.host}").hostname not in LOOPBACK_NAMES:
            abort(403, "IctaFlow answers only to localhost.")
        origin = request.headers.get("Origin")
        if origin is not None and urlsplit(origin).netloc != request.host:
            abort(403, "Requests from other sites are refused.")

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers.setdefault("Cache-Control", "no-store")
        return response
