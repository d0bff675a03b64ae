"""One pair of channels over time: their EEG above, and each measure of the pair below, on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from dashboard.figures.style import NEUTRAL, PAPER, plain
from dashboard.figures.time_axis import TimeAxis

_PIXELS = 1200


@dataclass(frozen=True)
class Line:
    name: str
    colour: str
    times: Floats
    values: Floats


@dataclass(frozen=True)
class PlotRow:
    title: str
    lines: Sequence[Line]
    eeg: bool = False


def envelope(pieces: Sequence[tuple[float, Floats]], rate: float, seconds: float) -> tuple[Floats, Floats]:
    """Times and values that draw one channel's pieces, by the lowest and highest sample under each pixel."""
    each = max(1, int(seconds * rate / _PIXELS))
    times, values = [np.empty(0)], [np.empty(0)]
    for start, samples in pieces:
        firsts = np.arange(0, len(samples), each)
        if each > 1:
            samples = np.stack([np.minimum.reduceat(samples, firsts), np.maximum.reduceat(samples, firsts)], 1).ravel()
            firsts = np.repeat(firsts, 2)
        times.append(start + np.append(firsts, firsts[-1]) / rate)
        values.append(np.append(samples, np.nan))
    return np.concatenate(times), np.concatenate(values)


def _eeg_scale(values: Floats) -> dict[str, Any]:
    """Negative up, with ticks far enough in not to meet those of the next row."""
    reach = float(np.abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
    tick = float(f"{0.55 * reach:.1g}")
    return {"range": [reach, -reach], "tickvals": [-tick, tick], "tickfont": {"size": 10}}


def pair_figure(axis: TimeAxis, rows: Sequence[PlotRow]) -> go.Figure:
    heights = [75 if row.eeg else 170 for row in rows]
    tops = 1 - np.cumsum([0, *heights]) / sum(heights)
    traces: list[Any] = []
    layout: dict[str, Any] = {}
    for number, row in enumerate(rows):
        suffix = str(len(rows) - number) if number < len(rows) - 1 else ""  # the x axis sits under the last
        top, legend = tops[number] - (6 if row.eeg else 26) / sum(heights), f"legend{suffix}"
        layout[f"yaxis{suffix}"] = {
            "domain": [max(0.0, tops[number + 1]), top],
            "title": {"text": plain(row.title).replace("\n", "<br>"), "font": {"size": 11}},
            **(_eeg_scale(row.lines[0].values) if row.eeg else {"nticks": 5}),
            "zeroline": not row.eeg,
            "zerolinecolor": NEUTRAL,
            "showgrid": not row.eeg,
        }
        layout[legend] = {
            "orientation": "h",
            "x": 0,
            "y": top,
            "yanchor": "bottom",
            "bgcolor": PAPER,
        }
        traces += [
            go.Scatter(
                x=axis.at(line.times),
                y=line.values.astype("float32"),
                name=plain(line.name),
                yaxis=f"y{suffix}",
                legend=legend,
                showlegend=not row.eeg,
                mode="lines+markers" if len(line.times) <= 60 and not row.eeg else "lines",
                line={"color": line.colour, "width": 1 if row.eeg else 1.5},
                hovertemplate="%{x}: %{y:.3g}<extra></extra>",
            )
            for line in row.lines
        ]
    return axis.figure(traces, sum(heights) + 70, showlegend=True, hoverdistance=-1, **layout)
