"""Where flow is strongest: rankings with intervals, the matrix by hemisphere, and maps of grids."""

from collections.abc import Collection, Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats, Ints
from compute.estimators.contract import Output
from compute.findings.areas.hemispheres import Sides
from compute.findings.ranking import Ranking
from dashboard.figures.matrix import matrix_figure
from dashboard.figures.ranking import bars_shown, ranked
from dashboard.figures.style import (
    BLUE,
    MISSING,
    NEUTRAL,
    SEIZURE,
    channel_axis,
    colour_range,
    new_figure,
    plain_all,
)

_DIVIDER = "#4b5765"
"""It lies on pale cells in both themes, so it must not turn light as INK does."""


def interval_figure(
    ranking: Ranking, channels: Sequence[str], title: str, highlighted: Collection[int], time: float
) -> go.Figure:
    """Points and not bars, since an estimator's bias moves zero."""
    shown = ranked(ranking.mean)[: bars_shown(len(channels))]
    names, means = plain_all(channels[channel] for channel in shown), ranking.mean[shown]
    above, below = np.nan_to_num([ranking.high[shown] - means, means - ranking.low[shown]])
    marked = np.isin(shown, list(highlighted))
    points = go.Scatter(
        x=means,
        y=names,
        mode="markers",
        marker={
            "color": np.where(marked, SEIZURE, BLUE).tolist(),
            "size": 8,
            "symbol": np.where(marked, "diamond", "circle").tolist(),
        },
        error_x={"array": above, "arrayminus": below, "color": NEUTRAL, "thickness": 1.5, "width": 0},
        hovertemplate="%{y}: %{x:.3g}<extra></extra>",
        cliponaxis=False,
    )
    return new_figure(
        [points],
        70 + len(shown) * (24 if len(shown) <= 12 else 14),
        xaxis={"title": {"text": title}, "showgrid": False, "nticks": 4},
        yaxis=channel_axis(names, range=[len(shown) - 0.4, -0.6], dtick=1, showgrid=True),
        meta={"click": {"channel": "y"}, "time": time},
    )


def quadrant_figure(matrix: Floats, channels: Sequence[str], output: Output, sides: Sides) -> go.Figure:
    """The left channels first, then the right ones; those on neither side are left out."""
    order = np.concatenate([sides.left, sides.right])
    figure = matrix_figure(matrix[np.ix_(order, order)], [channels[index] for index in order], output)
    split, end, line = len(sides.left) - 0.5, len(order) - 0.5, {"color": _DIVIDER, "width": 2}
    figure.add_shape(type="line", x0=split, x1=split, y0=-0.5, y1=end, line=line)
    figure.add_shape(type="line", x0=-0.5, x1=end, y0=split, y1=split, line=line)
    for text, middle in (("Left", (split - 0.5) / 2), ("Right", (split + end) / 2)):
        figure.add_annotation(x=middle, y=1, yref="paper", yanchor="bottom", text=text, showarrow=False)
    return figure.update_layout(margin={"t": 22})


def grid_figure(
    values: Floats, places: Ints, channels: Sequence[str], title: str, signed: bool, outlined: Collection[int]
) -> go.Figure:
    """`places[row, column]` holds each contact's index in `values` and `channels`, or -1."""
    shown = np.append(values, np.nan)[places]
    names = np.array([*plain_all(channels), ""])[places].tolist()
    heatmap = go.Heatmap(
        z=shown,
        text=names,
        customdata=names,
        texttemplate="%{text}",
        textfont={"size": 10 if places.shape[1] <= 8 else 8},
        hovertemplate="%{text}: %{z:.3g}<extra></extra>",
        **colour_range(shown, signed, title),
    )
    outline = {"type": "rect", "line": {"color": SEIZURE, "width": 2}}
    shapes = [
        {**outline, "x0": column - 0.47, "x1": column + 0.47, "y0": row - 0.47, "y1": row + 0.47}
        for row, column in np.argwhere(np.isin(places, list(outlined))).tolist()
    ]
    return new_figure(
        [heatmap],
        min(max(40 * len(places), 170), 640),
        xaxis={"visible": False, "range": [-0.5, places.shape[1] - 0.5]},
        yaxis={"visible": False, "range": [len(places) - 0.5, -0.5]},
        shapes=shapes,
        plot_bgcolor=MISSING,
        meta={"click": {"channel": "customdata"}},
    )
