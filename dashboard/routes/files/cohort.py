"""The Cohort screen's buttons and downloads. The query names the patients, as it does on the screen."""

import tempfile
from collections.abc import Iterable

from flask import Flask, Response, jsonify, request, send_file

from compute.errors import InputError
from compute.words import counted
from dashboard.catalog.audit import note_shown
from dashboard.catalog.cohort.participants import set_label, unfinished_patients
from dashboard.catalog.cohort.saved_settings import delete_saved_settings
from dashboard.catalog.database import NotFoundError
from dashboard.routes.serving.forms import text_field
from dashboard.services.analyses.choosing import cohort_analysis
from dashboard.services.analyses.findings import findings_csv
from dashboard.services.cohort.members import chosen_patients, cohort_members, scores_csv
from dashboard.services.cohort.runs import settings_on_offer, start_run, stop_run
from dashboard.services.cohort.summaries import summarise
from dashboard.services.workspace import Workspace


def register_cohort(server: Flask, workspace: Workspace) -> None:
    @server.post("/api/cohort/run")
    def run_on_cohort() -> Response:
        if (offered := settings_on_offer(workspace).get(text_field("settings"))) is None:
            raise NotFoundError("Those settings no longer exist.")
        start_run(workspace, _chosen(workspace), *offered)
        return jsonify({})

    @server.post("/api/cohort/stop")
    def stop_cohort() -> Response:
        stop_run(workspace, _chosen(workspace))
        return jsonify(message="Stopped. Running the same settings again goes on from here.")

    @server.post("/api/cohort/<any(group,outcome):title>")
    def label_patients(title: str) -> Response:
        value, patient_ids = text_field("value"), _chosen(workspace)
        set_label(workspace.catalog, patient_ids, title, value)
        return jsonify(message=f"The {title} of {counted(len(patient_ids), 'patient')} is set.")

    @server.post("/api/saved-settings/<int:settings_id>/delete")
    def delete_settings(settings_id: int) -> Response:
        delete_saved_settings(workspace.catalog, settings_id)
        return jsonify({})

    @server.get("/api/cohort/findings.csv")
    def export_findings() -> Response:
        patient_ids = sorted(set(_chosen(workspace)) - unfinished_patients(workspace.catalog))
        return _download(workspace, "findings", patient_ids, findings_csv(workspace, patient_ids, cohort_analysis))

    @server.get("/api/cohort/scores.csv")
    def export_scores() -> Response:
        for patient_id in (patient_ids := _chosen(workspace)):
            summarise(workspace, patient_id)
        return _download(workspace, "scores", patient_ids, [scores_csv(cohort_members(workspace, request.args))])


def _chosen(workspace: Workspace) -> list[int]:
    if not (patients := chosen_patients(workspace, request.args)):
        raise InputError("No patient is chosen.")
    return [row.id for row in patients]


def _download(workspace: Workspace, name: str, patient_ids: list[int], pieces: Iterable[bytes]) -> Response:
    file = tempfile.TemporaryFile(dir=workspace.folder)  # noqa: SIM115 - the response closes it
    file.writelines(pieces)
    file.seek(0)
    note_shown("cohort", patient_ids)
    return send_file(file, "text/csv", as_attachment=True, download_name=f"cohort-{name}.csv")
