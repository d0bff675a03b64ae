"""A scalp seizure as it is read: the EEG in its usual chains, beside the rhythm of each side."""

import numpy as np

from compute.findings.onset.scalp import BAND, LATEST, SIDES, ScalpReading
from compute.jobs.onset.result import OnsetResult
from compute.signals.labels import side_of
from compute.signals.montages import longitudinal_chains
from dashboard.figures.onset import SIDE_COLOURS, sides_figure
from dashboard.panels.onset.start import CLICK, ROW_KEYS, draw_traces, span_in_sight
from dashboard.panels.onset.state import SEIZURE_KEYS, OnsetView
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

_BEFORE = 10.0


def draw_chains(view: ViewState) -> Drawing:
    state = OnsetView(view)
    reading, plan = _reading(state), state.onset.plan.chains or state.onset.plan
    in_chains = [place for chain in longitudinal_chains(plan.channels) for place in chain if place is not None]
    shown = np.array(in_chains or range(len(plan.channels)))
    names, rhythm = [plan.channels[place] for place in shown], _rhythm(reading)
    montage = "longitudinal" if state.onset.plan.chains else state.montage_name
    rows = state.rows(names, names, span_in_sight(state, rhythm[0] if rhythm else 0.0), montage=montage, rhythm=rhythm)
    result = OnsetResult(view.workspace.folder, plan)
    figure, scale = draw_traces(state, result, shown, rows, [SIDE_COLOURS[side_of(name)] for name in names])
    which = "Longitudinal bipolar" if in_chains else "The channels, as no longitudinal pair can be made"
    return Drawing(figure, reading=f"{which}, left in blue and right in orange. {scale}", hint=CLICK)


def draw_sides(view: ViewState) -> Drawing:
    state = OnsetView(view)
    reading, (start, end) = _reading(state), state.onset.plan.span
    if np.isnan(reading.sizes).all():
        raise NothingToShowError("The two sides cannot be compared.")
    span = max(start, -_BEFORE), min(end, LATEST + _BEFORE)
    shown = (reading.times >= span[0]) & (reading.times <= span[1])
    rows = state.rows([], [], span, montage="longitudinal", rhythm=_rhythm(reading))
    header = ["s from the mark", *(f"{side} (µV)" for side in SIDES)]
    bar = " The red bar is the first that is lateralised." if reading.rhythm else ""
    return Drawing(
        sides_figure(reading.times[shown], reading.sizes[shown], rows),
        Table(header, np.column_stack([reading.times, reading.sizes]).tolist()),
        reading=f"Each side's largest rhythm at {BAND[0]:g}–{BAND[1]:g} Hz. A gap is EEG that cannot be read.{bar}",
        hint=CLICK,
    )


def _reading(state: OnsetView) -> ScalpReading:
    if state.onset.scalp is None:
        raise NothingToShowError("This seizure was not recorded on the scalp.")
    return state.onset.scalp


def _rhythm(reading: ScalpReading) -> tuple[float, float] | None:
    return (reading.rhythm.start, reading.rhythm.end) if reading.rhythm else None


CHAINS = Panel("onset-chains", "EEG in its chains", draw_chains, (*ROW_KEYS, "gain"))
TWO_SIDES = Panel("onset-sides", "The two sides", draw_sides, SEIZURE_KEYS)
