"""Flow by channel: over time as a heatmap, and over the selected span as a ranking."""

from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go
from dash.development.base_component import Component

from compute.arrays import Floats
from compute.estimators.description import Kind
from compute.findings.channel_flow import channel_flow, smoothed, valid_mean
from compute.words import in_words
from dashboard.figures.heatmap import heatmap_figure
from dashboard.figures.ranking import bars_shown, ranked, ranking_figure
from dashboard.figures.style import leading_to
from dashboard.figures.time_axis import to_columns
from dashboard.figures.wording import REDUCTIONS, below_zero, colour_key, measure_meaning
from dashboard.pages.controls import select
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control, reduction_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.visit import NothingToShowError, Visit
from dashboard.pages.widgets import Cell, Table

_SMOOTHING = (0, 5, 30, 60, 300, 900, 3600)


def measure_controls(visit: Visit) -> list[Component | None]:
    controls = [measure_control(visit), reduction_control(visit)]
    lengths = {seconds: in_words(seconds) if seconds else "None" for seconds in _smoothings(visit)}
    if len(lengths) > 1:
        controls.append(select(visit, "smooth", "Smoothing", lengths, width=90))
    return controls


def _smoothings(visit: Visit) -> list[int]:
    step, recorded = visit.analysis.plan.step, visit.patient.timeline.recorded
    return [seconds for seconds in _SMOOTHING if not seconds or 2 * step <= seconds <= recorded / 3]


def _detail(visit: Visit) -> str:
    """What follows the meaning of the chosen measure."""
    if visit.output.kind is Kind.CHANNEL:
        return f". {visit.output.reading}"
    return f" ({REDUCTIONS[chosen_flow(visit).reduction].lower()} of its links)."


def onset_channels(visit: Visit) -> set[int]:
    """The analysis's channels that a clinician has named as the onset of any seizure."""
    names = [name for seizure in visit.patient.seizures for name in seizure.row.channels]
    return set(np.flatnonzero(visit.analysis.channels_among(names)).tolist())


def by_window(visit: Visit, names: list[str], values: Floats) -> Table:
    """`values[window, series]` for export."""

    def rows() -> Iterator[list[Cell]]:
        for start, row in zip(visit.record.starts.tolist(), values, strict=True):
            yield [round(start, 6), visit.patient.timeline.clock_text(start), *row]

    return Table(["start (s)", "clock", *names], rows())


def draw_heatmap(visit: Visit) -> Drawing:
    record, axis, analysis = visit.record, visit.time_axis, visit.analysis
    chosen = chosen_flow(visit)
    if analysis.row.state == "running" and len(record.rows):
        in_sight = min(int(np.searchsorted(record.starts, axis.span[0])), len(record.rows) - 1)
        visit.workspace.scheduler.look_at(analysis.row.id, int(record.rows[in_sight]))
    flow = channel_flow(record, chosen.measure, chosen.reduction)
    if seconds := int(visit.choice("smooth", [str(seconds) for seconds in _smoothings(visit)])):
        flow = smoothed(flow, record.starts, seconds)
    columns = to_columns(record.starts, record.window, record.step, flow, axis.span)
    column = f"the mean of up to {columns.merged} windows" if columns.merged > 1 else "a window"
    reading = (
        f"{colour_key(visit.output, chosen.measure)}{_detail(visit)} "
        f"Each column is {column} of {in_words(record.window)}; grey is not computed or left out."
    ) + below_zero(visit.output, chosen.measure, columns.values)
    figure = heatmap_figure(axis, columns, record.channels, chosen.title, signed=chosen.measure == "net")
    return Drawing(figure, by_window(visit, list(record.channels), flow), reading=reading)


def draw_ranking(visit: Visit) -> Drawing:
    channels = visit.record.channels
    chosen = chosen_flow(visit)
    values = valid_mean(channel_flow(visit.selected, chosen.measure, chosen.reduction))
    require_values(visit, values)
    onsets = onset_channels(visit)
    rows: list[list[Cell]] = [[rank, channels[c], float(values[c])] for rank, c in enumerate(ranked(values), 1)]
    reading = f"Further right is more: {measure_meaning(visit.output, chosen.measure)}{_detail(visit)}"
    if len(rows) > (shown := bars_shown(len(channels))):
        reading += f" The first {shown} of {len(rows)}."
    reading += (negative := below_zero(visit.output, chosen.measure, values))
    reading += " Red marks the seizures' onset channels." if onsets else ""
    figure = ranking_figure(values, channels, chosen.title, onsets, points=bool(negative))
    return Drawing(of_selection(visit, figure), Table(["rank", "channel", chosen.title], rows), reading=reading)


def of_selection(visit: Visit, figure: go.Figure) -> go.Figure:
    """In an analysis of part of the stay, a click must not lead to EEG outside it."""
    return leading_to(figure, visit.selected.starts[0]) if visit.analysis.plan.settings.span else figure


def require_values(visit: Visit, values: Floats, spanned: bool = True) -> None:
    """`spanned` says whether the values are those of the selected span."""
    if np.isfinite(values).any():
        return
    if spanned and visit.span and not len(visit.selected.starts):
        message = "This analysis does not cover the selected span. Press Clear, or drag across another span."
    elif visit.analysis.row.state == "running":
        message = "Waiting for the first windows…" if spanned else "Choose a pair, or wait for the analysis to end."
    elif spanned and visit.span:
        message = "No window in the selected span has a value. Press Clear, or drag across another span."
    else:
        message = "No window has a value to show here."
    raise NothingToShowError(message)


HEATMAP = Panel("heatmap", "Over time", draw_heatmap, (*MEASURE_KEYS, "smooth", "zoom"), follows_progress=True)
RANKING = Panel("ranking", "Channels ranked", draw_ranking, (*MEASURE_KEYS, "span"), follows_progress=True)
