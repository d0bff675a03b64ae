"""One seizure's onset: its EEG and its heatmaps, row for row on one time axis, and tables of ranks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.onset.ranks import leader_count
from compute.jobs.onset.plan import CentredWindows
from dashboard.figures.pair import thinned
from dashboard.figures.style import (
    AMOUNTS,
    BLUE,
    INK,
    MISSING,
    NEUTRAL,
    PAPER,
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
_MOST_REACH = 0.7
"""How far from its line, in rows, all but a trace's peaks may stray."""


@dataclass(frozen=True)
class Rows:
    """The channels of a figure over time, from the top down."""

    names: Sequence[str]
    labels: Sequence[str]
    """Written beside them, as plain text."""
    times: Floats
    """A moment to mark on each, or NaN."""
    span: tuple[float, float]
    """In sight, in seconds from the mark."""
    zero: float
    """The mark, in patient time."""
    montage: str
    end: float | None = None
    """The seizure's marked end."""


def eeg_figure(times: Floats, eeg: Floats, rows: Rows) -> tuple[go.Figure, float]:
    """`eeg[time, row]`, negative up. Also gives the microvolts between two rows.

    All rows have one gain, except that a row which would cover its neighbours is divided by a number shown beside it.
    """
    shown = (times >= rows.span[0]) & (times <= rows.span[1])
    reach = np.percentile(np.abs(eeg[shown]), 99, axis=0)
    spacing = _round_up(2 * float(np.median(reach)))
    divisors = 2 ** np.ceil(np.log2(np.maximum(1, reach / spacing / _MOST_REACH)))
    times, eeg = thinned(times[shown], eeg[shown] / divisors, math.ceil(2 * shown.sum() / _POINTS_A_TRACE))
    traces = []
    for row, name in enumerate(rows.names):
        joined = int(np.searchsorted(times, rows.times[row]))  # NaN sorts last
        for part, colour in ((slice(0, joined + 1), INK), (slice(joined, None), BLUE)):
            if len(times[part]) > 1:
                line = {"color": colour, "width": 0.7}
                y = (row + eeg[part, row] / spacing).astype(np.float32)
                meta = {"channel": plain(name)}
                traces.append(go.Scatter(x=times[part], y=y, mode="lines", line=line, hoverinfo="none", meta=meta))
    figure = _over_time([*traces, _moments(rows)], rows, hoverdistance=60)
    beside = {"x": rows.span[1], "xanchor": "left", "showarrow": False, "font": {"color": NEUTRAL, "size": 11}}
    notes = [{"text": f" ÷{divisors[row]:g}", "y": row, **beside} for row in np.flatnonzero(divisors > 1).tolist()]
    return figure.update_layout(annotations=[*figure.layout.annotations, *notes]), spacing


def heatmap_figure(
    windows: CentredWindows, values: Floats, rows: Rows, scale: dict[str, Any], height: int = 0
) -> go.Figure:
    """`values[window, row]` in the colours of `scale`."""
    edges = np.append(windows.centres, windows.centres[-1] + windows.step) - windows.step / 2
    heatmap = go.Heatmap(x=edges, z=values.T.astype(np.float32), hovertemplate="%{z:.3g}<extra></extra>", **scale)
    figure = _over_time([heatmap, _moments(rows)], rows, hoverdistance=4)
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
    return new_figure(
        [heatmap],
        60 + len(labels) * (24 if len(labels) <= 14 else 19),
        xaxis=across,
        yaxis=_labelled_axis(plain_all(labels)) | {"range": [len(labels) - 0.5, -0.5]},
        shapes=[upright_line(x, PAPER, 3) for x in np.arange(len(titles) - 1) + 0.5],
        plot_bgcolor=MISSING,
        meta={"click": {"channel": "customdata"}},
    )


def _labelled_axis(labels: Sequence[str]) -> dict[str, Any]:
    ticks = {"tickmode": "array", "tickvals": list(range(len(labels))), "ticktext": list(labels)}
    return ticks | {"showgrid": False, "zeroline": False, "tickfont": {"size": 11}, "ticks": "", "ticklabelstandoff": 4}


def _moments(rows: Rows) -> go.Scatter:
    known = np.flatnonzero((rows.times >= rows.span[0]) & (rows.times <= rows.span[1]))
    marker = {"color": SEIZURE, "size": 7, "line": {"color": "#ffffff", "width": 1}}
    return go.Scatter(x=rows.times[known], y=known, mode="markers", marker=marker, hoverinfo="none")


def _over_time(traces: Sequence[Any], rows: Rows, **layout: Any) -> go.Figure:
    marks = {"marked onset": 0.0, "marked end": rows.end}
    in_sight = {text: x for text, x in marks.items() if x is not None and rows.span[0] <= x <= rows.span[1]}
    count = len(rows.names)
    return new_figure(
        traces,
        60 + max(min(_ROWS_HEIGHT, 50 * count), 15 * count),
        xaxis={"title": {"text": "Seconds from the marked onset"}, "range": rows.span, "zeroline": False},
        yaxis=_labelled_axis(plain_all(rows.labels)) | {"range": [count - 0.2, -1]},
        shapes=[upright_line(x, width=1.2, dash="dash") for x in in_sight.values()],
        annotations=[label_above(x, text, SEIZURE) for text, x in in_sight.items()],
        showlegend=False,
        margin={"t": 16, "b": 42, "r": 66},
        meta={"zero": rows.zero, "rows": plain_all(rows.names), "montage": rows.montage},
        **layout,
    )


def _round_up(microvolts: float) -> float:
    if not microvolts > 0:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(microvolts))
    return next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10) if step * decade >= microvolts)
