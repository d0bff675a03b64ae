"""Running saved settings on a cohort, and how that is going."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from compute.estimators.registry import find_estimator
from compute.jobs.analysis.settings import Settings
from compute.signals.montages import montage_title
from compute.words import counted
from dashboard.catalog.actor import current_actor, may_change
from dashboard.catalog.cohort.queue import QueuedPatientRow, queued_patients
from dashboard.catalog.cohort.saved_settings import saved_settings
from dashboard.catalog.tables import PatientRow
from dashboard.pages.cohort.choices import CohortView
from dashboard.pages.widgets import (
    attributes,
    choice_box,
    fold,
    identifying,
    listing,
    notice,
    patient_code,
    post_button,
    post_form,
)
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.cohort.members import as_ranges, chosen_patients
from dashboard.services.cohort.runs import resume_runs, settings_on_offer, share_done
from dashboard.services.cohort.summaries import catch_up, stored_summaries
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

_CATCH_UP_SECONDS = 1.0
_REPEATS = (
    "They share a recording, or are one subject of a data set. The one with more scores counts, or else the first "
    "added. To count the other, choose the patients yourself. The CSV files have the rows of both."
)


def run_form(view: ViewState, patients: Sequence[PatientRow]) -> list[Component]:
    if not all(current_actor.get().may_in(row.project_id, "clinician") for row in patients):
        return []
    titles = {key: title for key, (title, _) in settings_on_offer(view.workspace).items()}
    box = html.Label(choice_box("settings", "Settings", titles, next(iter(titles))), className="field")
    run = html.Button(f"Run on {counted(len(patients), 'patient')}", className="button primary")
    url = f"/api/cohort/run?patients={as_ranges(row.id for row in patients)}"
    return [html.Div([post_form(url, box, run, classes="row"), _saved_list(view)], className="row cohort-run")]


def _saved_list(view: ViewState) -> Component:
    rows = [
        [
            row.name,
            _described(Settings.model_validate(row.settings)),
            post_button("Delete", f"/api/saved-settings/{row.id}/delete", ask=f"Delete the settings {row.name}?"),
        ]
        for row in saved_settings(view.workspace.catalog)
    ]
    how = html.P(
        "To save settings of your own, turn on Research views in a patient's Flow, New analysis.", className="quiet"
    )
    return fold("Saved settings", listing(["Name", "Settings", ""], rows), how) if rows else how


def _described(settings: Settings) -> str:
    band = f"{settings.band[0]:g}–{settings.band[1]:g} Hz" if settings.band else "unfiltered"
    windows = f"{settings.window:g} s windows every {settings.step or settings.window:g} s"
    return ", ".join([find_estimator(settings.estimator).title, montage_title(settings.montage), band, windows])


def draw_progress(view: ViewState) -> Drawing:
    """Also does the work that the other panels wait for: a little of it at each drawing."""
    workspace = view.workspace
    patients = {row.id: row for row in chosen_patients(workspace, view.query)}
    rows = queued_patients(workspace.catalog, patients)
    waiting = {row.patient_id for row in rows if row.state == "waiting"}
    stale = [patient_id for patient_id, summary in stored_summaries(workspace, patients).items() if summary is None]
    catch_up(workspace, [patient_id for patient_id in stale if patient_id not in waiting], _CATCH_UP_SECONDS)
    parts: list[Component | None] = []
    if waiting:
        resume_runs(workspace)
        outage = workspace.scheduler.runner.outage
        parts += [_bar(workspace, rows), notice(outage, "error") if outage else None]
    elif stale:
        parts.append(html.P(f"Gathering the results of {counted(len(stale), 'patient')}…", className="quiet"))
    elif rows:
        done = sum(row.state == "done" for row in rows)
        parts.append(html.P(f"{_titles(rows)}: {done} of {len(rows)} done.", className="quiet"))
    if skipped := [row for row in rows if row.state == "skipped"]:
        lines = [_skipped_line(row, patients[row.patient_id]) for row in skipped]
        parts.append(fold(f"{len(skipped)} skipped", listing(["Patient", "Why"], lines), opened=len(skipped) <= 3))
    cohort = CohortView(view)
    if lines := [[_link(patients[n]) for n in pair] for pair in cohort.repeats.items() if patients.keys() >= set(pair)]:
        why = html.P(_REPEATS, className="quiet")
        title = f"{counted(len(lines), 'patient')} not counted, so that each person counts once"
        parts.append(fold(title, listing(["Patient", "Same person as"], lines), why, opened=len(lines) <= 3))
    if not waiting and (differing := cohort.differences()):
        lines = [[_link(row), " ".join(differing[row.id])] for row in patients.values() if row.id in differing]
        title = "1 patient differs" if len(lines) == 1 else f"{len(lines)} patients differ"
        parts.append(fold(title, listing(["Patient", "How"], lines), opened=len(lines) <= 3))
    return Drawing(content=html.Div(parts, className="stack", **(attributes(refresh=1) if waiting or stale else {})))


def _titles(rows: Sequence[QueuedPatientRow]) -> str:
    return "; ".join(dict.fromkeys(row.title for row in rows))


def _bar(workspace: Workspace, rows: Sequence[QueuedPatientRow]) -> Component:
    ended = sum(row.state != "waiting" for row in rows)
    bar = html.Progress(value=f"{share_done(workspace, rows):.3f}", max="1", title="Progress")
    stop = post_button("Stop", f"/api/cohort/stop?patients={as_ranges(row.patient_id for row in rows)}")
    text = html.Span(f"{_titles(rows)}: {ended} of {len(rows)} done. It goes on if you leave.")
    return html.Div([bar, text, stop if may_change() else None], className="row cohort-progress", role="status")


def _link(patient: PatientRow) -> Component:
    return html.A(patient_code(patient.id, patient.code), href=f"/patients/{patient.id}")


def _skipped_line(row: QueuedPatientRow, patient: PatientRow) -> list[Any]:
    may_know = current_actor.get().may_in(patient.project_id, "clinician")
    return [_link(patient), identifying(row.reason) if may_know else "A clinician can see why."]


PROGRESS = Panel("cohort-progress", "", draw_progress, ("patients", "project"))
