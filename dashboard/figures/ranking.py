"""Channels in order of a value."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.ranking import highest_first
from dashboard.figures.heatmaps import square_height
from dashboard.figures.style import BLUE, NEUTRAL, SEIZURE, channel_axis, new_figure, plain_all


def bars_shown(channels: int) -> int:
    return 32 if channels <= 32 else 48


def ranking_figure(
    values: Floats,
    channels: Sequence[str],
    title: str,
    highlighted: Collection[int],
    points: bool = False,
    intervals: tuple[Floats, Floats] | None = None,
) -> go.Figure:
    """`points` is for values with `intervals`, or that bias has moved below zero, where a bar's length misleads."""
    order = highest_first(values)[: bars_shown(len(channels))]
    names, marked = plain_all(channels[channel] for channel in order), np.isin(order, list(highlighted))
    marker: dict[str, Any] = {"color": np.where(marked, SEIZURE, BLUE).tolist()}
    shared = {"x": values[order], "y": names, "hovertemplate": "%{y}: %{x:.3g}<extra></extra>"}
    trace, height = go.Bar(orientation="h", marker=marker, **shared), square_height(len(channels))
    if points:
        marker = {**marker, "size": 8, "symbol": np.where(marked, "diamond", "circle").tolist()}
        trace = go.Scatter(mode="markers", marker=marker, cliponaxis=False, **shared)
    if intervals:
        below, above = np.nan_to_num([values - intervals[0], intervals[1] - values])[:, order]
        trace.error_x = {"array": above, "arrayminus": below, "color": NEUTRAL, "thickness": 1.5, "width": 0}
        height = 70 + len(order) * (24 if len(order) <= 12 else 14)
    return new_figure(
        [trace],
        height,
        xaxis={"title": {"text": title}, "showgrid": not points, "nticks": 5},
        yaxis=channel_axis(
            names,
            range=[len(names) - 0.5, -0.5],
            dtick=1,
            showgrid=points,
            tickfont={"size": 12 if len(names) <= 16 else 10},
        ),
        bargap=0.25 if len(names) > 6 else 0.6,
        meta={"click": {"channel": "y"}},
    )
