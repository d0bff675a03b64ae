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
    """Times and values that draw one channel's pieces, with a break after each."""
    times, values = [np.empty(0)], [np.empty(0)]
    for start, samples in pieces:
        at, drawn = thinned(start + np.arange(len(samples)) / rate, samples, int(seconds * rate / _PIXELS))
        times.append(np.append(at, at[-1]))
        values.append(np.append(drawn, np.nan))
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
        layout[legend] = {"orientation": "h", "x": 0, "y": top, "yanchor": "bottom", "bgcolor": PAPER}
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


def thinned(times: Floats, eeg: Floats, size: int) -> tuple[Floats, Floats]:
    """The lowest and highest of every `size` samples of `eeg[time, ...]`, which draws the same as all of them."""
    if size <= 2:
        return times, eeg
    starts = np.arange(0, len(times), size)
    extremes = np.stack([np.minimum.reduceat(eeg, starts), np.maximum.reduceat(eeg, starts)], axis=1)
    return np.repeat(times[starts], 2), extremes.reshape(-1, *eeg.shape[1:])
