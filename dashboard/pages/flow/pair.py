"""One pair in detail: every output of the estimator for it, under the two channels' EEG."""

import numpy as np

from compute.arrays import Floats
from compute.estimators.description import Kind, Output
from compute.findings.channel_flow import channel_flow, mean_matrix, pair_flow, strongest_links
from compute.jobs.signals import read_signals
from dashboard.figures.pair import Line, Row, envelope, pair_figure
from dashboard.figures.style import BLUE, GREEN, ORANGE, with_unit
from dashboard.figures.time_axis import to_columns
from dashboard.figures.wording import link_name
from dashboard.pages.flow.channels import by_window, require_values
from dashboard.pages.flow.links import named_pair
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.visit import Visit

Series = tuple[str, str, Floats]
"""A name, a colour and a value for each window."""


def draw_pair(visit: Visit) -> Drawing:
    record, axis = visit.record, visit.time_axis
    pair = named_pair(visit) or _strongest_pair(visit)
    # Outputs with no direction share a row, as in Paluš's figure; each of the others has its own.
    undirected = [o for o in visit.analysis.outputs if o.kind in (Kind.SYMMETRIC, Kind.CHANNEL)]
    groups = [undirected] * bool(undirected) + [[o] for o in visit.analysis.outputs if o not in undirected]
    rows, exported = _eeg_rows(visit, pair), {}
    reading = _readings(visit) + ("" if rows else " Zoom in to see the EEG of the two channels as well.")
    if not named_pair(visit):
        first, second = (record.channels[channel] for channel in pair)
        reading = f"{first} and {second} are the strongest such pair over the whole analysis. {reading}"
    for outputs in groups:
        lines = []
        for output in outputs:
            for name, colour, values in _series(visit, output, pair):
                exported[f"{output.name}: {name}"] = values
                columns = to_columns(record.starts, record.window, record.step, values[:, None], axis.span)
                label = f"{output.label}: {name}" if len(outputs) > 1 else name
                lines.append(Line(label, colour, columns.centres, columns.values[:, 0]))
        title = with_unit(outputs[0].label, outputs[0]) if len(outputs) == 1 else outputs[0].unit
        rows.append(Row(title.replace(" (", "\n(", 1), lines))
    table = by_window(visit, list(exported), np.column_stack(list(exported.values())))
    return Drawing(pair_figure(axis, rows), table, reading=reading)


def _readings(visit: Visit) -> str:
    outputs = visit.analysis.outputs
    return " ".join(f"{output.label}: {output.reading}" if len(outputs) > 1 else output.reading for output in outputs)


def _strongest_pair(visit: Visit) -> tuple[int, int]:
    """Over the whole analysis, among the pairs that have the source or the target that is chosen."""
    output = visit.analysis.outputs[0] if visit.output.kind is Kind.CHANNEL else visit.output
    record = visit.analysis.record(output, visit.flag("corrected"))
    source, target = (np.array(record.channels) == visit.query.get(key) for key in ("source", "target"))
    allowed = source[:, None] if source.any() else target[None, :] if target.any() else True
    matrix = np.where(allowed, mean_matrix(record), np.nan)
    require_values(visit, matrix, spanned=False)
    return strongest_links(matrix, Kind.DIRECTED, 1)[0]


def _series(visit: Visit, output: Output, pair: tuple[int, int]) -> list[Series]:
    record = visit.analysis.record(output, visit.flag("corrected"))
    (source, target), names = pair, record.channels
    if output.kind is Kind.CHANNEL:
        own = channel_flow(record, "average")
        return [(names[source], BLUE, own[:, source]), (names[target], ORANGE, own[:, target])]
    ways = [(source, target, GREEN if output.kind is Kind.SYMMETRIC else BLUE)]
    ways += [(target, source, ORANGE)] if output.kind is Kind.DIRECTED else []
    return [(link_name(output, names[a], names[b]), colour, pair_flow(record, a, b)) for a, b, colour in ways]


def _eeg_rows(visit: Visit, pair: tuple[int, int]) -> list[Row]:
    plan, span = visit.analysis.plan, visit.time_axis.span
    pieces = read_signals(visit.workspace.folder, plan, visit.patient.timeline, pair, span)
    rows = []
    for place, colour in enumerate((BLUE, ORANGE) if pieces else ()):
        own = [(start, samples[place]) for start, samples in pieces or ()]
        name = plan.channels[pair[place]]
        line = Line(name, colour, *envelope(own, plan.settings.rate, span[1] - span[0]))
        rows.append(Row(f"{name}\n(µV)", [line], eeg=True))
    return rows


PAIR = Panel("pair", "One pair over time", draw_pair, ("source", "target", "zoom"))
