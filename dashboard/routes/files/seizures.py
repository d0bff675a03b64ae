"""A patient's seizures as JSON, BIDS events and CSV. Times count from the first sample of each one's file."""

import io

from flask import Flask, Response, send_file

from compute.files.seizure_lists.export import write_events_tsv, write_seizure_csv
from dashboard.services.imports.seizure_lists import recordings_of, stored_seizures
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace

_FORMS = {
    "tsv": (write_events_tsv, "text/tab-separated-values", "patient-{}_events.tsv"),
    "csv": (write_seizure_csv, "text/csv", "patient-{}-seizures.csv"),
}


def register_seizures(server: Flask, workspace: Workspace) -> None:
    @server.get("/api/patients/<int:patient_id>/seizures")
    def list_seizures(patient_id: int) -> list[dict[str, object]]:
        return [
            {"onset": s.onset, "end": s.end, "file": s.file, "author": s.details.author, "note": s.details.note}
            for s in stored_seizures(load_patient(workspace, patient_id))
        ]

    @server.get("/api/patients/<int:patient_id>/seizures.<any(tsv, csv):form>")
    def export_seizures(patient_id: int, form: str) -> Response:
        patient = load_patient(workspace, patient_id)
        write, media_type, name = _FORMS[form]
        content = io.BytesIO(write(stored_seizures(patient), recordings_of(patient)))
        return send_file(content, media_type, as_attachment=True, download_name=name.format(patient_id))
