"""A Plotly figure redrawn with matplotlib: its plots, legends, shapes and annotations.

The matplotlib figure has 72 dots an inch, so that one of its points stands for one of the screen's pixels.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import matplotlib.style
import numpy as np
import plotly.graph_objects as go
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle
from matplotlib.text import Annotation
from matplotlib.transforms import (
    Affine2D,
    Bbox,
    ScaledTranslation,
    Transform,
    TransformedBbox,
    blended_transform_factory,
)

from compute.arrays import Floats
from dashboard.report.rendering.axes import draw_axis, positions
from dashboard.report.rendering.fonts import font_families
from dashboard.report.rendering.labels import crowding, hide_covered, thin_ticks, wrap_title, wrapped
from dashboard.report.rendering.properties import SMALLEST_TYPE, Properties, without_markup
from dashboard.report.rendering.sizes import in_rows
from dashboard.report.rendering.traces import DASHES, Plot

_STYLE = {
    "text.parse_math": False,
    "axes.linewidth": 0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "lines.scale_dashes": False,
    "lines.dashed_pattern": (8, 6),
    "lines.dotted_pattern": (3, 3),
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "svg.fonttype": "none",
}
LINE = 1.25 * SMALLEST_TYPE
_QUIET = "#57626f"
_COLOURS_OF_TYPE = ("text.color", "axes.labelcolor", "xtick.color", "ytick.color")
_DRAWING = threading.Lock()
"""matplotlib's settings belong to the whole process."""


@contextmanager
def redrawn(
    figure: go.Figure,
    width: float,
    height: float,
    backend: Callable[[Figure], object] = FigureCanvasAgg,
    margins: tuple[float, float] = (0, 0),
) -> Iterator[Figure]:
    """To be saved inside the block. It warns of any property that it cannot draw.

    The page is taller than the figure by `margins`, below and above it.
    """
    rows = [Properties.of(row) for row in in_rows(figure, width, height)]
    layout = rows[0].part("layout")
    font = {"font.size": layout.type_size("font"), "font.family": font_families(str(rows[0].values))}
    ink = dict.fromkeys(_COLOURS_OF_TYPE, layout.get("font.color"))
    with _DRAWING, matplotlib.style.context([_STYLE, font, ink], after_reset=True):
        page = Figure(figsize=(width / 72, (height + sum(margins)) / 72), dpi=72, facecolor="none")
        backend(page)
        drawn = [_draw(page, row.parts("data"), row.part("layout")) for row in rows]
        if undrawn := set.intersection(*(set(row.undrawn()) for row in rows)):
            message = f"A figure's properties were not drawn: {', '.join(sorted(undrawn))}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        foot = page.text(2 / width, (margins[0] + 1) / page.bbox.height, "", va="bottom", color=_QUIET)
        for _ in range(3):  # the note takes room from the plots, which may change what it has to say
            taken = LINE * len(foot.get_text().splitlines())
            edges = np.linspace(margins[0] + height, margins[0] + taken, len(rows) + 1)
            rooms = [Bbox([[1, low + 1], [width - 1, high - 1]]) for high, low in pairwise(edges)]
            notes = [note for plots, room in zip(drawn, rooms, strict=True) for note in _arrange(plots, room)]
            foot.set_text(wrapped(" ".join(dict.fromkeys(filter(None, notes))), width - 4))
            if LINE * len(foot.get_text().splitlines()) <= taken:
                break
        yield page


@dataclass(frozen=True)
class _Drawn:
    """A figure's plots, the lowest first, before they have their room."""

    plots: list[Plot]
    layout: Properties
    marker_areas: dict[PathCollection, Floats]


def _draw(page: Figure, traces: list[Properties], layout: Properties) -> _Drawn:
    """Several y axes may be stacked on the one x axis, which lies under the first."""
    lowest, xaxis = page.add_axes((0, 0, 1, 1)), layout.part("xaxis")
    share = layout.get("yaxis.domain", (0, 1))[1]
    paper = Affine2D().scale(1, 1 / share) + lowest.transAxes  # Plotly's word for the area of all the plots
    lowest.set_position((0, 0, 1, share))
    plots = {"y": Plot(lowest, xaxis, layout.part("yaxis"), layout.get("bargap", 0.2))}
    for name in sorted({trace.get("yaxis", "y") for trace in traces} - {"y"}):
        yaxis = layout.part(name.replace("y", "yaxis"))
        low, high = yaxis.get("domain")
        axes = lowest.inset_axes((0, low, 1, high - low), transform=paper, sharex=lowest)
        axes.xaxis.set_visible(False)
        plots[name] = replace(plots["y"], axes=axes, yaxis=yaxis)
    for shape in layout.parts("shapes"):
        _draw_shape(lowest, paper, shape, xaxis)
    for name, plot in plots.items():
        own = [trace for trace in traces if trace.get("yaxis", "y") == name]
        _draw_traces(plot, paper, own, layout)
        draw_axis(plot.axes.yaxis, plot.yaxis, own[0].get("y") if own else ())
        plot.axes.set_facecolor(layout.colour("plot_bgcolor") if name == "y" else "none")  # the shapes lie under it
    draw_axis(lowest.xaxis, xaxis, traces[0].get("x") if traces else ())
    if layout.get("yaxis.scaleanchor"):
        lowest.set_aspect("equal", anchor="N")
    for annotation in layout.parts("annotations"):
        _draw_annotation(lowest, paper, annotation, xaxis)
    markers = {each: each.get_sizes() for each in lowest.collections if isinstance(each, PathCollection)}
    return _Drawn(list(plots.values()), layout, markers)


