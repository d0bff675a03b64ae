"""The kinds of Plotly trace that the screens use, drawn on matplotlib axes."""

import html
import re
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Polygon

from compute.arrays import Floats
from dashboard.figures.style import BLUE, INK, MISSING

POINTS_A_PIXEL = 0.56
DASHES: dict[str | None, Any] = {None: "-", "solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"circle": "o", "diamond": "D"}
_SHIFTS = {"left": -4, "right": 4, "bottom": -4, "top": 4}
_TRACES = 2
"""One layer for all lines and markers, so that later traces cover earlier ones, as in Plotly."""
_IMAGE_COLUMNS = 2400
_ALIGNMENTS = {
    "top": "bottom",
    "bottom": "top",
    "left": "right",
    "right": "left",
    "middle": "center_baseline",
    "center": "center",
}


def printed(text: str | None) -> str:
    """Plotly's markup as plain text."""
    return html.unescape(re.sub("</?b>", "", (text or "").replace("<br>", "\n")))


def points(pixels: float | None, default: float) -> float:
    return POINTS_A_PIXEL * (default if pixels is None else pixels)


def positions(values: Any, axis: Any) -> Floats:
    """Along a Plotly axis: dates as matplotlib's numbers, and categories by their order. Folded gaps take no room."""
    if axis.type == "date":
        days = _days(values)
        folds = (_days(fold.bounds) for fold in axis.rangebreaks)
        return days - sum(np.clip(days - start, 0, end - start) for start, end in folds)
    if axis.type == "category" and isinstance(values[0], str):
        return np.arange(len(values), dtype=float)
    return np.asarray(values, dtype=float)


def _days(values: Any) -> Floats:
    return np.asarray(dates.date2num(np.array(values, dtype="datetime64[ms]")))  # type: ignore[no-untyped-call]


def draw_scatter(axes: Axes, trace: Any, xaxis: Any, yaxis: Any) -> None:
    x, y, mode = positions(trace.x, xaxis), positions(trace.y, yaxis), trace.mode or "lines"
    colour = trace.line.color or BLUE
    if trace.fill == "toself":
        for part in np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x))):
            if len(corners := part[np.isfinite(part[:, 0])]):
                axes.add_patch(Polygon(corners, facecolor=trace.fillcolor, alpha=trace.opacity, zorder=_TRACES))
    elif "lines" in mode:
        label = f" {printed(trace.name)}" if trace.name and trace.showlegend is not False else None
        style: dict[str, Any] = {
            "linestyle": DASHES[trace.line.dash],
            "linewidth": points(trace.line.width, 2),
        }
        axes.plot(x, y, color=colour, alpha=trace.opacity, label=label, zorder=_TRACES, **style)
    if (error := trace.error_x).array is not None:
        axes.hlines(y, x - error.arrayminus, x + error.array, error.color, linewidth=points(error.thickness, 1))
    if "markers" in mode:
        _draw_markers(axes, x, y, trace.marker, colour)
    if "text" in mode:
        _draw_texts(axes, x, y, trace)


def _draw_markers(axes: Axes, x: Floats, y: Floats, marker: Any, line_colour: str) -> None:
    colours = np.broadcast_to(line_colour if marker.color is None else marker.color, len(x))
    symbols = np.broadcast_to(marker.symbol or "circle", len(x))
    diameters = POINTS_A_PIXEL * np.broadcast_to(6 if marker.size is None else marker.size, len(x))
    rim = {"edgecolors": marker.line.color or "none", "linewidths": points(marker.line.width, 0)}
    for symbol in np.unique(symbols):
        some = symbols == symbol
        style: dict[str, Any] = {"marker": _MARKERS[symbol], "zorder": _TRACES, "clip_on": False, **rim}
        axes.scatter(x[some], y[some], diameters[some] ** 2, colours[some], **style)


def _draw_texts(axes: Axes, x: Floats, y: Floats, trace: Any) -> None:
    font: dict[str, Any] = {"size": points(trace.textfont.size, 12), "color": trace.textfont.color or INK}
    for spot, text, side in zip(zip(x, y, strict=True), trace.text, trace.textposition, strict=True):
        upright, across = side.split()
        aligned: dict[str, Any] = {"va": _ALIGNMENTS[upright], "ha": _ALIGNMENTS[across]}
        if text:
            shift = (_SHIFTS.get(across, 0), _SHIFTS.get(upright, 0))
            axes.annotate(printed(text), spot, shift, textcoords="offset points", **font, **aligned)


def draw_bar(axes: Axes, trace: Any, xaxis: Any, yaxis: Any) -> None:
    x, y, colour = positions(trace.x, xaxis), positions(trace.y, yaxis), trace.marker.color or BLUE
    if trace.orientation != "h":
        axes.bar(x, y, 0.95 * (x[1] - x[0]), color=colour)
        return
    axes.barh(y, x, 0.75, color=colour)
    axes.set_ylim(-0.6, len(y) - 0.4)


def _edges(values: Any, axis: Any, cells: int) -> Floats:
    """Plotly takes one more value than there are cells as their edges."""
    if values is None or len(values) == cells:
        return np.arange(cells + 1) - 0.5
    return positions(values, axis)


def draw_heatmap(axes: Axes, trace: Any, xaxis: Any, yaxis: Any) -> None:
    z = np.asarray(trace.z, dtype=float)
    colours = LinearSegmentedColormap.from_list("scale", list(trace.colorscale)).with_extremes(bad=MISSING)
    x, y = _edges(trace.x, xaxis, z.shape[1]), _edges(trace.y, yaxis, z.shape[0])
    scale: dict[str, Any] = {"cmap": colours, "vmin": trace.zmin, "vmax": trace.zmax, "zorder": 1}
    even = z
    if np.ptp(np.diff(x)) > 1e-3 * np.mean(np.diff(x)):  # an image's columns are all of one width
        centres = x[0] + (np.arange(_IMAGE_COLUMNS) + 0.5) * (x[-1] - x[0]) / _IMAGE_COLUMNS
        even = z[:, np.searchsorted(x, centres) - 1]
    extent = (x[0], x[-1], y[0], y[-1])
    image = axes.imshow(even, extent=extent, origin="lower", aspect="auto", interpolation="nearest", **scale)
    if trace.showscale is not False:
        width = 7 / (axes.get_position().width * axes.figure.bbox.width * 72 / axes.figure.dpi)
        bar = axes.figure.colorbar(image, cax=axes.inset_axes((1 + width, 0, width, 1)))
        bar.set_label(printed(trace.colorbar.title.text))
        for steps in bar.ax.collections:  # without edges, hairlines show between the steps of colour
            steps.set(edgecolor="face", linewidth=0.7)
        bar.ax.spines["outline"].set_visible(False)
    if trace.texttemplate:
        for (row, column), text in np.ndenumerate(np.array(trace.text)):
            red, green, blue, _ = colours(image.norm(z[row, column]))
            ink = "white" if 0.3 * red + 0.59 * green + 0.11 * blue < 0.5 else INK
            axes.text(
                column,
                row,
                printed(text),
                ha="center",
                va="center_baseline",
                color=ink,
                size=points(trace.textfont.size, 10),
            )


DRAWERS = {"scatter": draw_scatter, "bar": draw_bar, "heatmap": draw_heatmap}
