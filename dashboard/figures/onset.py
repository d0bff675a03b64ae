"""One seizure's onset: its EEG and its heatmaps, row for row on one time axis, and tables of ranks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.onset.ranks import leader_count
from compute.findings.onset.scalp import SIDES
from compute.jobs.onset.plan import CentredWindows
from dashboard.figures.pair import thinned
from dashboard.figures.style import (
    AMOUNTS,
    BLUE,
    GREEN,
    INK,
    MISSING,
    ORANGE,
    PAPER,
    PURPLE,
    SEIZURE,
    label_above,
    new_figure,
    plain,
    plain_all,
    upright_line,
)

ONSET_SIGN = "◆"
"""Stands before the name of a channel that a clinician has marked as the onset."""
_POINTS_A_TRACE = 1600
_ROWS_HEIGHT = 410
_MOST_REACH = 1.5
"""How far from its line, in rows, all but the peaks of the largest traces may stray."""
SIDE_COLOURS = {"left": BLUE, "right": ORANGE, None: INK}
Moment = Literal["flattens", "joins", "set by hand"]
_MOMENTS: dict[Moment, dict[str, Any]] = {
    "flattens": {"symbol": "triangle-down", "color": PURPLE, "size": 9},
    "joins": {"symbol": "circle", "color": SEIZURE, "size": 7},
    "set by hand": {"symbol": "square", "color": SEIZURE, "size": 9},
}


@dataclass(frozen=True)
class Rows:
    """The channels of a figure over time, from the top down."""

    names: Sequence[str]
    labels: Sequence[str]
    """Written beside them, as plain text."""
    moments: Mapping[Moment, Floats]
    """By kind, a time to mark on each, or NaN."""
    span: tuple[float, float]
    """In sight, in seconds from the mark."""
    zero: float
    """The mark, in patient time."""
    montage: str
    end: float | None = None
    """The seizure's marked end."""
    reference: tuple[float, float] | None = None
    rhythm: tuple[float, float] | None = None
    mark_id: str | None = None
    """Given if the reference and the times can be dragged; see assets/shell/onset-dragging.js."""

    def in_sight(self, span: tuple[float, float] | None) -> tuple[float, float] | None:
        """The part of a span that is."""
        if span and (start := max(span[0], self.span[0])) < (end := min(span[1], self.span[1])):
            return start, end
        return None


def eeg_figure(
    times: Floats, eeg: Floats, rows: Rows, gain: float, colours: Sequence[str] = ()
) -> tuple[go.Figure, float]:
    """`eeg[time, row]`, negative up, all at one gain. Also gives the microvolts between two rows."""
    shown = (times >= rows.span[0]) & (times <= rows.span[1])
    typical, large = np.percentile(np.percentile(np.abs(eeg[shown]), 99, axis=0), [50, 95]).tolist()
    spacing = _round_up(max(2 * typical, large / _MOST_REACH)) / gain
    times, eeg = thinned(times[shown], eeg[shown], math.ceil(2 * shown.sum() / _POINTS_A_TRACE))
    traces = []
    for row, name in enumerate(rows.names):
        joins = [each[row] for kind, each in rows.moments.items() if kind != "flattens"]
        joined = int(np.searchsorted(times, np.fmin.reduce([np.nan, *joins])))  # NaN sorts last
        for part, colour in ((slice(0, joined + 1), colours[row] if colours else INK), (slice(joined, None), BLUE)):
            if len(times[part]) > 1:
                line = {"color": colour, "width": 0.7}
                y = (row + eeg[part, row] / spacing).astype(np.float32)
                meta = {"channel": plain(name)}
                traces.append(go.Scatter(x=times[part], y=y, mode="lines", line=line, hoverinfo="none", meta=meta))
    return _over_time(traces, rows, hoverdistance=60), spacing


def sides_figure(times: Floats, sizes: Floats, rows: Rows) -> go.Figure:
    """`sizes[time, side]`, left and then right."""
    curves = [
        go.Scatter(x=times, y=size, name=side.capitalize(), mode="lines", line={"color": SIDE_COLOURS[side]})
        for side, size in zip(SIDES, sizes.T, strict=True)
    ]
    figure = _over_time(curves, rows).update_traces(meta={"channel": ""}, hovertemplate="%{y:.0f} µV<extra></extra>")
    figure.layout.yaxis = {"title": {"text": "Rhythm above its background (µV)"}, "rangemode": "tozero"}
    return figure.update_layout(
        showlegend=True, legend={"y": 0.97, "yanchor": "top", "bgcolor": PAPER}, height=60 + _ROWS_HEIGHT
    )


