"""Heatmaps of channels: against each other, with sources down the side, and against time."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Bools, Floats
from compute.estimators.contract import Kind, Output
from compute.findings.areas.hemispheres import Sides
from compute.findings.wording import with_unit
from dashboard.figures.style import (
    MISSING,
    ORANGE,
    TRIM,
    channel_axis,
    colour_range,
    label_above,
    new_figure,
    plain_all,
)
from dashboard.figures.time_axis import Columns, TimeAxis

_DIVIDER = "#4b5765"
"""The line between hemispheres. It crosses pale cells in both themes, so it stays dark where INK would turn light."""


def square_height(channels: int) -> int:
    """Pixels for a matrix or a graph, so that the two stand side by side."""
    return 400 if channels <= 32 else 640


def matrix_figure(
    matrix: Floats,
    channels: Sequence[str],
    output: Output,
    chosen: tuple[int, int] | None = None,
    from_zero: bool = False,
    dotted: Bools | None = None,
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
    order = ", in the order of the rows" if len(names) > 12 else ""  # for where columns are too narrow for a name each
    figure = new_figure(
        [heatmap],
        height,
        xaxis=channel_axis(names, second.capitalize() + order, tickangle=-90, **ticks),
        yaxis=channel_axis(names, first.capitalize(), autorange="reversed", **ticks),
        plot_bgcolor=MISSING,
        meta={"click": {"source": "y", "target": "x"}},
    )
    if dotted is not None and dotted.any():
        sources, targets = np.array(names)[np.argwhere(dotted).T]
        dot = {"size": min(10, 0.5 * height / len(names)), "color": "#000000", "line": {"color": "#ffffff", "width": 1}}
        figure.add_scatter(x=targets, y=sources, mode="markers", marker=dot, hoverinfo="skip", showlegend=False)
        figure.update_xaxes(categoryarray=names, range=[-0.5, len(names) - 0.5])
        figure.update_yaxes(categoryarray=names, range=[len(names) - 0.5, -0.5], autorange=None)
    if chosen:
        y, x = chosen
        figure.add_shape(
            type="rect", x0=x - 0.5, x1=x + 0.5, y0=y - 0.5, y1=y + 0.5, line={"color": ORANGE, "width": 2}
        )
    return figure


def matrix_row_figure(
    matrices: Floats,
    headings: Sequence[str],
    times: Sequence[float],
    channels: Sequence[str],
    output: Output,
    from_zero: bool,
) -> go.Figure:
    """`[frame, source, target]` side by side on one scale. `headings` are markup, and a click leads to `times`."""
    single = matrix_figure(np.concatenate(matrices), channels, output, from_zero=from_zero)
    heatmap, names, size = single.data[0], plain_all(channels), len(channels)
    heatmap.update(customdata=[names] * size, hovertemplate=heatmap.hovertemplate.replace("%{x}", "%{customdata}"))
    places = np.arange(size) + 1.06 * size * np.arange(len(matrices))[:, None]
    every, figure = (
        math.ceil(size / 19),
        new_figure([], 370, margin={"t": 56}, meta={"click": {"source": "y", "target": "customdata"}}),
    )
    for matrix, x, heading, time in zip(matrices, places, headings, times, strict=True):
        figure.add_trace(heatmap.update(x=x, z=matrix.astype("float32"), showscale=False, meta={"time": time}))
        square = {"x0": x[0] - 0.5, "x1": x[-1] + 0.5, "y0": -0.5, "y1": size - 0.5}
        figure.add_shape(type="rect", fillcolor=MISSING, line={"width": 0}, layer="below", **square)
        figure.add_annotation(label_above(x.mean(), ""), text=heading, name="frame")
    figure.data[np.isfinite(matrices).any(axis=(1, 2)).argmax()].showscale = True  # an empty one draws no bar
    ticks = {"tickfont": {"size": 9.5}, "showgrid": False, "zeroline": False}
    figure.update_xaxes(tickvals=places[:, ::every].ravel(), ticktext=names[::every] * len(matrices), tickangle=-90)
    figure.update_xaxes(title=single.layout.xaxis.title, range=[-0.5, places[-1, -1] + 0.5], **ticks)
    return figure.update_yaxes(single.layout.yaxis, dtick=every, **ticks)


def quadrant_figure(matrix: Floats, channels: Sequence[str], output: Output, sides: Sides) -> go.Figure:
    """The left channels first, then the right ones; those on neither side are left out."""
    order = np.concatenate([sides.left, sides.right])
    figure = matrix_figure(matrix[np.ix_(order, order)], [channels[index] for index in order], output)
    split, end, line = len(sides.left) - 0.5, len(order) - 0.5, {"color": _DIVIDER, "width": 2}
    figure.add_shape(type="line", x0=split, x1=split, y0=-0.5, y1=end, line=line)
    figure.add_shape(type="line", x0=-0.5, x1=end, y0=split, y1=split, line=line)
    for text, middle in (("Left", (split - 0.5) / 2), ("Right", (split + end) / 2)):
        figure.add_annotation(label_above(middle, text))
    return figure.update_layout(margin={"t": 22})


def heatmap_figure(
    axis: TimeAxis, columns: Columns, channels: Sequence[str], title: str, signed: bool, from_zero: bool = False
) -> go.Figure:
    heatmap = go.Heatmap(
        x=axis.at(axis.outside_folds(columns.edges)),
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
