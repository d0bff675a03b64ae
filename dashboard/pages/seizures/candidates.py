"""Unmarked falls in flow, as a queue to accept or dismiss."""

import threading
from typing import Any

import numpy as np
from dash import ALL, Dash, Input, State, ctx, html
from dash.development.base_component import Component

from compute.findings.seizures.candidates import MOST, Search, find_candidates
from compute.findings.seizures.drop import SlidingDrop
from dashboard.catalog.actor import may_change
from dashboard.catalog.marks import MarkContent, add_marks, content_of, save_mark
from dashboard.figures.pair import Line, PlotRow, pair_figure
from dashboard.figures.style import BLUE, ORANGE
from dashboard.figures.time_axis import to_columns
from dashboard.pages.controls import zoom_bar
from dashboard.pages.measures import chosen_flow, measure_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.seizures.around import with_buttons
from dashboard.pages.seizures.drop import DROP_KEYS, sample_notes, sliding_drop
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Cell, Table, fold, link_button, toast
from dashboard.services.workspace import Workspace

_DECIDING = threading.Lock()


def _search(view: ViewState, sliding: SlidingDrop) -> Search:
    dismissed = [mark.onset for mark in view.patient.marks_of("dismissed")]
    return find_candidates(sliding, view.analysis.seizures, dismissed)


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
    sliding, names = sliding_drop(view)
    found = _search(view, sliding).candidates
    rows: list[list[Cell]] = [
        [
            view.patient.timeline.clock_text(each.time),
            round(each.time),
            names[each.series],
            round(each.t, 1),
            round(each.score, 1),
        ]
        for each in found
    ]
    table = Table(["Time", "Seconds", "Clearest in", "Fall (t)", "Score"], rows)
    buttons = [
        [
            link_button("Open the EEG", view.link("traces", t=time, candidate=time), primary=True),
            *(_button(kind, text, str(time)) for kind, text in (("seizure", "Accept"), ("dismissed", "Dismiss"))),
        ]
        for time in (round(each.time, 3) for each in found)
    ]
    queue = with_buttons(table, buttons) if found else html.P("No unmarked fall stands out.", className="empty")
    reading = (
        f"Unmarked times at which {chosen_flow(view).label.lower()} falls as it does across a seizure, the clearest "
        "first. Waking and artefacts do that too, and a time can be a minute or two off: look at the EEG before you "
        "accept one."
    )
    notes = sample_notes(view, sliding)
    if len(found) == MOST:
        notes.append(f"Only the clearest {MOST} are listed.")
    content = html.Div([queue, _dismissed(view)], className="stack")
    missed = "A seizure that leaves the flow unchanged would not be found."
    return Drawing(table=table, content=content, reading=reading if found else missed, notes=notes)


def draw_scores(view: ViewState) -> Drawing:
    search, axis, step = _search(view, sliding_drop(view)[0]), view.time_axis, view.record.step
    # Where a column averages many windows, widen each peak so that it keeps its height.
    merged = to_columns(search.times, step, step, search.scores[:, None], axis.span).merged
    padded = np.pad(search.scores, merged - 1, constant_values=np.nan)
    peaks = np.fmax.reduce([padded[shift : shift + len(search.scores)] for shift in range(2 * merged - 1)])
    columns = to_columns(search.times, step, step, peaks[:, None], axis.span)
    lines = [
        Line("Score", BLUE, columns.centres, columns.values[:, 0]),
        Line("Threshold", ORANGE, np.array(axis.span), np.full(2, search.threshold)),
    ]
    reading = (
        "The largest fall in any channel, over its usual spread in this record. "
        "A peak above the threshold is listed, unless it lies at a marked seizure or was dismissed."
    )
    rows = (row.tolist() for row in np.column_stack([search.times, search.scores]))
    return Drawing(pair_figure(axis, [PlotRow("Score", lines)]), Table(["time (s)", "score"], rows), reading=reading)


QUEUE = Panel("candidates", "Possible unmarked seizures", draw_queue, DROP_KEYS)
SCORES = Panel("candidate-scores", "The search", draw_scores, ("zoom", *DROP_KEYS))


def candidates_layout(view: ViewState) -> list[Component]:
    sliding_drop(view)  # says why, if the record is too short
    return [QUEUE.place(view, measure_control(view)), SCORES.place(view), zoom_bar()]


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


def register_candidates(app: Dash, workspace: Workspace) -> None:
    @app.callback(Input({"candidate-action": ALL, "subject": ALL}, "n_clicks"), State("view", "data"))
    def review(_: list[int | None], store: dict[str, Any]) -> None:
        if not ctx.triggered_id or not ctx.triggered[0]["value"]:
            return
        view, action = ViewState.from_store(workspace, store), ctx.triggered_id["candidate-action"]
        with _DECIDING:
            if action == "restore":
                _restore(view, ctx.triggered_id["subject"])
            else:
                _decide(view, action, float(ctx.triggered_id["subject"]))
