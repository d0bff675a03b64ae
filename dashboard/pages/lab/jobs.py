"""The Jobs screen: every analysis, the workers, and the disk."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from compute.words import listed, size_in_words
from dashboard.catalog.actor import current_actor
from dashboard.pages.flow.status import roughly
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import attributes, identifying, listing, notice, patient_code, post_button
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.analyses.jobs import ListedJob, disk_use, list_jobs
from dashboard.services.deleting import ERASED_TEXT, TEXT_REMAINS, list_leftovers
from dashboard.services.lab.health import idle_workers
from dashboard.services.view_state import ViewState

_NEARLY_FULL = 0.05


def draw_analyses(view: ViewState) -> Drawing:
    jobs, outage = list_jobs(view.workspace), view.workspace.scheduler.runner.outage
    header = ("Patient", "Analysis", "Owner", "Started", "Progress", "")
    empty = html.P("Nothing has been analysed yet. Open a patient and go to Flow.", className="empty")
    table = listing(header, (_line(job, bool(outage)) for job in jobs)) if jobs else empty
    return Drawing(
        content=html.Div([notice(outage, "error") if outage else None, table], className="stack"),
        reading="Running analyses take turns, so a short one does not wait for a long one." if jobs else "",
    )


def _line(job: ListedJob, held_up: bool) -> list[Any]:
    row = job.row
    return [
        patient_code(job.patient.id, job.patient.code),
        html.A(row.title, href=f"/patients/{row.patient_id}/flow?analysis={row.id}"),
        row.owner,
        f"{row.requested:%Y-%m-%d %H:%M}",
        _state(job, held_up),
        _button(job),
    ]


def _state(job: ListedJob, held_up: bool) -> Component:
    if job.row.state == "failed":
        return html.Span(["Failed. ", identifying(job.row.error or "")], className="failure")  # it may name a file
    if job.row.state != "running" or job.progress is None:
        return html.Span({"done": "Done", "cancelled": "Cancelled"}.get(job.row.state, "Not running here"))
    share = job.progress.share
    left = "waiting" if held_up else f"{roughly(job.progress.seconds_left)} left"
    bar = html.Progress(value=str(share), max="1", title="Progress")
    return html.Div([bar, f"{share:.0%}, {left}"], className="row")


def _button(job: ListedJob) -> Component | None:
    url = f"/api/patients/{job.row.patient_id}/analyses/{job.row.id}"
    if job.row.state == "done" or not current_actor.get().may_in(job.patient.project_id, "clinician"):
        return None
    if job.row.state == "running" and job.progress:
        return post_button("Cancel", f"{url}/cancel")
    return post_button("Retry", f"{url}/retry", title="Go on from where it stopped")


def draw_workers(view: ViewState) -> Drawing:
    workers = view.workspace.scheduler.runner.workers
    notes = [f"{name} gets no work. {problem}" for name, problem in idle_workers(view.workspace).items()]
    if not workers:
        return Drawing(content=html.P("No worker is in reach.", className="empty"), notes=notes)
    rows = [(worker.name, f"{worker.busy} of {worker.slots}") for worker in workers]
    return Drawing(content=listing(("Worker", "Cores at work"), rows), notes=notes)


def draw_disk(view: ViewState) -> Drawing:
    use = disk_use(view.workspace)
    rows = [(title, size_in_words(size)) for title, size in use.parts.items()]
    rows.append(("Free", f"{size_in_words(use.free)} of {size_in_words(use.total)}"))
    notes = []
    if use.free < _NEARLY_FULL * use.total:
        notes.append("The disk is nearly full. Delete analyses that are no longer needed, or erase what is in the bin.")
    left = list_leftovers(view.workspace) if current_actor.get().may("admin") else []
    if ERASED_TEXT in left:
        left.remove(ERASED_TEXT)
        notes.append(TEXT_REMAINS)
    if left:
        notes.append(f"Deleted, but still in the data folder: {listed(left)}. Check who owns these folders.")
    return Drawing(content=listing(("Use", "Size"), rows), notes=notes)


ANALYSES = Panel("jobs", "Analyses", draw_analyses)
WORKERS = Panel("workers", "Workers", draw_workers)
DISK = Panel("disk", "Disk", draw_disk)


def layout(view: ViewState) -> Component:
    side = html.Div([place(WORKERS, view), place(DISK, view)], className="stack")
    return html.Div([place(ANALYSES, view), side], className="with-side", **attributes(refresh=1))


JOBS = Screen("jobs", "Jobs", layout, (ANALYSES, WORKERS, DISK), of_patient=False)
