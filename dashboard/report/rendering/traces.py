"""The kinds of Plotly trace that the screens use, drawn on matplotlib axes. Lengths are in the screen's pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from compute.arrays import Floats
from dashboard.figures.style import INK, MISSING
from dashboard.report.rendering.axes import positions
from dashboard.report.rendering.properties import Properties, without_markup

DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"circle": "o", "diamond": "D", "square": "s", "triangle-down": "v"}
_TEXT_SIDES = {
    "top": ("bottom", 1),
    "middle": ("center_baseline", 0),
    "bottom": ("top", -1),
    "left": ("right", -1),
    "center": ("center", 0),
    "right": ("left", 1),
}
"""For a text on that side of its point: its alignment, and the way in which it moves off the marker."""
_LAYER = 2
"""One for all lines and markers, so that later traces cover earlier ones, as in Plotly."""
_IMAGE_COLUMNS = 2400


@dataclass(frozen=True)
class Plot:
    """One pair of axes, and Plotly's description of them."""

    axes: Axes
    xaxis: Properties
    yaxis: Properties
    bar_gap: float

    def draw(self, trace: Properties, default_colour: str) -> tuple[Artist, ...]:
        """Gives what stands for the trace in a legend."""
        kinds = {"scatter": self._scatter, "bar": self._bar, "heatmap": self._heatmap}
        return kinds[trace.get("type")](trace, default_colour)

    def _points(self, trace: Properties) -> tuple[Floats, Floats]:
        return positions(trace.get("x", ()), self.xaxis), positions(trace.get("y", ()), self.yaxis)

    def _scatter(self, trace: Properties, default_colour: str) -> tuple[Artist, ...]:
        (x, y), mode, texts = self._points(trace), trace.get("mode", "lines"), trace.get("text", ())
        colour = trace.colour("line.color", default_colour)
        shared = {"alpha": trace.get("opacity"), "zorder": _LAYER}
        drawn: list[Artist] = []
        if trace.get("fill"):
            outlines = np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x)) + 1)
            corners = [outline[np.isfinite(outline[:, 0])] for outline in outlines]
            self.axes.add_collection(PolyCollection(corners, facecolors=trace.colour("fillcolor"), **shared))
        if "lines" in mode:
            line = {"linewidth": trace.get("line.width", 2), "linestyle": DASHES[trace.get("line.dash", "solid")]}
            drawn += self.axes.plot(x, y, color=colour, **line, **shared)
        error = trace.part("error_x")
        if error.get("array") is not None:
            ends = x - error.get("arrayminus"), x + error.get("array")
            ink = error.colour("color", trace.get("marker.color", colour))
            self.axes.hlines(y, *ends, ink, linewidth=error.get("thickness", 2), zorder=_LAYER)
        if "markers" in mode:
            drawn += self._markers(x, y, trace, colour)
        if "text" in mode:
            self._texts(x, y, texts, trace)
        return tuple(drawn)

    def _markers(self, x: Floats, y: Floats, trace: Properties, line_colour: str) -> list[Artist]:
        colours, symbols, diameters = (
            np.broadcast_to(trace.get(f"marker.{name}", default), len(x))
            for name, default in (("color", line_colour), ("symbol", "circle"), ("size", 6))
        )
        style = {
            "edgecolors": trace.colour("marker.line.color"),
            "linewidths": trace.get("marker.line.width", 0),
            "alpha": trace.get("marker.opacity", 1) * trace.get("opacity", 1),
            "clip_on": trace.get("cliponaxis", True),
            "zorder": _LAYER + trace.get("zorder", 0) / 10,
        }
        alike = {_MARKERS[symbol]: symbols == symbol for symbol in np.unique(symbols)}
        return [
            self.axes.scatter(x[some], y[some], diameters[some] ** 2, colours[some], marker=marker, **style)
            for marker, some in alike.items()
        ]

    def _texts(self, x: Floats, y: Floats, texts: Any, trace: Properties) -> None:
        font = {"size": trace.type_size("textfont"), "color": trace.get("textfont.color")}
        sides = np.broadcast_to(trace.get("textposition", "middle center"), len(x))
        gap = 2 + np.max(trace.get("marker.size", 6)) / 2
        for point, text, side in zip(zip(x, y, strict=True), texts, sides, strict=True):
            (va, up), (ha, across) = (_TEXT_SIDES[word] for word in side.split())
            if text:
                shift, style = (gap * across, gap * up), {"va": va, "ha": ha, "in_layout": bool(across or up), **font}
                self.axes.annotate(without_markup(text), point, shift, textcoords="offset points", **style)

    def _bar(self, trace: Properties, default_colour: str) -> tuple[Artist, ...]:
        (x, y), colour = self._points(trace), trace.get("marker.color", default_colour)
        share = 1 - self.bar_gap
        if trace.get("orientation"):
            return tuple(self.axes.barh(y, x, share, color=colour)[:1])
        return tuple(self.axes.bar(x, y, share * (x[1] - x[0]), color=colour)[:1])

    def _heatmap(self, trace: Properties, _: str) -> tuple[Artist, ...]:
        z = np.asarray(trace.get("z"), dtype=float)
        x, y = _edges(trace.get("x"), self.xaxis, z.shape[1]), _edges(trace.get("y"), self.yaxis, z.shape[0])
        if np.ptp(np.diff(x)) > 1e-3 * np.mean(np.diff(x)):  # an image's columns are all of one width
            centres = x[0] + (np.arange(_IMAGE_COLUMNS) + 0.5) * (x[-1] - x[0]) / _IMAGE_COLUMNS
            z = z[:, np.searchsorted(x, centres) - 1]
        image = self.axes.imshow(
            z,
            LinearSegmentedColormap.from_list("scale", list(trace.get("colorscale"))).with_extremes(bad=MISSING),
            vmin=trace.get("zmin"),
            vmax=trace.get("zmax"),
            extent=(x[0], x[-1], y[0], y[-1]),
            origin="lower",
            aspect="auto",
            interpolation="nearest",
            zorder=1,
        )
        self._colour_bar(image, trace.part("colorbar")).set_visible(trace.get("showscale", True))
        if trace.get("texttemplate"):
            size = trace.type_size("textfont")
            for (row, column), text in np.ndenumerate(np.array(trace.get("text"))):
                red, green, blue, _opacity = image.cmap(image.norm(z[row, column]))
                ink = "white" if 0.3 * red + 0.59 * green + 0.11 * blue < 0.5 else INK
                self.axes.text(column, row, without_markup(text), ha="center", va="center_baseline", c=ink, size=size)
        return ()

    def _colour_bar(self, image: AxesImage, plotly: Properties) -> Axes:
        page, frame = self.axes.figure, self.axes.transAxes
        right_edge = ScaledTranslation(1, 0, frame)  # type: ignore[arg-type]
        from_right_edge = blended_transform_factory(page.dpi_scale_trans + right_edge, frame)
        place = ((6 + plotly.get("xpad", 10)) / 72, 0, plotly.get("thickness", 30) / 72, 1)
        title, ticks = without_markup(plotly.get("title.text", "")), MaxNLocator(6, steps=[1, 2, 5, 10])
        bar = page.colorbar(image, self.axes.inset_axes(place, transform=from_right_edge), label=title, ticks=ticks)
        for steps in bar.ax.collections:  # without edges, hairlines show between the steps of colour
            steps.set(edgecolor="face", linewidth=1, rasterized=False)
        return bar.ax


def _edges(values: Any, axis: Properties, cells: int) -> Floats:
    """Plotly takes one more value than there are cells as their edges, and as many as their centres."""
    places = np.arange(cells, dtype=float) if values is None else positions(values, axis)
    if len(places) > cells:
        return places
    step = places[1] - places[0] if cells > 1 else 1
    return np.append(places, places[-1] + step) - step / 2
