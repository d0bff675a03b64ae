"""Failures of plain routes, as `{"error": plain words}` with a fitting status, and their lines in the log."""

import logging
import time
from functools import lru_cache
from typing import NoReturn

from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException

from compute.logs import explain_or_log
from dashboard.catalog.actor import NotAllowedError, current_actor
from dashboard.catalog.database import NotFoundError

logger = logging.getLogger(__name__)

_STATUSES = ((NotFoundError, 404), (NotAllowedError, 403), (OSError, 507), (ValueError, 400), (RecursionError, 400))


def log_refusal(reason: str) -> None:
    """Names the route's pattern and its numbers, since the address itself and the answer may hold users' text."""
    numbers = [f"{name} {value}" for name, value in (request.view_args or {}).items() if isinstance(value, int)]
    route = ", ".join([f"{request.method} {request.url_rule or 'an unknown address'}", *numbers])
    who = current_actor.get().name or "somebody not logged in"
    _log_once(f"Refused {route} for {who} from {request.remote_addr}: {reason}.", int(time.monotonic() / 60))


@lru_cache(maxsize=1024)
def _log_once(line: str, _minute: int) -> None:
    """An open page repeats its requests, and would fill the log."""
    logger.warning("%s", line)


def register_errors(server: Flask) -> None:
    @server.after_request
    def log_if_refused(response: Response) -> Response:
        if response.status_code >= 400 and request.path != "/readyz":
            log_refusal(response.status.lower())
        return response

    @server.errorhandler(Exception)
    def error_response(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 500
        if (message := explain_or_log(error, "A request failed")) is None:
            return jsonify(error="That did not work because of a fault in IctaFlow."), 500
        return jsonify(error=message), next((status for kind, status in _STATUSES if isinstance(error, kind)), 500)

    @server.get("/api/<path:_>")
    def unknown_route(_: str) -> NoReturn:
        """Dash would answer with the page itself."""
        abort(404, "There is no such route.")
