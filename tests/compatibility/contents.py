"""All that a data folder holds for its users, as plain values."""

import csv
import hashlib
import json
from pathlib import Path

import numpy as np
from sqlalchemy import text

from compute.files.opening import read_source
from compute.findings.channel_flow import channel_flow
from compute.jobs.analysis.settings import Settings
from dashboard.catalog.accounts import list_accounts
from dashboard.catalog.agenda import list_agenda
from dashboard.catalog.cohort.saved_settings import saved_settings
from dashboard.catalog.layouts import saved_layouts
from dashboard.catalog.marks import content_of, list_marks, mark_history
from dashboard.catalog.montages import saved_montages
from dashboard.catalog.patients import list_patients
from dashboard.server import create_app
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient
from tests.lab.people import log_in
from tests.processes import ictaflow

RELEASES = Path(__file__).parent / "releases"
ACCOUNT, PASSWORD = "fixture", "only for the stored test folder"
TABLES = ("projects", "memberships", "onset_montages", "participants", "imported_runs", "queued_patients")
"""Read as they are stored, once the catalog is brought up to date."""


def contents_of(workspace):
    catalog = workspace.catalog
    contents = {
        "patients": [_patient(workspace, load_patient(workspace, row.id)) for row in list_patients(catalog)],
        "accounts": [(row.name, row.role) for row in list_accounts(catalog)],
        "templates": {name: [area.name for area in saved.areas] for name, saved in saved_layouts(catalog).items()},
        "agenda": [(row.title, row.address) for row, _ in list_agenda(catalog)],
        "projects": ictaflow("project", "list").stdout.splitlines(),
        "patients' projects": {row.code: row.project_id for row in list_patients(catalog)},
        "montages": {name: montage.model_dump(mode="json") for name, montage in saved_montages(catalog).items()},
        "saved settings": [
            (row.project_id, row.name, Settings.model_validate(row.settings).model_dump(mode="json"))
            for row in saved_settings(catalog)
        ],
        "tables": {name: _table(catalog, name) for name in TABLES},
    }
    return json.loads(json.dumps(contents))


def findings_of(workspace):
    """The rows of `ictaflow findings`, which computes no onset, and of the cohort's scores in the second project."""
    patients = [row.id for row in list_patients(workspace.catalog)]
    rows = json.loads(ictaflow("findings", *patients, "--json").stdout)
    scores = log_in(create_app(workspace), ACCOUNT, PASSWORD).get("/api/cohort/scores.csv?project=2").data
    return {"findings": rows, "scores": list(map(_score, csv.DictReader(scores.decode("utf-8-sig").splitlines())))}


def _score(row):
    return row | {"value": float(row["value"]), "settings": json.loads(row["settings"] or "null")}


def _table(catalog, name):
    with catalog.read() as session:
        return [dict(row) for row in session.execute(text(f"SELECT * FROM {name} ORDER BY 1, 2")).mappings()]


def _patient(workspace, patient):
    with workspace.catalog.read() as session:
        marks = list_marks(session, patient.id) + list_marks(session, patient.id, deleted=True)
    return {
        "code": patient.code,
        "simulated": patient.ground_truth and patient.ground_truth.description,
        "start": patient.timeline.clock_text(0),
        "recordings": [_recording(workspace, source) for source in patient.timeline.sources],
        "layout": patient.layout and patient.layout.model_dump(mode="json"),
        "marks": {row.id: content_of(row).model_dump(mode="json") for row in marks},
        "history": {
            row.id: [(v.editor, v.content["note"]) for v in mark_history(workspace.catalog, patient.id, row.id)]
            for row in marks
        },
        "analyses": [_analysis(load_analysis(workspace, patient, row.id)) for row in patient.analyses],
    }


def _recording(workspace, source):
    channels = source.recording.channels
    samples = read_source(workspace.folder, source, 0, range(len(channels)), 1000, 3000)
    return {"channels": [f"{c.name} {c.kind}{' bad' * c.bad}" for c in channels], "rms": float(samples.std())}


def _analysis(analysis):
    record = analysis.record()
    stored = {name: analysis.result.array(name)[0 : analysis.plan.rows] for name in analysis.plan.shapes}
    return {
        "state": analysis.row.state,
        "settings": analysis.plan.settings.model_dump(mode="json"),
        "starts": record.starts.tolist(),
        "arrays": {name: hashlib.sha256(values.tobytes()).hexdigest() for name, values in stored.items()},
        "left out": analysis.share_left_out,
        "outflow": float(
            np.nanmean(channel_flow(record, "outflow" if record.output.kind == "directed" else "average"))
        ),
    }
