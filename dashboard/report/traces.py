"""The kinds of Plotly trace that the screens use, drawn on matplotlib axes."""

import html
import re
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Polygon

from compute.arrays import Floats
from dashboard.figures.style import BLUE, INK, MISSING

POINTS_A_PIXEL = 0.56
DASHES: dict[str | None, Any] = {None: "-", "solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"circle": "o", "diamond": "D"}
_ALIGNMENTS = {
    "top": "bottom",
    "bottom": "top",
    "left": "right",
    "right": "left",
    "middle": "center",
    "center": "center",
}


def printed(text: str | None) -> str:
    """Plotly's markup as plain text."""
    return html.unescape(re.sub("</?b>", "", (text or "").replace("<br>", "\n")))


def points(pixels: float | None, default: float) -> float:
    return POINTS_A_PIXEL * (default if pixels is None else pixels)


def positions(values: Any, axis: Any) -> Floats:
    """Along a Plotly axis: dates as matplotlib's numbers, and categories by their order."""
    if axis.type == "date":
        return np.asarray(dates.date2num(np.array(values, dtype="datetime64[ms]")))  # type: ignore[no-untyped-call]
    if axis.type == "category" and isinstance(values[0], str):
        return np.arange(len(values), dtype=float)
    return np.asarray(values, dtype=float)


def draw_scatter(axes: Axes, trace: Any, xaxis: Any, yaxis: Any) -> None:
    x, y, mode = positions(trace.x, xaxis), positions(trace.y, yaxis), trace.mode or "lines"
    colour = trace.line.color or BLUE
    if trace.fill == "toself":
        for part in np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x))):
            if len(corners := part[np.isfinite(part[:, 0])]):
                axes.add_patch(Polygon(corners, facecolor=trace.fillcolor, alpha=trace.opacity, zorder=2))
    elif "lines" in mode:
        label = f" {printed(trace.name)}" if trace.name and trace.showlegend is not False else None
        style: dict[str, Any] = {
            "linestyle": DASHES[trace.line.dash],
            "linewidth": points(trace.line.width, 2),
        }
        axes.plot(x, y, color=colour, alpha=trace.opacity, label=label, **style)
    if (error := trace.error_x).array is not None:
        axes.hlines(y, x - error.arrayminus, x + error.array, error.color, linewidth=points(error.thickness, 1))
    if "markers" in mode:
        colours = np.broadcast_to(trace.marker.color or colour, len(x))
        symbols = np.broadcast_to(trace.marker.symbol or "circle", len(x))
        for symbol in np.unique(symbols):
            some, size = symbols == symbol, points(trace.marker.size, 6) ** 2
            axes.scatter(
                x[some],
                y[some],
                size,
                colours[some],
                marker=_MARKERS[symbol],
                linewidths=0,
                zorder=3,
                clip_on=False,
            )
    if "text" in mode:
        for spot, text, side in zip(zip(x, y, strict=True), trace.text, trace.textposition, strict=True):
            upright, across = side.split()
            shift = (
                4 * ((across == "right") - (across == "left")),
                4 * ((upright == "top") - (upright == "bottom")),
            )
            aligned: dict[str, Any] = {"va": _ALIGNMENTS[upright], "ha": _ALIGNMENTS[across]}
            axes.annotate(
                printed(text),
                spot,
                shift,
                textcoords="offset points",
                size=points(trace.textfont.size, 12),
                **aligned,
            )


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
    mesh: ScalarMappable
    if np.ptp(np.diff(x)) < 1e-3 * (x[1] - x[0]):  # an image costs a fraction of a mesh's time and memory
        extent = (x[0], x[-1], y[0], y[-1])
        mesh = axes.imshow(z, extent=extent, origin="lower", aspect="auto", interpolation="nearest", **scale)
    else:
        mesh = axes.pcolormesh(x, y, z, rasterized=True, **scale)
    if trace.showscale is not False:
        width = 7 / (axes.get_position().width * axes.figure.bbox.width * 72 / axes.figure.dpi)
        bar = axes.figure.colorbar(mesh, cax=axes.inset_axes((1 + width, 0, width, 1)))
        bar.set_label(printed(trace.colorbar.title.text))
        bar.ax.spines["outline"].set_visible(False)
    if trace.texttemplate:
        for (row, column), text in np.ndenumerate(np.array(trace.text)):
            red, green, blue, _ = colours(mesh.norm(z[row, column]))
            ink = "white" if 0.3 * red + 0.59 * green + 0.11 * blue < 0.5 else INK
            axes.text(
                column,
                row,
                printed(text),
                ha="center",
                va="center",
                color=ink,
                size=points(trace.textfont.size, 10) * 0.85,
            )


DRAWERS = {"scatter": draw_scatter, "bar": draw_bar, "heatmap": draw_heatmap}
