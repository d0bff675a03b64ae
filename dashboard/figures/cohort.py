"""Each measure's onset AUC across patients."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from compute.findings.cohort import mean_score
from dashboard.figures.style import GRID, NEUTRAL, SERIES, new_figure, plain, plain_all, upright_line


def scores_figure(titles: Sequence[str], groups: Mapping[str, Sequence[Sequence[float]]], axis: str) -> go.Figure:
    """A row for each title. `groups` holds, for each group and row, one score a patient."""
    traces, lane = [], 0.76 / len(groups)
    for number, (name, rows) in enumerate(groups.items()):
        colour, shift = SERIES[number % len(SERIES)], lane * (number - (len(groups) - 1) / 2)
        spread = [row + shift + lane * _fanned_out(len(scores)) for row, scores in enumerate(rows)]
        means = [mean_score(scores) for scores in rows]
        patients = go.Scatter(
            x=[score for scores in rows for score in scores],
            y=np.concatenate(spread),
            mode="markers",
            marker={"color": colour, "size": 5, "opacity": 0.35},
            hoverinfo="skip",
            showlegend=False,
        )
        bars = {"array": [m.high - m.mean for m in means], "arrayminus": [m.mean - m.low for m in means]}
        summary = go.Scatter(
            x=[each.mean for each in means],
            y=np.arange(len(rows)) + shift,
            name=plain(name),
            mode="markers",
            marker={"color": colour, "size": 11, "symbol": "diamond"},
            error_x={**bars, "thickness": 2, "width": 0},
            text=["" if math.isnan(m.low) else f" ({m.low:.2f} to {m.high:.2f})" for m in means],
            customdata=[each.patients for each in means],
            hovertemplate="Mean %{x:.2f}%{text}, n = %{customdata}<extra></extra>",
            showlegend=len(groups) > 1,
        )
        traces += [patients, summary]
    between_rows = [
        {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": {"color": GRID, "width": 1}}
        for y in np.arange(0.5, len(titles) - 1)
    ]
    return new_figure(
        traces,
        80 + len(titles) * (14 + 9 * len(groups)),
        xaxis={"title": {"text": f"{axis} (dashed: chance)"}, "range": [-0.02, 1.02], "dtick": 0.1, "zeroline": False},
        yaxis={
            "tickvals": list(range(len(titles))),
            "ticktext": plain_all(titles),
            "range": [len(titles) - 0.5, -0.5],
            "showgrid": False,
            "zeroline": False,
        },
        margin={"t": 24},
        shapes=[*between_rows, upright_line(0.5, NEUTRAL, dash="dash")],
        legend={"x": 1, "xanchor": "right"},
    )


def _fanned_out(count: int) -> Floats:
    """Small offsets about zero, so that patients with the same score do not hide each other."""
    return np.linspace(-0.4, 0.4, count + 2)[1:-1]
