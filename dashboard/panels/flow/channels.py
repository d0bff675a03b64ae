"""Flow by channel: over time as a heatmap, and over the selected span as a ranking."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.estimators.contract import Kind
from compute.findings.channel_flow import channel_flow, flow_over_time, smoothed, valid_mean
from compute.findings.ranking import highest_first
from compute.findings.wording import REDUCTIONS, about_zero, colour_key, measure_meaning
from compute.words import in_words, listed
from dashboard.figures.heatmaps import heatmap_figure
from dashboard.figures.ranking import ROWS_ON_SCREEN, ranking_figure
from dashboard.figures.style import TRIMMED, leading_to
from dashboard.figures.time_axis import to_columns
from dashboard.panels.cautions import rankable
from dashboard.panels.choices import MEASURE_KEYS, chosen_flow
from dashboard.panels.panel import Cell, Drawing, Panel, Table, time_table
from dashboard.services.view_state import NothingToShowError, ViewState

_SMOOTHING = (0, 5, 30, 60, 300, 900, 3600)


def smoothings(view: ViewState) -> list[int]:
    step, analysed = view.record.step, len(view.record.starts) * view.record.step + view.record.window
    return [seconds for seconds in _SMOOTHING if not seconds or 2 * step <= seconds <= analysed / 3]


def chosen_smoothing(view: ViewState, usual: int = 0) -> int:
    return int(view.choice("smooth", map(str, smoothings(view)), str(usual)))


def smoothed_over(view: ViewState, flow: Floats, seconds: int) -> Floats:
    return smoothed(flow, view.record.starts, seconds) if seconds else flow


def smoothing_for_lines(view: ViewState) -> int:
    """Unless one is chosen, up to a fortieth of the longest piece of time in sight."""
    longest = max(end - start for start, end in view.time_axis.pieces)
    return chosen_smoothing(view, max(seconds for seconds in smoothings(view) if seconds <= longest / 40))


def _detail(view: ViewState) -> str:
    """What follows the meaning of the chosen measure."""
    if view.output.kind is Kind.CHANNEL:
        return f". {view.output.reading}"
    return f" (by its {REDUCTIONS[chosen_flow(view).reduction].lower()})."


def draw_heatmap(view: ViewState) -> Drawing:
    record, axis, analysis = view.record, view.time_axis, view.analysis
    chosen = chosen_flow(view)
    if analysis.row.state == "running" and len(record.rows):
        in_sight = min(int(np.searchsorted(record.starts, axis.span[0])), len(record.rows) - 1)
        view.workspace.scheduler.look_at(analysis.row.id, analysis.plan.batch_at(int(record.rows[in_sight])))
    seconds = chosen_smoothing(view)
    flow = smoothed_over(
        view, flow_over_time(record, chosen.measure, chosen.reduction, view.subject.selection), seconds
    )
    columns = to_columns(record.starts, record.window, record.step, flow, axis.span)
    column = f"the mean of up to {columns.merged} windows" if columns.merged > 1 else "a window"
    reading = (
        f"{colour_key(view.output, chosen.measure)}{_detail(view)}{about_zero(record, columns.values)} "
        f"Each column is {column} of {in_words(record.window)}; grey is not computed or left out. {TRIMMED}"
    )
    if seconds:
        reading += f" It is smoothed over {in_words(seconds)}, which the ranking is not."
    if view.output.unit == "bits":
        reading += " A bit is the unit of information; EEG carries small fractions of one."
    signed = chosen.measure == "net"
    figure = heatmap_figure(axis, columns, record.channels, chosen.title, signed, record.shown == "flow")
    return Drawing(figure, time_table(view, view.record.starts, list(record.channels), flow), reading=reading)


def draw_ranking(view: ViewState) -> Drawing:
    channels = view.record.channels
    chosen = chosen_flow(view)
    values = valid_mean(channel_flow(rankable(view.subject.selected), chosen.measure, chosen.reduction))
    require_values(view, values)
    onsets = view.subject.onset_channels
    rows: list[list[Cell]] = [[rank, channels[c], float(values[c])] for rank, c in enumerate(highest_first(values), 1)]
    reading = f"Further right is more: {measure_meaning(view.output, chosen.measure)}{_detail(view)}"
    reading += unranked(channels, values)
    reading += about_zero(view.record, values)
    reading += " Red marks the seizures' onset channels." if onsets else ""
    biased = view.record.shown != "flow" and chosen.measure != "net" and bool((values < 0).any())
    figure = ranking_figure(values, channels, chosen.title, onsets, points=biased)
    table = Table(["rank", "channel", chosen.title], rows)
    return Drawing(of_selection(view, figure), table, reading=reading, hint=onsets_below(view, values))


def unranked(channels: Sequence[str], values: Floats) -> str:
    missing = [channels[channel] for channel in np.flatnonzero(~np.isfinite(values)).tolist()]
    return f" With no value, and so not ranked: {listed(missing)}." if missing else ""


def onsets_below(view: ViewState, values: Floats) -> str:
    """Those that rank too low for the screen."""
    low = [view.record.channels[c] for c in highest_first(values)[ROWS_ON_SCREEN:] if c in view.subject.onset_channels]
    return f"Onset channels further down: {listed(low)}." if low else ""


def of_selection(view: ViewState, figure: go.Figure) -> go.Figure:
    """In an analysis of part of the stay, a click must not lead to EEG outside it."""
    settings = view.analysis.plan.settings
    return leading_to(figure, view.subject.selected.starts[0]) if settings.span or settings.around else figure


def require_values(view: ViewState, values: Floats, spanned: bool = True) -> None:
    """`spanned` says whether the values are those of the selected span."""
    if np.isfinite(values).any():
        return
    if spanned and view.span and not len(view.subject.selected.starts):
        message = "This analysis does not cover the selected span. Press Clear, or drag across another span."
    elif view.analysis.row.state == "running":
        message = "Waiting for the first windows…" if spanned else "Choose a pair, or wait for the analysis to end."
    elif spanned and view.span:
        message = "No window in the selected span has a value. Press Clear, or drag across another span."
    else:
        message = "No window has a value to show here."
    raise NothingToShowError(message)


HEATMAP = Panel("heatmap", "Over time", draw_heatmap, (*MEASURE_KEYS, "smooth", "zoom"), follows_progress=True)
RANKING = Panel("ranking", "Channels ranked", draw_ranking, (*MEASURE_KEYS, "span"), follows_progress=True)
