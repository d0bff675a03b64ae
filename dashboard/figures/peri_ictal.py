"""Flow on a clock that starts at a seizure's onset: by channel, and by seizure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.channel_flow import valid_mean
from dashboard.figures.style import (
    INK,
    MISSING,
    NEUTRAL,
    SERIES,
    TRIM,
    channel_axis,
    colour_range,
    new_figure,
    plain,
    plain_all,
    upright_line,
)


def _onset_clock(edges: Floats, duration: float | None) -> tuple[float, dict[str, Any]]:
    """Seconds in the axis's unit, and the layout that marks the onset and any end."""
    unit, name = (60.0, "Minutes") if edges[-1] - edges[0] > 400 else (1.0, "Seconds")
    moments = [(0.0, "solid"), *([(duration / unit, "dash")] if duration and duration < edges[-1] else [])]
    return unit, {
        "xaxis": {
            "title": {"text": f"{name} after onset"},
            "range": [edges[0] / unit, edges[-1] / unit],
            "showgrid": False,
            "zeroline": False,
        },
        "shapes": [upright_line(at, dash=dash) for at, dash in moments],
    }


def aligned_figure(
    edges: Floats,
    flow: Floats,
    channels: Sequence[str],
    title: str,
    signed: bool,
    seizure: tuple[float, float | None],
    from_zero: bool = False,
) -> go.Figure:
    """`flow[bin, channel]`. A click leads to the EEG of `seizure`, given by its onset and its duration."""
    unit, clock = _onset_clock(edges, seizure[1])
    heatmap = go.Heatmap(
        x=edges / unit,
        y=plain_all(channels),
        z=flow.T.astype("float32"),
        customdata=np.tile((seizure[0] + edges[:-1]).round(2), (len(channels), 1)),
        hovertemplate="%{y} at %{x:.3g}: %{z:.3g}<extra></extra>",
        **colour_range(flow, signed, title, TRIM, from_zero),
    )
    return new_figure(
        [heatmap],
        min(max(13 * len(channels), 170), 1100) + 60,
        yaxis=channel_axis(channels, autorange="reversed", dtick=math.ceil(len(channels) / 100)),
        plot_bgcolor=MISSING,
        meta={"click": {"channel": "y", "t": "customdata"}},
        **clock,
    )


def courses_figure(edges: Floats, courses: Floats, onsets: Mapping[int, float], title: str) -> go.Figure:
    """`courses[seizure, bin]`, a line each, under their average. `onsets` are by the seizures' numbers."""
    unit, clock = _onset_clock(edges, None)
    centres, few = (edges[:-1] + edges[1:]) / 2, len(courses) <= len(SERIES)
    shared = {"x": centres / unit, "mode": "lines", "hovertemplate": "%{x:.3g}: %{y:.3g}"}
    traces = [
        go.Scatter(
            y=course,
            name=f"Seizure {number}",
            customdata=onset + edges[:-1],
            line={"color": SERIES[index] if few else NEUTRAL, "width": 1.2},
            showlegend=few,
            **shared,
        )
        for index, ((number, onset), course) in enumerate(zip(onsets.items(), courses, strict=True))
    ]
    if len(courses) > 1:
        line = {"color": INK, "width": 2.5}
        traces.append(
            go.Scatter(y=valid_mean(courses), name="Average", line=line, customdata=traces[0].customdata, **shared)
        )
    yaxis = {"title": {"text": plain(title)}}
    return new_figure(traces, 280, yaxis=yaxis, showlegend=True, meta={"click": {"t": "customdata"}}, **clock)
