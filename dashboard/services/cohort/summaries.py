"""Each patient's few findings that a cohort shows, kept in the cache so that the screen opens no result.

An entry is filed under one of the patient's recordings, and so is removed with them.
"""

import os
import threading
import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

from pydantic import ValidationError
from sqlalchemy import select

from compute.errors import InputError
from compute.findings.areas.hemispheres import side_of_channels
from compute.findings.cohort import AnalysisSummary, rows_to_keep
from compute.findings.rows import Finding
from compute.frozen import Frozen
from compute.jobs.analysis.plan import fingerprint
from compute.jobs.job import chunks_folder, owner_prefix
from compute.logs import explain_or_log
from dashboard.catalog.cohort.participants import UNFINISHED
from dashboard.catalog.cohort.queue import queued_patients
from dashboard.catalog.tables import PatientRow, RecordingRow
from dashboard.services.analyses.analysis import Analysis
from dashboard.services.analyses.choosing import cohort_analyses, latest_analysis
from dashboard.services.analyses.findings import analysis_answers, analysis_findings, first_view, marker_findings
from dashboard.services.analyses.running import channels_in_montage
from dashboard.services.analyses.titles import numbered
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from dashboard.version import VERSION

_COMPARED_SETTINGS = {"parameters", "montage", "rate", "band", "window", "baseline"}
"""Patients whose analyses differ in one of these are not measured alike. The step and the notch suit each one."""
_RULES = 5
"""Raised whenever the same stored values give other verdicts or sentences, so that no old summary is shown."""
_catching_up = threading.Lock()


class PatientSummary(Frozen):
    stamp: str
    """Changes with anything that the rows follow from."""
    markers: tuple[Finding, ...] = ()
    analyses: tuple[AnalysisSummary, ...] = ()
    """One of each estimator, as `cohort_analyses` chooses them."""
    remarks: tuple[str, ...] = ()
    failed: bool = False


@dataclass(frozen=True)
class _CacheEntry:
    key: str
    stamp: str


def stored_summaries(workspace: Workspace, patient_ids: Collection[int]) -> dict[int, PatientSummary | None]:
    """None for a patient whose summary is missing or out of date. One who is hidden or has no recording is left out."""
    return {patient_id: _stored(workspace, entry) for patient_id, entry in _entries(workspace, patient_ids).items()}


def summarise(workspace: Workspace, patient_id: int) -> None:
    """Bring a patient's summary up to date."""
    entry = _entries(workspace, [patient_id]).get(patient_id)
    if entry is None or _stored(workspace, entry):
        return
    try:
        patient = load_patient(workspace, patient_id)
        summary = PatientSummary(stamp=entry.stamp, remarks=(UNFINISHED,))
        if not patient.unfinished:
            markers = tuple(row for row in marker_findings(workspace, patient) if row.finding == "ranking")
            chosen = cohort_analyses(workspace, patient)
            analyses = tuple(map(_summary_of, chosen))
            remarks = tuple(remark for analysis in chosen for remark in _remarks_on(analysis))
            summary = PatientSummary(stamp=entry.stamp, markers=markers, analyses=analyses, remarks=remarks)
    except Exception as error:  # one patient must not take the whole table away
        explain_or_log(error, f"Patient {patient_id} could not be summarised")
        summary = PatientSummary(stamp=entry.stamp, failed=True)
    if _entries(workspace, [patient_id]).get(patient_id) == entry:
        workspace.cache.set(entry.key, summary.model_dump_json().encode(), needed=True)


def catch_up(workspace: Workspace, patient_ids: Collection[int], seconds: float) -> None:
    """Summarise the patients in turn for about so long, unless another request is doing that."""
    if not _catching_up.acquire(blocking=False):
        return
    try:
        deadline = time.monotonic() + seconds
        for patient_id in patient_ids:
            if time.monotonic() < deadline:
                summarise(workspace, patient_id)
    finally:
        _catching_up.release()


def _entries(workspace: Workspace, patient_ids: Collection[int]) -> dict[int, _CacheEntry]:
    query = select(PatientRow.id, PatientRow.revision, RecordingRow.digest).join(RecordingRow)
    revisions, digests = {}, defaultdict(list)
    with workspace.catalog.read() as session:
        for row in session.execute(query.where(PatientRow.id.in_(patient_ids)).order_by(RecordingRow.id)):
            revisions[row.id] = row.revision
            digests[row.id].append(row.digest)
    of_runs = defaultdict(list)
    for queued in queued_patients(workspace.catalog, patient_ids):
        of_runs[queued.patient_id].append(queued.analysis_id)
    entries = {}
    for patient_id, own in digests.items():
        chunks = [_own_chunks(workspace, patient_id, digest) for digest in own]
        stamp = fingerprint(VERSION, _RULES, revisions[patient_id], of_runs[patient_id], chunks)
        entries[patient_id] = _CacheEntry(f"{own[0]}/cohort/{patient_id}", stamp)
    return entries


def _own_chunks(workspace: Workspace, patient_id: int, digest: str) -> list[str]:
    """An onset or a rotation test that finishes does not raise the patient's revision, but shows here."""
    folders = chunks_folder(workspace.folder, digest).glob(f"{owner_prefix(patient_id)}*")
    return sorted(name for folder in folders for _, _, names in os.walk(folder) for name in names)


def _stored(workspace: Workspace, entry: _CacheEntry) -> PatientSummary | None:
    with suppress(ValidationError):
        summary = PatientSummary.model_validate_json(workspace.cache.get(entry.key) or b"")
        return summary if summary.stamp == entry.stamp else None
    return None


def _remarks_on(analysis: Analysis) -> Iterator[str]:
    """How it covers less than the whole patient, and whether their own screens open on a later one."""
    workspace, patient, plan = analysis.workspace, analysis.patient, analysis.plan
    name = f"Analysis {analysis.row.id}"
    with suppress(InputError):  # the montage no longer fits, and the analysis is said to be out of date
        good = channels_in_montage(workspace, patient, plan.settings.montage).good
        if (covered := analysis.good_channels.sum()) < len(good):
            yield f"{name} covers only {covered} of their {len(good)} good channels."
    if plan.settings.span:
        yield f"{name} covers only a span of their EEG."
    if plan.settings.around:
        yield f"{name} covers only the {plan.settings.around_in_words}."
    latest = latest_analysis(workspace, patient)
    if latest and latest.row.id != analysis.row.id and latest.plan.estimator is plan.estimator:
        yield f"{name} is used here, and not their later one, {numbered(latest.row)}."


def _summary_of(analysis: Analysis) -> AnalysisSummary:
    plan, answers = analysis.plan, list(analysis_answers(analysis))
    onset_channels = list(compress(analysis.channels, analysis.onset_channels))
    sides = set(side_of_channels(analysis.patient.layout_in_use.areas, onset_channels))
    subject = first_view(analysis).subject
    return AnalysisSummary(
        id=analysis.row.id,
        estimator=plan.settings.estimator,
        settings=plan.settings.model_dump(mode="json", include=_COMPARED_SETTINGS),
        out_of_date=analysis.out_of_date is not None,
        channels=int(analysis.good_channels.sum()),
        onset_channels=tuple(onset_channels),
        onset_side=sides.pop() if len(sides) == 1 else None,
        rows=tuple(rows_to_keep(analysis_findings(analysis, answers))),
        sentences={question.name: answer.sentence for question, answer in answers[0].items()},
        extents={period: str(subject.extent(period)) for period in subject.windows},
    )
