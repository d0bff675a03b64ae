"""Where flow is strongest: rankings with intervals, and the matrix by hemisphere."""

from collections.abc import Collection, Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.estimators.contract import Output
from compute.findings.areas.hemispheres import Sides
from compute.findings.ranking import Ranking, highest_first
from dashboard.figures.matrix import matrix_figure
from dashboard.figures.ranking import bars_shown
from dashboard.figures.style import (
    BLUE,
    NEUTRAL,
    SEIZURE,
    channel_axis,
    new_figure,
    plain_all,
)

_DIVIDER = "#4b5765"
"""The line between hemispheres. It crosses pale cells in both themes, so it stays dark where INK would turn light."""


def interval_figure(
    ranking: Ranking, channels: Sequence[str], title: str, highlighted: Collection[int], time: float
) -> go.Figure:
    """Points and not bars, since an estimator's bias moves zero."""
    shown = highest_first(ranking.mean)[: bars_shown(len(channels))]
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
