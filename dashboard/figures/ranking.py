"""Channels in order of a value."""

from collections.abc import Collection, Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats, Ints
from dashboard.figures.matrix import square_height
from dashboard.figures.style import BLUE, SEIZURE, channel_axis, new_figure, plain_all


def ranked(values: Floats) -> Ints:
    """The channels that have a value, largest first."""
    return np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]


def bars_shown(channels: int) -> int:
    return 32 if channels <= 32 else 48


def ranking_figure(
    values: Floats, channels: Sequence[str], title: str, highlighted: Collection[int]
) -> go.Figure:
    order = ranked(values)[: bars_shown(len(channels))]
    names = plain_all(channels[channel] for channel in order)
    bars = go.Bar(
        x=values[order],
        y=names,
        orientation="h",
        marker={"color": [SEIZURE if channel in highlighted else BLUE for channel in order]},
        hovertemplate="%{y}: %{x:.3g}<extra></extra>",
    )
    return new_figure(
        [bars],
        square_height(len(channels)),
        xaxis={"title": {"text": title}},
        yaxis=channel_axis(
            names, autorange="reversed", dtick=1, tickfont={"size": 12 if len(names) <= 16 else 10}
        ),
        bargap=0.25 if len(names) > 6 else 0.6,
        meta={"click": {"channel": "y"}},
    )