def _arrange(drawn: _Drawn, room: Bbox) -> list[str]:
    """Fit the plots and their labels into the room. Gives notes on what is left out."""
    lowest, layout = drawn.plots[0].axes, drawn.layout
    share, notes = layout.get("yaxis.domain", (0, 1))[1], []
    axes = [(lowest.xaxis, drawn.plots[0].xaxis), *((plot.axes.yaxis, plot.yaxis) for plot in drawn.plots)]
    named = {axis: plotly.get("type") == "category" or plotly.get("ticktext") is not None for axis, plotly in axes}
    if layout.get("meta.stretches"):  # a schematic may be drawn wider than on screen
        lowest.set_aspect(min(1, room.height / room.width / lowest.get_data_ratio()))
    if ranked := layout.get("meta.ranked") and len(lowest.get_yticks()):
        lowest.set_ylim(ranked - 0.5, -0.5)
    _fit(lowest, room, share)
    for axis in (*named, *(bar.yaxis for bar in lowest.child_axes)):
        wrap_title(axis)
    if named[lowest.xaxis] and crowding(lowest.xaxis) > 1:
        lowest.xaxis.set_tick_params(labelrotation=90)
    _fit(lowest, room, share)
    for plot in drawn.plots:
        if (legend := plot.axes.get_legend()) and not plot.axes.yaxis_inverted():  # lines stay clear of it
            free = np.clip((legend.get_window_extent().y0 - plot.axes.bbox.y0) / plot.axes.bbox.height, 0.4, 1)
            low, high = plot.axes.get_ylim()
            plot.axes.set_ylim(low, max(high, low + (plot.axes.dataLim.y1 - low) / free))
    if ranked and crowding(lowest.yaxis) > 1:  # the first in full say more than every other one
        kept = max(1, int(lowest.bbox.height / SMALLEST_TYPE))
        lowest.set_ylim(kept - 0.5, -0.5)
        notes.append(f"The first {kept} of {ranked} are shown.")
        for markers in drawn.marker_areas:
            markers.set_clip_on(True)
    if layout.get("yaxis.scaleanchor"):  # discs shrink with the distances between them, but fill more of those
        for markers, areas in drawn.marker_areas.items():
            markers.set_sizes(areas * min(1, 1.15 * lowest.bbox.height / layout.get("height")) ** 2)
    # Headings and names come before the numbers in discs and cells.
    left, right = lowest.get_xlim()
    in_sight = (text for text in lowest.texts if not isinstance(text, Annotation) or left <= text.xy[0] <= right)
    texts = sorted(in_sight, key=lambda text: -text.zorder)
    return [*notes, *(thin_ticks(axis, named[axis]) for axis in named), hide_covered(texts)]


def _draw_traces(plot: Plot, paper: Transform, traces: list[Properties], layout: Properties) -> None:
    """With their legend."""
    colours, legend, entries = layout.get("colorway"), layout.part("legend"), []
    for index, trace in enumerate(traces):
        symbol = plot.draw(trace, colours[index % len(colours)])
        legend = layout.part(trace.get("legend", "legend"))
        if trace.get("showlegend", True) and trace.get("name"):
            entries.append((symbol, wrapped(without_markup(trace.get("name")), plot.axes.bbox.width - 120)))
    upright = {"bottom": "lower", "top": "upper"}[legend.get("yanchor")]
    style: dict[str, Any] = {
        "loc": f"{upright} {legend.get('xanchor', 'left')}",
        "bbox_to_anchor": (legend.get("x"), legend.get("y")),
        "facecolor": legend.colour("bgcolor"),
    }
    if layout.get("showlegend", len(entries) > 1) and entries:
        entry_width = 50 + 8 * max(len(label) for _, label in entries)
        columns = max(1, int(0.85 * plot.axes.bbox.width / entry_width))
        style |= {"ncols": columns, "borderaxespad": 0, "columnspacing": 1, "edgecolor": "none"}
        if upright == "lower" and legend.get("y") < 1:  # it has room for one line, and any more hang into its own plot
            style["loc"], paper = "upper left", paper + ScaledTranslation(0, 1 / 3, plot.axes.figure.dpi_scale_trans)
        symbols, labels = zip(*entries, strict=True)
        plot.axes.legend(symbols, labels, bbox_transform=paper, **style)


