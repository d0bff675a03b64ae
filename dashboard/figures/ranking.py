"""Channels in order of a value."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.ranking import Ranking, highest_first
from dashboard.figures.heatmaps import square_height
from dashboard.figures.style import BLUE, NEUTRAL, ORANGE, SEIZURE, channel_axis, new_figure, plain_all

ROWS_ON_SCREEN = 48


def ranking_figure(
    values: Floats,
    channels: Sequence[str],
    title: str,
    highlighted: Collection[int],
    points: bool = False,
    intervals: Ranking | None = None,
    dots: Floats | None = None,
    seizures: Mapping[int, float] | None = None,
) -> go.Figure:
    """`points` is for values with `intervals`, or that bias has moved below zero, where a bar's length misleads.

    `dots[seizure, row]` are the seizures' own values. `seizures` gives their numbers, and the times that they lead to.
    """
    order = highest_first(values)
    shown = min(len(order), ROWS_ON_SCREEN)
    names, marked = plain_all(channels[channel] for channel in order), np.isin(order, list(highlighted))
    marker: dict[str, Any] = {"color": np.where(marked, SEIZURE, BLUE).tolist()}
    shared = {"x": values[order], "y": names, "hovertemplate": "%{y}: %{x:.3g}<extra></extra>"}
    trace, height = go.Bar(orientation="h", marker=marker, **shared), square_height(len(channels))
    points, behind = points or dots is not None, [] if dots is None else [_dots(dots[:, order], names, seizures)]
    if points:
        marker = {**marker, "size": 8, "symbol": np.where(marked, "diamond", "circle").tolist()}
        trace = go.Scatter(mode="markers", marker=marker, cliponaxis=False, **shared)
    if intervals:
        trace.marker.color = np.where(intervals.fails_reversal[order], NEUTRAL, marker["color"]).tolist()
        below, above = np.nan_to_num([values - intervals.low, intervals.high - values])[:, order]
        trace.error_x = {"array": above, "arrayminus": below, "color": NEUTRAL, "thickness": 1.5, "width": 0}
        height = 70 + shown * (24 if shown <= 12 else 14)
    figure = new_figure(
        [trace, *behind],
        height,
        xaxis={"title": {"text": title}, "showgrid": not points, "nticks": 5},
        yaxis=channel_axis(
            names,
            range=[shown - 0.5, -0.5],
            dtick=1,
            showgrid=points,
            tickfont={"size": 12 if len(names) <= 16 else 10},
        ),
        bargap=0.25 if len(names) > 6 else 0.6,
        showlegend=False,
        meta={"click": {"channel": "y", "t": 1}, "ranked": True},
    )
    if intervals and np.isfinite(intervals.average):
        figure.add_vline(intervals.average, line={"color": NEUTRAL, "dash": "dash", "width": 1})
        # An interval on very few independent windows runs off the plot, or it would squeeze all the others.
        drawn = np.concatenate([values, [0], [] if dots is None else dots.ravel()])
        margin = 2 * np.nanmedian(intervals.high - values)
        figure.update_xaxes(range=[np.nanmin(drawn) - margin, np.nanmax(drawn) + margin])
    return figure


def _dots(dots: Floats, names: list[str], seizures: Mapping[int, float] | None) -> go.Scatter:
    """One trace behind the pooled values, and the fainter the more seizures there are."""
    return go.Scatter(
        x=dots.ravel(),
        y=np.tile(names, len(dots)),
        mode="markers",
        marker={"color": ORANGE, "size": 5, "opacity": min(0.8, 2.5 / len(dots) ** 0.5)},
        zorder=-1,
        customdata=np.repeat(list(seizures.items()), len(names), axis=0) if seizures else None,
        hovertemplate=f"%{{y}}, {'seizure %{customdata[0]}' if seizures else 'one seizure'}: %{{x:.3g}}<extra></extra>",
    )
