"""A patient's findings as rows, for the command line and the cohort table."""

import json
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from compute.estimators.contract import Output
from compute.files.spreadsheet import write_csv
from compute.findings.agreement import onset_area
from compute.findings.areas.layout import Layout, analysed_areas
from compute.findings.areas.proposal import propose_layout
from compute.findings.cohort import Reference, score_name
from compute.findings.everything import Subject, all_findings, rankings
from compute.findings.onset.markers import channels_among
from compute.findings.rows import COLUMNS, Finding, FindingName
from compute.findings.seizures.periods import FIRST_PERIOD, Periods, fit_periods, map_periods
from compute.jobs.analysis.plan import LINE_LENGTH
from compute.signals.labels import natural_key
from dashboard.catalog.cohort.participants import labels_by_patient
from dashboard.services.analyses.analysis import Analysis, load_analysis
from dashboard.services.cohort.contacts import known_contacts
from dashboard.services.onsets import onset_findings, patient_onsets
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
    onset = analysis.channels_among(known_contacts(analysis.workspace, analysis.patient).onset)
    return Subject(record, periods, areas, onset)


def analysis_findings(analysis: Analysis, without: Collection[FindingName] = ()) -> list[Finding]:
    """Of every output, and of line length as a yardstick. Without a baseline, only surrogates give a verdict."""
    resected = analysis.channels_among(known_contacts(analysis.workspace, analysis.patient).resected)
    rows = []
    for output in (*analysis.outputs, LINE_LENGTH):
        if output.is_strength:
            subject = subject_of(analysis, output)
            rows += all_findings(subject, without)
            if resected.any():
                rows += _resected_scores(replace(subject, onset=resected))
    if analysis.lacks_baseline:
        rows = [row if row.finding == "links" else replace(row, p=None, significant=None) for row in rows]
    return [replace(row, patient=analysis.patient.id, analysis=analysis.row.id) for row in rows]


def _resected_scores(subject: Subject) -> Iterator[Finding]:
    for row in rankings(subject):
        if row.source is None:
            measure, _, shown = row.measure.rpartition(".auc_")
            yield replace(row, measure=score_name(measure, shown, "resected"))


def marker_findings(workspace: Workspace, patient: Patient) -> list[Finding]:
    """The stored onsets' rows, and each marker's AUC as its mean over the seizures.

    A seizure is scored against its own onset channels, or against the patient's if it names none.
    """
    rows = onset_findings(workspace, patient)
    values: dict[tuple[int, str], list[float]] = defaultdict(list)
    for row in rows:
        if row.seizure and row.measure != "recruited":
            values[row.seizure, row.measure].append(math.nan if row.value is None else row.value)
    onsets, contacts = patient_onsets(workspace, patient), known_contacts(workspace, patient)
    scores = defaultdict(list)
    for (seizure, marker), ranked in values.items():
        references: dict[Reference, list[str]] = {
            "onset": patient.seizures[seizure - 1].row.channels or contacts.onset,
            "resected": contacts.resected,
        }
        for reference, names in references.items():
            score = onset_area(np.array(ranked), channels_among(onsets.result(seizure).plan, names))
            if math.isfinite(score):
                scores[score_name(marker, "marker", reference)].append(score)
    return rows + [
        Finding(patient=patient.id, finding="ranking", period=FIRST_PERIOD, measure=measure, value=fmean(each))
        for measure, each in scores.items()
    ]


def latest_analysis(workspace: Workspace, patient: Patient) -> Analysis | None:
    """The latest that finished."""
    done = next((row for row in patient.analyses if row.state == "done"), None)
    return load_analysis(workspace, patient, done.id) if done else None


def patient_findings(workspace: Workspace, patient: Patient) -> list[Finding]:
    """Those of the latest finished analysis, if there is one, and of the onsets that are computed."""
    analysis = latest_analysis(workspace, patient)
    return [*(analysis_findings(analysis) if analysis else ()), *marker_findings(workspace, patient)]


def findings_csv(workspace: Workspace, patient_ids: Sequence[int]) -> Iterator[bytes]:
    """`patient_findings` as a CSV file, in one piece a patient, so that a large cohort needs no more memory.

    Each row ends in the patient's code, the analysis's settings, and the patient's group, outcome and the like.
    """
    labels = labels_by_patient(workspace.catalog)
    titles = list(dict.fromkeys(title for patient_id in patient_ids for title in labels.get(patient_id, ())))
    header = [*COLUMNS, "code", "settings", *(f"participant.{title}" for title in titles)]
    yield (first_line := write_csv(header, []))
    for patient_id in patient_ids:
        own = [labels.get(patient_id, {}).get(title) for title in titles]
        lines = _lines(workspace, load_patient(workspace, patient_id))
        yield write_csv(header, ([*line, *own] for line in lines)).removeprefix(first_line)


def _lines(workspace: Workspace, patient: Patient) -> Iterator[list[str | int | float | None]]:
    settings = None
    if analysis := latest_analysis(workspace, patient):
        settings = json.dumps(analysis.plan.settings.model_dump(mode="json", exclude={"channels"}, exclude_none=True))
    for row in patient_findings(workspace, patient):
        values = row.as_dict()
        if row.significant is not None:
            values["significant"] = str(row.significant).lower()
        yield [*values.values(), patient.code, settings if row.analysis else None]
