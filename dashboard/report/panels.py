"""A screen's panels as a report takes them: without marks' notes, and without what only a screen can act on."""

from dataclasses import replace

from compute.caching import cached_property
from compute.errors import InputError
from compute.findings.seizures.periods import NO_SEIZURE
from dashboard.figures.time_axis import TimeAxis
from dashboard.panels.cautions import proposal_notes
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.view_state import ViewState


class _PrintedView(ViewState):
    @cached_property
    def time_axis(self) -> TimeAxis:
        """Without the clinicians' notes, which may hold names."""
        axis = super().time_axis
        return replace(axis, marks=[mark for mark in axis.marks if mark.kind != "note"])


def drawn(panel: Panel, view: ViewState, **query: str) -> Drawing:
    """Empty if the panel has nothing to show. Its reason is not printed: that says what to do on a screen."""
    try:
        drawing = panel.draw(_PrintedView(view.workspace, view.patient_id, {**view.query, **query}))
    except InputError:
        return Drawing()
    if drawing.anonymous and not view.flag("types"):
        drawing = drawing.anonymous
    for_screens = {NO_SEIZURE, *proposal_notes(view)}
    return replace(drawing, notes=[note for note in drawing.notes if note not in for_screens])
