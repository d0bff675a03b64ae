"""One pair in detail: every output of the estimator for it, under the two channels' EEG."""

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import Kind, Output
from compute.findings.areas.flow import require_pairs
from compute.findings.channel_flow import (
    channel_flow,
    link_strengths,
    over_time,
    pair_flow,
    strongest_links,
)
from compute.findings.wording import link_name, values_title, with_unit
from compute.jobs.samples.signals import read_signals
from dashboard.figures.pair import Line, PlotRow, envelope, pair_figure
from dashboard.figures.style import BLUE, GREEN, ORANGE
from dashboard.figures.time_axis import to_columns
from dashboard.panels.flow.channels import require_values
from dashboard.panels.flow.links import named_pair
from dashboard.panels.panel import Drawing, Panel, time_table
from dashboard.services.view_state import ViewState

Series = tuple[str, str, Floats]
"""A name, a colour and a value for each window."""


def draw_pair(view: ViewState) -> Drawing:
    record, axis = view.record, view.time_axis
    pair = shown_pair(view)
    # Outputs with no direction share a row, as in Paluš's figure; each of the others has its own.
    undirected = [o for o in view.analysis.outputs if o.kind in (Kind.SYMMETRIC, Kind.CHANNEL)]
    groups = [undirected] if undirected else []
    groups += [[output] for output in view.analysis.outputs if output not in undirected]
    rows, exported = _eeg_rows(view, pair), {}
    reading = _readings(view) + ("" if rows else " Zoom in to see the EEG of the two channels as well.")
    if not named_pair(view):
        first, second = (record.channels[channel] for channel in pair)
        reading = f"{first} and {second} are the strongest pair that fits the choice, over all the EEG. {reading}"
    for outputs in groups:
        lines = []
        for output in outputs:
            for name, colour, values in _series(view, output, pair):
                exported[f"{output.name}: {name}"] = values
                lines.append(time_line(view, f"{output.label}: {name}" if len(outputs) > 1 else name, colour, values))
        title = values_title(outputs[0].label, view.record_of(outputs[0])) if len(outputs) == 1 else outputs[0].unit
        rows.append(PlotRow(title.replace(" (", "\n(", 1), lines))
        if outputs[0].kind is Kind.DIRECTED and outputs[0].is_flow:
            rows.append(_difference_row(outputs[0], *lines))
    table = time_table(view, view.record.starts, list(exported), np.column_stack(list(exported.values())))
    return Drawing(pair_figure(axis, rows), table, reading=reading)


def time_line(view: ViewState, name: str, colour: str, values: Floats) -> Line:
    """A value for each window, over the span that is shown."""
    record = view.record
    columns = to_columns(record.starts, record.window, record.step, values[:, None], view.time_axis.span)
    return Line(name, colour, columns.centres, columns.values[:, 0])


def pair_over_time(view: ViewState, output: Output, source: int, target: int) -> Floats:
    record, selection = view.record_of(output), view.subject.selection
    return over_time(record, lambda part: pair_flow(part, source, target)[:, None], selection)[:, 0]


def _difference_row(output: Output, there: Line, back: Line) -> PlotRow:
    """One way less the other, as Paluš reads it."""
    line = Line(f"Above zero: more {there.name}", GREEN, there.times, there.values - back.values)
    return PlotRow(with_unit("Difference", output).replace(" (", "\n(", 1), [line])


def _readings(view: ViewState) -> str:
    outputs = view.analysis.outputs
    return " ".join(f"{output.label}: {output.reading}" if len(outputs) > 1 else output.reading for output in outputs)


def shown_pair(view: ViewState) -> tuple[int, int]:
    return named_pair(view) or _strongest_pair(view)


def _strongest_pair(view: ViewState) -> tuple[int, int]:
    """Over the whole analysis, among the pairs that have the source or the target that is chosen."""
    output = view.output if view.output.is_flow else view.analysis.outputs[0]
    require_pairs(record := view.record_of(output))
    source, target = (np.array(record.channels) == view.query.get(key) for key in ("source", "target"))
    allowed = source[:, None] if source.any() else target[None, :] if target.any() else True
    matrix = np.where(allowed, link_strengths(record), np.nan)
    require_values(view, matrix, spanned=False)
    return strongest_links(matrix, Kind.DIRECTED, 1)[0]


def _series(view: ViewState, output: Output, pair: tuple[int, int]) -> list[Series]:
    record = view.record_of(output)
    (source, target), names = pair, record.channels
    if output.kind is Kind.CHANNEL:
        own = channel_flow(record, "average")
        return [(names[source], BLUE, own[:, source]), (names[target], ORANGE, own[:, target])]
    ways = [(source, target, GREEN if output.kind is Kind.SYMMETRIC else BLUE)]
    ways += [(target, source, ORANGE)] if output.kind is Kind.DIRECTED else []
    return [(link_name(output, names[a], names[b]), ink, pair_over_time(view, output, a, b)) for a, b, ink in ways]


def _eeg_rows(view: ViewState, pair: tuple[int, int]) -> list[PlotRow]:
    plan, span = view.analysis.plan, view.time_axis.span
    pieces = read_signals(view.workspace.folder, plan, view.patient.timeline, pair, span)
    rows = []
    for place, colour in enumerate((BLUE, ORANGE) if pieces else ()):
        own = [(start, samples[place]) for start, samples in pieces or ()]
        name = view.record.channels[pair[place]]
        line = Line(name, colour, *envelope(own, plan.settings.rate, view.time_axis.width))
        rows.append(PlotRow(f"{name}\n(µV)", [line], eeg=True))
    return rows


PAIR = Panel("pair", "One pair over time", draw_pair, ("source", "target", "zoom"))
