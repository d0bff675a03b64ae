"""Unmarked falls in flow, which may be seizures."""

import numpy as np

from compute.findings.questions.drop import sliding_drop
from compute.findings.seizures.candidates import MOST, Search, find_candidates
from compute.findings.seizures.drop import SlidingDrop
from dashboard.figures.pair import Line, PlotRow, pair_figure
from dashboard.figures.style import BLUE, ORANGE
from dashboard.figures.time_axis import to_columns
from dashboard.panels.choices import chosen_flow
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.panels.seizures.drop import DROP_KEYS, sample_notes
from dashboard.services.view_state import ViewState


def _search(view: ViewState, sliding: SlidingDrop) -> Search:
    dismissed = [mark.onset for mark in view.patient.marks_of("dismissed")]
    return find_candidates(sliding, view.analysis.seizures, dismissed)


def draw_candidates(view: ViewState) -> Drawing:
    sliding, names = sliding_drop(view.subject)
    found, clock = _search(view, sliding).candidates, view.patient.timeline.clock_text
    rows: list[list[Cell]] = [
        [clock(each.time), round(each.time, 3), names[each.series], round(each.t, 1), round(each.score, 1)]
        for each in found
    ]
    reading = (
        f"Unmarked times at which {chosen_flow(view).label.lower()} falls as it does across a seizure, the clearest "
        "first. Waking and artefacts do that too, and a time can be a minute or two off: none is a seizure until "
        "it has been seen in the EEG."
    )
    notes = sample_notes(view, sliding)
    if len(found) == MOST:
        notes.append(f"Only the clearest {MOST} are listed.")
    missed = "A seizure that leaves the flow unchanged would not be found."
    table = Table(["Time", "Seconds", "Clearest in", "Fall (t)", "Score"], rows)
    return Drawing(table=table, reading=reading if found else missed, notes=notes)


def draw_scores(view: ViewState) -> Drawing:
    search, axis, step = _search(view, sliding_drop(view.subject)[0]), view.time_axis, view.record.step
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
        "The largest fall in any channel, in multiples of its usual variation. A peak above the threshold is listed, "
        "unless it lies at a marked seizure or was dismissed."
    )
    rows = (row.tolist() for row in np.column_stack([search.times, search.scores]))
    return Drawing(pair_figure(axis, [PlotRow("Score", lines)]), Table(["time (s)", "score"], rows), reading=reading)


CANDIDATES = Panel("candidates", "Possible unmarked seizures", draw_candidates, DROP_KEYS)
SEARCH = Panel("candidate-scores", "The search", draw_scores, ("zoom", *DROP_KEYS))