def _place(axes: Axes, paper: Transform, item: Properties) -> Transform:
    """What a shape's or an annotation's coordinates refer to."""
    frames = {"x": axes.transData, "y": axes.transData, "paper": paper, "x domain": paper, "y domain": axes.transAxes}
    return blended_transform_factory(frames[item.get("xref", "x")], frames[item.get("yref", "y")])


def _along_x(item: Properties, names: list[str], xaxis: Properties) -> Any:
    values = [item.get(name) for name in names]
    return positions(values, xaxis) if item.get("xref", "x") == "x" else values


def _draw_shape(axes: Axes, paper: Transform, shape: Properties, xaxis: Properties) -> None:
    (x0, x1), y0, y1 = _along_x(shape, ["x0", "x1"], xaxis), shape.get("y0"), shape.get("y1")
    place = _place(axes, paper, shape)
    if shape.get("ysizemode"):
        from_anchor = axes.figure.dpi_scale_trans + ScaledTranslation(0, shape.get("yanchor"), paper)  # type: ignore[arg-type]
        place, y0, y1 = blended_transform_factory(axes.transData, from_anchor), y0 / 72, y1 / 72
    style = {
        "transform": place,
        "linewidth": shape.get("line.width", 2),
        "linestyle": DASHES[shape.get("line.dash", "solid")],
        "alpha": shape.get("opacity"),
        "zorder": {"below": 0.5, "above": 4}[shape.get("layer", "above")],
        "in_layout": False,
    }
    kind, colour = shape.get("type"), shape.colour("line.color")
    if kind == "line":
        drawn: Artist = axes.add_line(Line2D([x0, x1], [y0, y1], color=colour, solid_capstyle="butt", **style))
    else:
        style |= {"width": x1 - x0, "height": y1 - y0, "facecolor": shape.colour("fillcolor"), "edgecolor": colour}
        centre = (x0 + x1) / 2, (y0 + y1) / 2
        drawn = axes.add_artist({"rect": Rectangle((x0, y0), **style), "circle": Ellipse(centre, **style)}[kind])
    drawn.set_clip_box(TransformedBbox(Bbox([[0, -1], [1, 2]]), paper))  # only the sides cut it


def _draw_annotation(axes: Axes, paper: Transform, note: Properties, xaxis: Properties) -> None:
    shift = ScaledTranslation(note.get("xshift", 0) / 72, note.get("yshift", 0) / 72, axes.figure.dpi_scale_trans)
    style = {
        "transform": _place(axes, paper, note) + shift,
        "ha": note.get("xanchor", "center"),
        "va": note.get("yanchor", "middle").replace("middle", "center"),
        "rotation": -note.get("textangle", 0),
        "color": note.get("font.color"),
        "size": note.type_size("font"),
        "zorder": 5,
    }
    note.get("visible")  # suits the screen; paper writes as many as have room
    (x,), lines = _along_x(note, ["x"], xaxis), note.get("text").split("<br>")
    for bold in {line.startswith("<b>") for line in lines}:  # a text has one weight, so each is written on its own
        text = without_markup("<br>".join(line if line.startswith("<b>") == bold else "" for line in lines))
        axes.text(x, note.get("y"), text, weight="bold" if bold else "normal", **style)


def _fit(lowest: Axes, room: Bbox, share: float) -> None:
    """Shrink the plots by as much as their labels stick out of the room. `lowest` has a `share` of their height."""
    low, high = room.get_points()
    for _ in range(4):
        place = Bbox([low, [high[0], low[1] + share * (high[1] - low[1])]])
        lowest.set_position(place.transformed(lowest.figure.transFigure.inverted()))
        taken, most = lowest.get_tightbbox() or lowest.bbox, 0.4 * (high - low)
        before, beyond = (
            np.clip(np.subtract(room.min, taken.min), 0, most),
            np.clip(np.subtract(taken.max, room.max), 0, most),
        )
        if max(*before, *beyond) < 1:
            break
        low, high = low + before, high - beyond
