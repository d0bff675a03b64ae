"""What all figures share: colours, margins, and users' text kept as text.

Backgrounds are transparent and the page's style sheet colours the type, so one figure serves both themes.
"""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import plotly.io as pio

from compute.arrays import Floats

AMOUNTS = ["#fcfbe8", "#d3edb6", "#7fcdbb", "#2fa5c2", "#2360a8", "#14205e"]
SIGNED = ["#1f5aa6", "#7fb1d8", "#f7f7f4", "#f0a07c", "#b5202c"]
BLUE, ORANGE, GREEN, PURPLE = "#2f7fd1", "#e0791f", "#2a9d78", "#9467c9"
SERIES = [BLUE, ORANGE, GREEN, PURPLE, "#d1557f", "#a58a1c", "#2aa7bd", "#8a8f98"]
SEIZURE = "#e03140"
MISSING = "#b4b8bf"
NEUTRAL = "#8a8f98"
INK = "#222b36"
"""For type. The dark theme swaps this very colour for a light one, and leaves any other alone."""
PAPER = "#fffffe"
"""The page's own background, swapped likewise."""
TRIM = 0.5
TRIMMED = "The colour scale is cut at the most extreme 1% of values."
GRID = "rgba(138,143,152,0.25)"

_AXIS = {
    "automargin": True,
    "fixedrange": True,
    "gridcolor": GRID,
    "zerolinecolor": NEUTRAL,
    "title": {"standoff": 8},
}
pio.templates.default = None
TEMPLATE: dict[str, Any] = go.layout.Template(
    layout={
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": "system-ui, 'Segoe UI', Roboto, Arial, sans-serif", "size": 12, "color": INK},
        "colorway": SERIES,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "hoverlabel": {"bgcolor": "#1f2733", "bordercolor": "#1f2733", "font": {"color": "#ffffff"}},
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "dragmode": False,
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
).to_plotly_json()
"""Added when a figure is sent or printed. Plotly would check and copy it anew for each figure that held it."""


def new_figure(traces: Sequence[Any] = (), height: int = 360, **layout: Any) -> go.Figure:
    """`meta` in the layout tells the page what a click means; see docs/architecture.md."""
    return go.Figure(list(traces), {"height": height, **layout})


def for_the_browser(figure: go.Figure) -> dict[str, Any]:
    parts: dict[str, Any] = figure.to_dict()
    parts["layout"]["template"] = TEMPLATE
    return parts


def leading_to(figure: go.Figure, seconds: float) -> go.Figure:
    """For a figure with no time axis: the patient time at which a click opens the EEG."""
    figure.layout.meta = {**figure.layout.meta, "time": float(seconds)}
    return figure


def plain(text: str) -> str:
    """Users' text, safe from Plotly's markup. It must still stay out of hover templates."""
    return html.escape(text, quote=False)


def plain_all(texts: Iterable[str]) -> list[str]:
    return [plain(text) for text in texts]


def one_in(count: int) -> str:
    """As in "every 2nd"."""
    ending = "th" if count % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"every {count}{ending}"


def not_on_screen(figure: go.Figure) -> str:
    """A sentence on the rows and names that a screen has no room for. On paper the renderer decides, and says so."""
    yaxis = figure.layout.yaxis
    if (figure.layout.meta or {}).get("ranked") and (shown := round(yaxis.range[0] + 0.5)) < len(figure.data[0].y):
        return f"The first {shown} of {len(figure.data[0].y)} are shown; a saved picture has them all."
    if yaxis.type == "category" and (yaxis.dtick or 1) > 1:
        return f"{one_in(yaxis.dtick).capitalize()} channel is named; point at a cell for its own."
    if any(note.visible is False for note in figure.layout.annotations):
        return "Only linked channels are named; point at a dot for its name."
    return ""


def channel_axis(names: Sequence[str], title: str = "", **extra: Any) -> dict[str, Any]:
    """An axis of channel names. As a y axis, give it `autorange="reversed"` to read downwards."""
    size = 12 if len(names) <= 20 else 11 if len(names) <= 40 else 10
    return {
        "type": "category",
        "title": {"text": title} if title else None,
        "showgrid": False,
        "tickfont": {"size": size},
        **extra,
    }


def colour_range(
    values: Floats, signed: bool, title: str, trim: float = 0.0, from_zero: bool = False
) -> dict[str, Any]:
    """A heatmap's colours: sequential for amounts, diverging about zero for signed values.

    With `from_zero`, as for flow, whatever is below zero is noise and gets the palest colour.

    `trim` is the percentage at each end that may fall off the scale, so that one artefact does not wash out the rest.
    """
    finite = values[np.isfinite(values)]
    low, high = np.percentile(finite, [trim, 100 - trim]).tolist() if finite.size else (0.0, 1.0)
    if signed:
        high = max(-low, high) or 1.0
        low = -high
    elif from_zero:
        # A scale that ends below the noise would paint chance dark.
        low, high = 0.0, max(high, -2 * low)
    return {
        "colorscale": SIGNED if signed else AMOUNTS,
        "zmin": low,
        "zmax": high if high > low else low + 1,
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0, "xpad": 6},
        "hoverongaps": False,
    }


def share_scale(figure: go.Figure, other: go.Figure) -> None:
    """Widen a heatmap's colours, or a ranking's axis, to hold another's values too."""
    traces = figure.data[0], other.data[0]
    if isinstance(traces[0], go.Heatmap):
        traces[0].update(zmin=min(each.zmin for each in traces), zmax=max(each.zmax for each in traces))
    else:
        values = np.concatenate([[0], *(each.x for each in traces)])
        figure.update_xaxes(range=[1.05 * values.min(), 1.05 * values.max()])


def upright_line(x: float, colour: str = SEIZURE, width: float = 2, dash: str = "solid") -> dict[str, Any]:
    """A shape from the bottom of a plot to its top."""
    line = {"color": colour, "width": width, "dash": dash}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def label_above(x: float | str, text: str, colour: str = INK, **place: Any) -> dict[str, Any]:
    """An annotation over a plot."""
    above = {"y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
    return {"x": x, "text": plain(text), "font": {"color": colour, "size": 11}, **above, **place}
