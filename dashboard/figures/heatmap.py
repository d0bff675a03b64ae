"""Channels against time."""

from collections.abc import Sequence

import plotly.graph_objects as go

from dashboard.figures.style import MISSING, TRIM, channel_axis, colour_range, plain_all
from dashboard.figures.time_axis import Columns, TimeAxis


def heatmap_figure(
    axis: TimeAxis, columns: Columns, channels: Sequence[str], title: str, signed: bool, from_zero: bool = False
) -> go.Figure:
    heatmap = go.Heatmap(
        x=axis.at(columns.edges),
        y=plain_all(channels),
        z=columns.values.T,
        hovertemplate="%{y} at %{x}: %{z:.3g}<extra></extra>",
        **colour_range(columns.values, signed, title, TRIM, from_zero),
    )
    row = 24 if len(channels) <= 12 else 17 if len(channels) <= 20 else 13.5 if len(channels) <= 40 else 12
    return axis.figure(
        [heatmap],
        height=round(min(max(len(channels) * row, 150), 1160)) + 70,
        meta={"click": {"channel": "y"}, "coloured": True},
        # Named in full, so that the channels show before any has a value.
        yaxis=channel_axis(
            channels,
            categoryarray=plain_all(channels),
            range=[len(channels) - 0.5, -0.5],
            dtick=-(-len(channels) // 100),
        ),
        plot_bgcolor=MISSING,
    )
