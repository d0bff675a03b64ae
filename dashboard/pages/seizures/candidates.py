"""Unmarked falls in flow, as a queue to accept or dismiss."""

import threading
from dataclasses import replace
from typing import Any

from dash import ALL, ctx, html
from dash.development.base_component import Component

from compute.findings.questions.drop import sliding_drop
from dashboard.catalog.actor import may_change
from dashboard.catalog.marks import MarkContent, add_marks, content_of, save_mark
from dashboard.pages.callbacks import on_click
from dashboard.pages.controls import zoom_bar
from dashboard.pages.findings import measure_control
from dashboard.pages.panels import place
from dashboard.pages.seizures.marked import with_buttons
from dashboard.pages.widgets import fold, link_button, toast
from dashboard.panels.panel import Drawing, Table
from dashboard.panels.seizures.candidates import CANDIDATES, SEARCH
from dashboard.services.view_state import ViewState

_DECIDING = threading.Lock()


def _button(action: str, text: str, subject: str) -> Component | None:
    identity = {"candidate-action": action, "subject": subject}
    return html.Button(text, id=identity, className="button") if may_change() else None


def _dismissed(view: ViewState) -> Component | None:
    if not (marks := view.patient.marks_of("dismissed")):
        return None
    rows = [[view.patient.timeline.clock_text(mark.onset), mark.row.author] for mark in marks]
    buttons = [[_button("restore", "Put back", mark.row.id)] for mark in marks]
    return fold(f"Dismissed ({len(marks)})", with_buttons(Table(["Time", "By"], rows), buttons))


def draw_queue(view: ViewState) -> Drawing:
    drawing = CANDIDATES.draw(view)
    assert drawing.table is not None
    buttons = [
        [
            link_button("Open the EEG", view.link("traces", t=time, candidate=time), primary=True),
            *(_button(kind, text, str(time)) for kind, text in (("seizure", "Accept"), ("dismissed", "Dismiss"))),
        ]
        for _, time, *_ in drawing.table.rows
    ]
    nothing = html.P("No unmarked fall stands out.", className="empty")
    queue = with_buttons(drawing.table, buttons) if buttons else nothing
    return replace(drawing, content=html.Div([queue, _dismissed(view)], className="stack"))


QUEUE = replace(CANDIDATES, draw=draw_queue)


def candidates_layout(view: ViewState) -> list[Component]:
    sliding_drop(view.subject)  # says why, if the record is too short
    return [place(QUEUE, view, measure_control(view)), place(SEARCH, view), zoom_bar()]


def _decide(view: ViewState, kind: Any, time: float) -> None:
    """A second press, or a second reviewer's, adds nothing."""
    patient = view.patient
    if not any(abs(mark.onset - time) < 1 for mark in patient.marks_of(kind)):
        recording, onset = patient.locate(time)
        note = "Accepted from a candidate; the onset is approximate." if kind == "seizure" else ""
        content = MarkContent(recording_id=recording, kind=kind, onset=onset, note=note)
        add_marks(view.workspace.catalog, patient.id, [content])
    toast(
        "Marked as a seizure. Set its exact onset and end on the Traces screen." if kind == "seizure" else "Dismissed."
    )


def _restore(view: ViewState, mark_id: str) -> None:
    for row in (mark.row for mark in view.patient.marks_of("dismissed") if mark.row.id == mark_id):
        deleted = content_of(row).model_copy(update={"deleted": True})
        save_mark(view.workspace.catalog, view.patient.id, row.id, deleted, row.version)


@on_click({"candidate-action": ALL, "subject": ALL})
def review(view: ViewState) -> None:
    action, subject = ctx.triggered_id["candidate-action"], ctx.triggered_id["subject"]
    with _DECIDING:
        if action == "restore":
            _restore(view, subject)
        else:
            _decide(view, action, float(subject))
