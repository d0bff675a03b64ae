"""A patient's findings as rows, for the command line and the cohort table."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from compute.estimators.contract import Output
from compute.files.spreadsheet import write_csv
from compute.findings.areas.layout import Layout, analysed_areas
from compute.findings.areas.proposal import propose_layout
from compute.findings.everything import Subject, all_findings
from compute.findings.rows import COLUMNS, Finding
from compute.findings.seizures.periods import Periods, fit_periods, map_periods
from compute.jobs.plan import LINE_LENGTH
from compute.signals.labels import natural_key
from dashboard.services.analyses.analysis import Analysis, load_analysis
from dashboard.services.patient import Patient, load_patient
from dashboard.services.workspace import Workspace


def recorded_electrodes(patient: Patient) -> list[str]:
    channels = (channel for source in patient.timeline.sources for channel in source.recording.channels)
    return sorted({c.name for c in channels if c.kind == "eeg" and not c.duplicate}, key=natural_key)


def layout_of(patient: Patient) -> Layout:
    """The saved one, or until there is one what the labels suggest."""
    return patient.layout or propose_layout(recorded_electrodes(patient))


def subject_of(analysis: Analysis, output: Output) -> Subject:
    record = analysis.record(output)
    periods = map_periods(record, analysis.seizures, fit_periods(record, analysis.seizures, Periods()))
    areas = analysed_areas(layout_of(analysis.patient).areas, record.channels)
    return Subject(record, periods, areas, analysis.onset_channels)


def analysis_findings(analysis: Analysis) -> list[Finding]:
    """Of every output, and of line length as a yardstick. Without a baseline, only surrogates give a verdict."""
    outputs = [output for output in (*analysis.outputs, LINE_LENGTH) if output.is_strength]
    rows = [row for output in outputs for row in all_findings(subject_of(analysis, output))]
    if analysis.lacks_baseline:
        rows = [row if row.finding == "links" else replace(row, p=None, significant=None) for row in rows]
    return [replace(row, patient=analysis.patient.id, analysis=analysis.row.id) for row in rows]


def findings_csv(workspace: Workspace, rows: Sequence[Finding]) -> bytes:
    """The rows, each followed by its patient's code and its analysis's settings."""

    @cache
    def about(patient_id: int, analysis_id: int | None) -> tuple[str, str | None]:
        patient = load_patient(workspace, patient_id)
        if analysis_id is None:
            return patient.code, None
        settings = load_analysis(workspace, patient, analysis_id).plan.settings
        return patient.code, json.dumps(settings.model_dump(mode="json", exclude={"channels"}, exclude_none=True))

    def cells(row: Finding) -> list[str | int | float | None]:
        values = row.as_dict()
        if row.significant is not None:
            values["significant"] = str(row.significant).lower()
        return [*values.values(), *about(row.patient or 0, row.analysis)]

    return write_csv([*COLUMNS, "code", "settings"], map(cells, rows))
