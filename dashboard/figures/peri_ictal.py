"""Flow on a clock that starts at a seizure's onset: by channel, by seizure, and as a film of matrices."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.estimators.contract import Kind, Output
from compute.findings.channel_flow import valid_mean
from compute.findings.seizures.peri_ictal import Filmstrip
from dashboard.figures.matrix import matrix_figure
from dashboard.figures.style import (
    INK,
    MISSING,
    NEUTRAL,
    PAPER,
    SEIZURE,
    SERIES,
    TRIM,
    channel_axis,
    colour_range,
    new_figure,
    plain,
    plain_all,
    with_unit,
)

_FRAMES_A_ROW = 8


def _onset_clock(edges: Floats, duration: float | None) -> tuple[float, dict[str, Any]]:
    """Seconds in the axis's unit, and the layout that marks the onset and any end."""
    unit, name = (60.0, "Minutes") if edges[-1] - edges[0] > 400 else (1.0, "Seconds")
    upright = {"type": "line", "yref": "paper", "y0": 0, "y1": 1}
    moments = [(0.0, "solid"), *([(duration / unit, "dash")] if duration and duration < edges[-1] else [])]
    return unit, {
        "xaxis": {
            "title": {"text": f"{name} after onset"},
            "range": [edges[0] / unit, edges[-1] / unit],
            "showgrid": False,
            "zeroline": False,
        },
        "shapes": [
            {**upright, "x0": at, "x1": at, "line": {"color": SEIZURE, "width": 2, "dash": dash}}
            for at, dash in moments
        ],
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


def courses_figure(edges: Floats, courses: Floats, onsets: Sequence[float], title: str) -> go.Figure:
    """`courses[seizure, bin]`, a line each, under their average."""
    unit, clock = _onset_clock(edges, None)
    centres, few = (edges[:-1] + edges[1:]) / 2, len(courses) <= len(SERIES)
    shared = {
        "x": centres / unit,
        "mode": "lines",
        "hovertemplate": "%{x:.3g}: %{y:.3g}",
    }
    traces = [
        go.Scatter(
            y=course,
            name=f"Seizure {index + 1}",
            customdata=onset + edges[:-1],
            line={"color": SERIES[index] if few else NEUTRAL, "width": 1.2},
            showlegend=few,
            **shared,
        )
        for index, (onset, course) in enumerate(zip(onsets, courses, strict=True))
    ]
    if len(courses) > 1:
        line = {"color": INK, "width": 2.5}
        traces.append(
            go.Scatter(y=valid_mean(courses), name="Average", line=line, customdata=traces[0].customdata, **shared)
        )
    yaxis = {"title": {"text": plain(title)}}
    return new_figure(traces, 280, yaxis=yaxis, showlegend=True, meta={"click": {"t": "customdata"}}, **clock)


def frame_labels(film: Filmstrip) -> list[str]:
    """When each frame starts."""
    unit, name = (60, "min") if film.edges[1] - film.edges[0] >= 60 else (1, "s")
    return [
        f"{start / unit:+.{3 if abs(start / unit) < 999 else 4}g} {name}" if start else "onset"
        for start in film.edges[:-1]
    ]


def _colours(film: Filmstrip, output: Output) -> dict[str, Any]:
    return colour_range(film.matrices, output.kind is Kind.ANTISYMMETRIC, with_unit(output.label, output), trim=0.2)


def filmstrip_figure(film: Filmstrip, output: Output, onset: float, duration: float) -> go.Figure:
    """All the frames in rows, on one colour scale. Those that lie mostly in the seizure are outlined."""
    frames, size = film.matrices.shape[:2]
    columns, half = min(frames, _FRAMES_A_ROW), (film.edges[1] - film.edges[0]) / 2
    colours, traces, shapes, annotations = _colours(film, output), [], [], []
    for index, (label, start) in enumerate(zip(frame_labels(film), film.edges.tolist(), strict=False)):
        left, top, during = (
            index % columns * 1.08,
            index // columns * 1.24,
            0 <= start <= max(0, duration - half),
        )
        cells = {"x": left + np.linspace(0, 1, size + 1), "y": top + np.linspace(0, 1, size + 1)}
        hover = f"{label}: %{{z:.3g}}<extra></extra>"
        times = np.full((size, size), onset + start, dtype=np.float32)
        matrix = film.matrices[index].astype("float32")
        traces.append(
            go.Heatmap(z=matrix, **cells, **colours, showscale=not index, hovertemplate=hover, customdata=times)
        )
        box = {"type": "rect", "x0": left, "x1": left + 1, "y0": top, "y1": top + 1}
        shapes.append({**box, "fillcolor": MISSING, "layer": "below", "line": {"width": 0}})
        shapes += [{**box, "line": {"color": SEIZURE, "width": 2}}] if during else []
        font = {"size": 11, "color": SEIZURE if during else INK}
        annotations.append(
            {"x": left + 0.5, "y": top, "yanchor": "bottom", "text": label, "font": font, "showarrow": False}
        )
    rows, hidden = math.ceil(frames / columns), {"visible": False, "constrain": "domain"}
    return new_figure(
        traces,
        max(220, 170 * rows),
        xaxis={**hidden, "range": [-0.04, columns * 1.08 - 0.04]},
        yaxis={**hidden, "range": [rows * 1.24 - 0.2, -0.2], "scaleanchor": "x"},
        shapes=shapes,
        annotations=annotations,
        meta={"click": {"t": "customdata"}},
    )


def player_figure(film: Filmstrip, channels: Sequence[str], output: Output, onset: float) -> go.Figure:
    """One frame at a time, with a slider. assets/shell/player.js plays it."""
    figure = matrix_figure(film.matrices[0], channels, output).update_traces(**_colours(film, output))
    figure.frames = [
        go.Frame(
            name=str(index),
            data=[go.Heatmap(z=matrix.astype("float32"))],
            layout={"meta": {"time": onset + start}},
        )
        for index, (matrix, start) in enumerate(zip(film.matrices, film.edges.tolist(), strict=False))
    ]

    at_once = {"mode": "immediate", "frame": {"duration": 0}, "transition": {"duration": 0}}
    above = {"x": 0, "y": 1, "yanchor": "bottom", "xanchor": "left", "pad": {"b": 12}}
    slider = {
        "steps": [
            {"label": label, "method": "animate", "args": [[str(index)], at_once]}
            for index, label in enumerate(frame_labels(film))
        ],
        "currentvalue": {"prefix": "Frame at ", "xanchor": "right"},
        "tickcolor": NEUTRAL,
        "bgcolor": PAPER,
    }
    return figure.update_layout(
        height=figure.layout.height + 110,
        sliders=[{**slider, **above}],
        margin={"t": 90},
        meta={"time": onset + float(film.edges[0])},
    )
