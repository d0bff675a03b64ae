"""A pair's flow against delay, above the evidence for it."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from compute.findings.links.delay import SCAN_LEVEL, DelayScan
from dashboard.figures.style import GREEN, NEUTRAL, PURPLE, new_figure, plain


def delay_figure(scan: DelayScan, ways: Sequence[str], title: str, time: float) -> go.Figure:
    """`title` is the flow's, and `time` is where a click leads."""
    from scipy.special import ndtri

    delays, evidence = scan.milliseconds, -ndtri(scan.p.clip(1e-300, 1 - 1e-9))
    traces = [
        go.Scatter(
            x=delays,
            y=values[way],
            yaxis=axis,
            name=plain(ways[way]),
            legendgroup=str(way),
            showlegend=axis == "y2",
            mode="lines+markers",
            line={"color": colour, "width": 1.5},
            marker={"size": np.where(scan.p[way] <= SCAN_LEVEL, 11, 4), "color": colour, "opacity": 1},
            hovertemplate="%{x:.3g} ms: %{y:.3g}<extra></extra>",
        )
        for axis, values in (("y2", scan.flow), ("y", evidence))
        for way, colour in enumerate((GREEN, PURPLE))
    ]
    level, dashed = np.full(len(delays), -ndtri(SCAN_LEVEL)), {"color": NEUTRAL, "dash": "dash", "width": 1.5}
    traces.append(go.Scatter(x=delays, y=level, name="Chance level", mode="lines", line=dashed, hoverinfo="skip"))
    return new_figure(
        traces,
        400,
        xaxis={"title": {"text": "Delay (ms)"}, "range": [0, delays[-1] + delays[0]]},
        yaxis={"title": {"text": "Evidence (z)"}, "domain": [0, 0.38]},
        yaxis2={"title": {"text": plain(title)}, "domain": [0.45, 1]},
        meta={"time": time},
    )