def heatmap_figure(
    windows: CentredWindows, values: Floats, rows: Rows, scale: dict[str, Any], height: int = 0
) -> go.Figure:
    """`values[window, row]` in the colours of `scale`."""
    edges = np.append(windows.centres, windows.centres[-1] + windows.step) - windows.step / 2
    heatmap = go.Heatmap(x=edges, z=values.T.astype(np.float32), hovertemplate="%{z:.3g}<extra></extra>", **scale)
    figure = _over_time([heatmap], rows, hoverdistance=4)
    corners = {"x0": rows.span[0], "x1": rows.span[1], "y0": -0.5, "y1": len(rows.names) - 0.5}
    figure.add_shape(type="rect", fillcolor=MISSING, line={"width": 0}, layer="below", **corners)
    return figure.update_layout(height=height) if height else figure


def ranks_figure(
    labels: Sequence[str], names: Sequence[str], titles: Sequence[str], ranks: Floats, among: int
) -> go.Figure:
    """A table in colour: `ranks[row, column]` among so many channels. `titles` may hold `<br>`."""
    # The leaders, the rest of the top quarter, the rest of the top half, and the others.
    bands = np.digitize(ranks, np.maximum(leader_count(among), [0, among / 4, among / 2]) + 0.5, right=True)
    texts = [["" if math.isnan(rank) or len(titles) > 20 else f"{rank:g}" for rank in row] for row in ranks.tolist()]
    heatmap = go.Heatmap(
        z=np.where(np.isnan(ranks), np.nan, np.array([0.8, 0.4, 0.2, 0.0])[bands]),
        text=texts,
        customdata=[[name] * len(titles) for name in plain_all(names)],
        texttemplate="%{text}",
        textfont={"size": 11},
        hoverinfo="none",
        colorscale=AMOUNTS,
        zmin=0,
        zmax=1,
        showscale=False,
    )
    across = _labelled_axis(titles) | {"side": "top", "tickangle": 0, "range": [-0.5, len(titles) - 0.5]}
    if len(titles) > 20:
        across["title"] = {"text": "From dark to pale: the highest, the top quarter, the top half, the rest"}
    listed = {"title": {"text": f"{len(labels)} of {among} channels"}} if len(labels) < among else {}
    return new_figure(
        [heatmap],
        60 + len(labels) * (24 if len(labels) <= 14 else 19),
        xaxis=across,
        yaxis=_labelled_axis(plain_all(labels)) | {"range": [len(labels) - 0.5, -0.5], **listed},
        shapes=[upright_line(x, PAPER, 3) for x in np.arange(len(titles) - 1) + 0.5],
        plot_bgcolor=MISSING,
        meta={"click": {"channel": "customdata"}},
    )


def _labelled_axis(labels: Sequence[str]) -> dict[str, Any]:
    ticks = {"tickmode": "array", "tickvals": list(range(len(labels))), "ticktext": list(labels)}
    return ticks | {"showgrid": False, "zeroline": False, "tickfont": {"size": 11}, "ticks": "", "ticklabelstandoff": 4}


def _moments(rows: Rows, kind: Moment) -> go.Scatter:
    times = rows.moments[kind]
    known = np.flatnonzero((times >= rows.span[0]) & (times <= rows.span[1]))
    marker = {**_MOMENTS[kind], "line": {"color": "#ffffff", "width": 1}}
    return go.Scatter(x=times[known].tolist(), y=known.tolist(), mode="markers", marker=marker, hoverinfo="none")


def _bar(span: tuple[float, float], colour: str) -> dict[str, Any]:
    place = {"x0": span[0], "x1": span[1], "yref": "paper", "ysizemode": "pixel", "yanchor": 1, "y0": -7, "y1": 0}
    return {"type": "rect", "fillcolor": colour, "line": {"width": 0}, **place}


def _over_time(traces: Sequence[Any], rows: Rows, **layout: Any) -> go.Figure:
    marks = {"marked onset": 0.0, "marked end": rows.end}
    in_sight = {text: x for text, x in marks.items() if x is not None and rows.span[0] <= x <= rows.span[1]}
    spans = {GREEN: rows.in_sight(rows.reference), SEIZURE: rows.in_sight(rows.rhythm)}
    bars = [_bar(span, colour) for colour, span in spans.items() if span]
    count = len(rows.names)
    dragging = {"mark": rows.mark_id, "reference": rows.reference}
    return new_figure(
        [*traces, *(_moments(rows, kind) for kind in rows.moments)],
        60 + max(min(_ROWS_HEIGHT, 50 * count), 15 * count),
        xaxis={"title": {"text": "Seconds from the marked onset"}, "range": rows.span, "zeroline": False},
        yaxis=_labelled_axis(plain_all(rows.labels)) | {"range": [count - 0.2, -_MOST_REACH]},
        shapes=[*(upright_line(x, width=1.2, dash="dash") for x in in_sight.values()), *bars],
        annotations=[label_above(x, text, SEIZURE) for text, x in in_sight.items()],
        showlegend=False,
        margin={"t": 16, "b": 42, "r": 66},
        meta={"zero": rows.zero, "rows": plain_all(rows.names), "montage": rows.montage, **dragging},
        **layout,
    )


def _round_up(microvolts: float) -> float:
    if not microvolts > 0:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(microvolts))
    return next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10) if step * decade >= microvolts)
