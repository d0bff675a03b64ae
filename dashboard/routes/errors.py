"""Failures of plain routes, as `{"error": plain words}` with a fitting status."""

import logging
from typing import NoReturn

from flask import Flask, Response, abort, jsonify
from werkzeug.exceptions import HTTPException

from compute.errors import explain
from dashboard.catalog.actor import NotAllowedError
from dashboard.catalog.database import NotFoundError

logger = logging.getLogger(__name__)

_STATUSES = ((NotFoundError, 404), (NotAllowedError, 403), (OSError, 507), (ValueError, 400))


def register_errors(server: Flask) -> None:
    @server.errorhandler(Exception)
    def answer(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 500
        if (message := explain(error)) is None:
            logger.error("A request failed", exc_info=error)
            return jsonify(error="That did not work because of a fault in IctaFlow."), 500
        return jsonify(error=message), next((status for kind, status in _STATUSES if isinstance(error, kind)), 500)

    @server.get("/api/<path:_>")
    def unknown(_: str) -> NoReturn:
        """Dash would answer with the page itself."""
        abort(404, "There is no such route.")
