"""Writes views and exports to the audit log after every request, so a new route or screen needs no code for it."""

import io
import logging
import math
import threading
from collections import defaultdict
from collections.abc import Iterable
from time import monotonic

from flask import Flask, Response, g, jsonify, request, send_file

from compute.files.spreadsheet import write_csv
from compute.logs import nameless_reason
from dashboard.catalog import audit
from dashboard.catalog.actor import current_actor
from dashboard.pages.lab.audit import HEADER, audit_filter, audit_line
from dashboard.routes.access.guard import CALLBACKS, may_see, needs, patients_in_callback
from dashboard.routes.serving.forms import text_field
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

logger = logging.getLogger(__name__)

VIEW_SECONDS = 600
"""Repeated views of one screen by one person are logged once in this time."""
MOST_EXPORTED = 500_000


class _RecentViews:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._entered: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
        """When, by who looked at which patient, and then by what they saw."""
        self._last_shown: dict[tuple[str, int, str], float] = {}
        """The same for `note_all`, apart, since a cohort's entry does not stand for a look at the EEG."""
        self._lock = threading.Lock()

    def note(self, patient_id: int, what: str, whole_screen: bool = False) -> None:
        """Enter a look, unless the log shows it already. For part of a screen, any look at the patient will do."""
        now = monotonic()
        with self._lock:
            entered = self._entered[current_actor.get().name, patient_id]
            seen = [each for each, at in entered.items() if now - at < VIEW_SECONDS]
            if what in seen or (seen and not whole_screen):
                return
            entered[what] = now
        audit.enter(self._workspace.catalog, "viewed", patient_id, what)

    def note_all(self, patient_ids: Iterable[int], what: str) -> None:
        """Enter those who were not shown lately, in one write. So a page that keeps asking writes nothing more."""
        name, now, fresh = current_actor.get().name, monotonic(), []
        with self._lock:
            for patient_id in patient_ids:
                if now - self._last_shown.get((name, patient_id, what), -math.inf) >= VIEW_SECONDS:
                    fresh.append(patient_id)
                self._last_shown[name, patient_id, what] = now
        audit.enter_all(self._workspace.catalog, "viewed", fresh, what)


def register_auditing(server: Flask, workspace: Workspace) -> None:
    views = _RecentViews(workspace)

    @server.before_request
    def begin_audit() -> None:
        audit.shown_patients.set(g.setdefault("shown_patients", {}))

    @server.after_request
    def audit_response(response: Response) -> Response:
        if response.status_code in (200, 206, 304):
            try:
                _audit(workspace, views, response)
            except OSError as error:  # a full disk must not keep results from being read
                logger.error("The audit log could not be written: %s", nameless_reason(error))
        return response

    @server.post("/api/patients/<int:patient_id>/saved-figures")
    @needs("viewer")
    def note_saved_figure(patient_id: int) -> Response:
        """The picture of a page of traces is made by the browser, which reports it here."""
        audit.enter(workspace.catalog, "exported", patient_id, f"figure {text_field('name')}")
        return jsonify({})

    @server.get("/api/audit.csv")
    @needs("admin")
    def export_audit_log() -> Response:
        wanted = audit_filter(ViewState(workspace, None, request.args))
        lines = map(audit_line, audit.read_entries(workspace.catalog, wanted, MOST_EXPORTED))
        content = io.BytesIO(write_csv(HEADER, lines))
        return send_file(content, "text/csv", as_attachment=True, download_name="audit-log.csv")


def _audit(workspace: Workspace, views: _RecentViews, response: Response) -> None:
    patient_id = (request.view_args or {}).get("patient_id")
    what = request.path.removeprefix("/api/").removeprefix(f"patients/{patient_id}/")
    shown: dict[str, list[int]] = g.get("shown_patients", {})
    if response.headers.get("Content-Disposition", "").startswith("attachment"):
        audit.enter_all(workspace.catalog, "exported", set().union(*shown.values()) or [patient_id], what)
        return
    presentation = workspace.presentations.find(request.headers.get("X-Following", ""))
    meeting = f", following {presentation.presenter}" if presentation else ""
    if request.path == CALLBACKS and request.method == "POST":
        whole_screen = request.get_json().get("output") == "page.children"
        for patient_id, screen in patients_in_callback().items():
            if may_see(patient_id):
                views.note(patient_id, screen + meeting, whole_screen)
    elif request.method == "POST":  # a change is entered where it is made
        return
    elif patient_id is not None and request.method == "GET" and what != "pulse":
        views.note(patient_id, what)
    for where, patient_ids in shown.items():
        views.note_all(patient_ids, where + meeting)
