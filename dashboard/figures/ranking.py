"""Channels in order of a value."""

from collections.abc import Collection, Sequence

import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.ranking import highest_first
from dashboard.figures.matrix import square_height
from dashboard.figures.style import BLUE, SEIZURE, channel_axis, new_figure, plain_all


def bars_shown(channels: int) -> int:
    return 32 if channels <= 32 else 48


def ranking_figure(
    values: Floats, channels: Sequence[str], title: str, highlighted: Collection[int], points: bool = False
) -> go.Figure:
    """`points` is for amounts that bias has moved below zero, where the largest would get the shortest bar."""
    order = highest_first(values)[: bars_shown(len(channels))]
    names = plain_all(channels[channel] for channel in order)
    colours = [SEIZURE if channel in highlighted else BLUE for channel in order]
    shared = {"x": values[order], "y": names, "hovertemplate": "%{y}: %{x:.3g}<extra></extra>"}
    trace = (
        go.Scatter(mode="markers", marker={"color": colours, "size": 9}, **shared)
        if points
        else go.Bar(orientation="h", marker={"color": colours}, **shared)
    )
    return new_figure(
        [trace],
        square_height(len(channels)),
        xaxis={"title": {"text": title}},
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
