"""An observed value against what chance gives."""

import numpy as np
import plotly.graph_objects as go

from compute.arrays import Floats
from dashboard.figures.style import NEUTRAL, SEIZURE, label_above, new_figure, plain, upright_line


def null_histogram(null: Floats, observed: float) -> tuple[Floats, Floats]:
    """The centres of the bins, which reach as far as the observed value, and their counts."""
    null = null[np.isfinite(null)]
    edges = np.histogram_bin_edges(np.append(null, observed), bins=min(50, max(8, len(null) // 5)))
    return (edges[:-1] + edges[1:]) / 2, np.histogram(null, edges)[0].astype(float)


def null_figure(
    histogram: tuple[Floats, Floats], observed: float, label: str, titles: tuple[str, str], time: float
) -> go.Figure:
    """`titles` are the axes', and `time` is where a click leads."""
    centres, counts = histogram
    bars = go.Bar(x=centres, y=counts, marker={"color": NEUTRAL}, hovertemplate="%{x:.3g}: %{y}<extra></extra>")
    side = "right" if observed > centres.mean() else "left"
    return new_figure(
        [bars],
        340,
        xaxis={"title": {"text": plain(titles[0])}},
        yaxis={"title": {"text": titles[1]}},
        shapes=[upright_line(observed)],
        annotations=[label_above(observed, label, SEIZURE, xanchor=side)],
        bargap=0.05,
        margin={"t": 24},
        meta={"time": time},
    )
