"""Who is in a cohort, and what is known of each."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from compute.files.spreadsheet import write_csv
from compute.findings.cohort import AnalysisSummary
from compute.signals.labels import natural_key
from compute.words import runs_of
from dashboard.catalog.audit import note_shown
from dashboard.catalog.cohort.participants import labels_by_patient
from dashboard.catalog.patients import list_patients
from dashboard.catalog.projects import list_projects
from dashboard.catalog.tables import PatientRow
from dashboard.services.cohort.summaries import PatientSummary, stored_summaries
from dashboard.services.workspace import Workspace

_RANGE = re.compile(r"(\d{1,18})(?:-(\d{1,18}))?")


@dataclass(frozen=True)
class CohortMember:
    id: int
    code: str
    labels: Mapping[str, str]
    summary: PatientSummary | None
    """None while it is still to be worked out."""

    def analysis(self, estimator: str) -> AnalysisSummary | None:
        return next((each for each in self.analyses if each.estimator == estimator), None)

    @property
    def analyses(self) -> tuple[AnalysisSummary, ...]:
        return self.summary.analyses if self.summary else ()

    @property
    def score_count(self) -> int:
        rows = [*(self.summary.markers if self.summary else ()), *(row for each in self.analyses for row in each.rows)]
        return sum(row.finding == "ranking" and row.source is None for row in rows)


def as_ranges(patient_ids: Iterable[int]) -> str:
    """`1-4,7`: short enough for an address."""
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs_of(sorted(set(patient_ids))))


def chosen_patients(workspace: Workspace, query: Mapping[str, str]) -> list[PatientRow]:
    """In order of code: those in `patients`, as `as_ranges` writes it, or else all of `project`, by default the first.

    Whatever is asked, only patients whom the actor may see. The audit log enters them as seen.
    """
    visible = sorted(list_patients(workspace.catalog), key=lambda row: (natural_key(row.code), row.id))
    if "patients" in query:
        ranges = [(int(first), int(last or first)) for first, last in _RANGE.findall(query["patients"])]
        chosen = [row for row in visible if any(first <= row.id <= last for first, last in ranges)]
    else:
        project_id = chosen_project(workspace, query, visible)
        chosen = [row for row in visible if row.project_id == project_id]
    note_shown("cohort", (row.id for row in chosen))
    return chosen


def chosen_project(workspace: Workspace, query: Mapping[str, str], patients: Iterable[PatientRow]) -> int | None:
    """The one that the query names, or else the first that has one of these patients."""
    named = [row.id for row in list_projects(workspace.catalog) if str(row.id) == query.get("project")]
    return min(named or [row.project_id for row in patients], default=None)


def cohort_members(workspace: Workspace, query: Mapping[str, str]) -> list[CohortMember]:
    patients, labels = chosen_patients(workspace, query), labels_by_patient(workspace.catalog)
    summaries, empty = stored_summaries(workspace, [row.id for row in patients]), PatientSummary(stamp="")
    return [CohortMember(row.id, row.code, labels.get(row.id, {}), summaries.get(row.id, empty)) for row in patients]


def scores_csv(members: Sequence[CohortMember]) -> bytes:
    """Every AUC of the markers and of the cohort's analyses, one to a row."""
    titles = list(dict.fromkeys(title for member in members for title in member.labels))
    header = ["patient", "code", "analysis", "estimator", "period", "measure", "value", "settings"]
    lines = []
    for member in members:
        labels = [member.labels.get(title) for title in titles]
        markers = (None, None, member.summary.markers if member.summary else ())
        analyses = [(each.estimator, json.dumps(each.settings), each.rows) for each in member.analyses]
        for estimator, settings, rows in (markers, *analyses):
            lines += [
                [member.id, member.code, row.analysis, estimator, row.period, row.measure, row.value, settings, *labels]
                for row in rows
                if row.finding == "ranking" and row.source is None
            ]
    return write_csv([*header, *(f"participant.{title}" for title in titles)], lines)
