"""All that a data folder holds for its users, as plain values."""

import hashlib
import json
from pathlib import Path

import numpy as np

from compute.files.opening import read_source
from compute.findings.channel_flow import channel_flow
from dashboard.catalog.accounts import list_accounts
from dashboard.catalog.agenda import list_agenda
from dashboard.catalog.layouts import saved_layouts
from dashboard.catalog.marks import content_of, list_marks, mark_history
from dashboard.catalog.patients import list_patients
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.patient import load_patient

RELEASES = Path(__file__).parent / "releases"
ACCOUNT, PASSWORD = "fixture", "only for the stored test folder"


def contents_of(workspace):
    catalog = workspace.catalog
    contents = {
        "patients": [_patient(workspace, load_patient(workspace, row.id)) for row in list_patients(catalog)],
        "accounts": [(row.name, row.role) for row in list_accounts(catalog)],
        "templates": {name: [area.name for area in saved.areas] for name, saved in saved_layouts(catalog).items()},
        "agenda": [(row.title, row.address) for row, _ in list_agenda(catalog)],
    }
    return json.loads(json.dumps(contents))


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
