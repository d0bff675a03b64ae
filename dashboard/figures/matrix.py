"""Every pair's value, with sources down the side and targets along the bottom."""

import math
from collections.abc import Sequence

import plotly.graph_objects as go

from compute.arrays import Floats
from compute.estimators.contract import Kind, Output
from compute.findings.wording import with_unit
from dashboard.figures.style import MISSING, ORANGE, channel_axis, colour_range, new_figure, plain_all


def square_height(channels: int) -> int:
    """Pixels for a matrix or a graph, so that the two stand side by side."""
    return 400 if channels <= 32 else 640


def matrix_figure(
    matrix: Floats,
    channels: Sequence[str],
    output: Output,
    chosen: tuple[int, int] | None = None,
    from_zero: bool = False,
) -> go.Figure:
    names = plain_all(channels)
    first, second = output.roles
    hover = "%{y} with %{x}" if output.kind is Kind.SYMMETRIC else f"{first} %{{y}}, {second} %{{x}}"
    heatmap = go.Heatmap(
        x=names,
        y=names,
        z=matrix.astype("float32"),
        hovertemplate=hover + ": %{z:.3g}<extra></extra>",
        **colour_range(matrix, output.kind is Kind.ANTISYMMETRIC, with_unit(output.label, output), 0, from_zero),
    )
    height = square_height(len(names))
    every = math.ceil(len(names) * 9.5 / (height - 100))
    ticks = {"dtick": every, "tickfont": {"size": 12 if len(names) <= 16 else 9.5}}
    figure = new_figure(
        [heatmap],
        height,
        xaxis=channel_axis(names, second.capitalize(), tickangle=-90, **ticks),
        yaxis=channel_axis(names, first.capitalize(), autorange="reversed", **ticks),
        plot_bgcolor=MISSING,
        meta={"click": {"source": "y", "target": "x"}},
    )
    if chosen:
        y, x = chosen
        figure.add_shape(
            type="rect", x0=x - 0.5, x1=x + 0.5, y0=y - 0.5, y1=y + 0.5, line={"color": ORANGE, "width": 2}
        )
    return figure
