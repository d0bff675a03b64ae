"""Which of a patient's analyses is meant."""

from dashboard.catalog.cohort.queue import analyses_of_runs
from dashboard.services.analyses.analysis import Analysis, load_analysis
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


def shown_id(patient: Patient, wanted: str) -> int | None:
    """On a screen and in its report: the one that is wanted, or else the latest that was not cut short."""
    rows = sorted(patient.analyses, key=lambda row: (str(row.id) != wanted, row.state in ("failed", "cancelled")))
    return rows[0].id if rows else None


def latest_analysis(workspace: Workspace, patient: Patient) -> Analysis | None:
    """For commands: the latest that finished."""
    done = next((row for row in patient.analyses if row.state == "done"), None)
    return load_analysis(workspace, patient, done.id) if done else None


def cohort_analyses(workspace: Workspace, patient: Patient) -> list[Analysis]:
    """For a cohort: a whole one of each estimator. That of the cohort's run is first, and otherwise the latest."""
    of_runs = analyses_of_runs(workspace.catalog, [patient.id])
    chosen: dict[str, Analysis] = {}
    for row in sorted(patient.analyses, key=lambda row: row.id not in of_runs):
        if row.state == "done" and (analysis := load_analysis(workspace, patient, row.id)).whole:
            chosen.setdefault(analysis.plan.settings.estimator, analysis)
    return list(chosen.values())


def cohort_analysis(workspace: Workspace, patient: Patient) -> Analysis | None:
    """For a cohort's table of findings, which has room for one."""
    return next(iter(cohort_analyses(workspace, patient)), None)
