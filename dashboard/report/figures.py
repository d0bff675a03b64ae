"""A Plotly figure's layout, carried over to matplotlib: axes, shapes, annotations and legends."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox, ScaledTranslation, Transform

from dashboard.figures.style import INK
from dashboard.report.traces import DASHES, DRAWERS, points, positions, printed

_TALLEST = 560.0
_ANCHORS = {None: "center", "middle": "center"}


def printed_height(figure: go.Figure, width: float) -> float:
    """In points, at a width in points. A figure with fixed proportions takes no more than they need."""
    layout = figure.layout
    height = min(_TALLEST, points(layout.height, 450))
    if layout.yaxis.scaleanchor:
        return min(height, float(width * np.ptp(layout.yaxis.range) / np.ptp(layout.xaxis.range)))
    return height


def draw_figure(page: Figure, box: Bbox, figure: go.Figure) -> None:
    """Fit a figure and its labels into `box`, in shares of the page. It may stack several y axes on one x axis."""
    layout = figure.layout
    names = sorted({"y", *(trace.yaxis or "y" for trace in figure.data)})
    yaxes = [layout[name.replace("y", "yaxis")] for name in names]
    domains = [yaxis.domain or (0, 1) for yaxis in yaxes]
    stack: list[Axes] = []
    for name, yaxis in zip(names, yaxes, strict=True):
        axes = page.add_axes(box.bounds, facecolor=layout.plot_bgcolor or "none", sharex=stack[0] if stack else None)
        traces = [trace for trace in figure.data if (trace.yaxis or "y") == name]
        for trace in traces:
            DRAWERS[trace.type](axes, trace, layout.xaxis, yaxis)
        for shape in layout.shapes:
            _draw_shape(axes, shape, layout.xaxis)
        _dress(axes, layout.xaxis, yaxis, traces, lowest=not stack)
        if layout.showlegend and (count := len(axes.get_legend_handles_labels()[1])):
            axes.legend(
                loc="lower left",
                bbox_to_anchor=(0, 1),
                ncols=count,
                frameon=False,
                borderaxespad=0,
                columnspacing=1,
            )
        stack.append(axes)
    for annotation in layout.annotations:
        _draw_annotation(stack[-1], annotation, layout.xaxis, domains[-1])
    _fit(page, stack, domains, box)


def _dress(axes: Axes, xaxis: Any, yaxis: Any, traces: list[Any], lowest: bool) -> None:
    if xaxis.range:
        axes.set_xlim(*positions(xaxis.range, xaxis))
    if yaxis.range:
        axes.set_ylim(*yaxis.range)
    if yaxis.autorange == "reversed":
        axes.invert_yaxis()
    if yaxis.scaleanchor:
        axes.set_aspect("equal", anchor="N")
    for axis, plotly, key in ((axes.xaxis, xaxis, "x"), (axes.yaxis, yaxis, "y")):
        length = axes.bbox.width if key == "x" else 1.6 * axes.bbox.height
        _label(axis, plotly, traces[0][key] if traces else (), length)
        if plotly.showgrid is not False and all(trace.type != "heatmap" for trace in traces):
            axis.grid(True, color="#e3e5e8", linewidth=0.4)
    if not lowest:
        axes.xaxis.set_visible(False)


def _label(axis: Axis, plotly: Any, names: Any, length: float) -> None:
    axis.set_visible(plotly.visible is not False)
    axis.set_label_text(printed(plotly.title.text))
    if plotly.type == "category":
        places = range(0, len(names), int(plotly.dtick or 1))
        size = points(plotly.tickfont.size, 12) * (1 if len(places) <= 24 else 0.85)
        axis.set_ticks(
            places, [printed(names[place]) for place in places], size=size, rotation=-(plotly.tickangle or 0)
        )
        axis.set_tick_params(length=0)
    elif plotly.type == "date":
        _clock(axis, plotly)
    else:
        axis.set_major_locator(MaxNLocator(max(2, int(length / 52)), steps=[1, 2, 5, 10]))


def _clock(axis: Axis, plotly: Any) -> None:
    """With the figure's own formats, which know whether the date means anything."""
    first, last = positions(plotly.range, plotly)
    step = (last - first) * 86_400_000 / 8
    form = next(stop.value for stop in plotly.tickformatstops if step <= (stop.dtickrange[1] or math.inf))

    def text(value: float, _: int | None) -> str:
        moment = dates.num2date(value)  # type: ignore[no-untyped-call]
        return str(moment.strftime(form.replace("%L", f"{moment.microsecond // 1000:03}").replace("%e", "%d")))

    axis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=9))  # type: ignore[no-untyped-call]
    axis.set_major_formatter(FuncFormatter(text))


def _frame(axes: Axes, item: Any) -> Transform:
    return axes.get_xaxis_transform() if item.yref == "paper" else axes.transData


def _draw_shape(axes: Axes, shape: Any, xaxis: Any) -> None:
    (x0, x1), (y0, y1) = positions([shape.x0, shape.x1], xaxis), (shape.y0, shape.y1)
    on_top = shape.ysizemode == "pixel"  # a thin bar along the top edge
    if on_top:
        y0, y1 = shape.yanchor, shape.yanchor + points(shape.y1, 0) / axes.bbox.height
    style: dict[str, Any] = {
        "transform": _frame(axes, shape),
        "linewidth": points(shape.line.width, 2),
        "zorder": 0.5 if shape.layer == "below" else 4,
    }
    style["clip_on"] = not on_top
    if shape.type == "line":
        axes.add_line(Line2D([x0, x1], [y0, y1], color=shape.line.color, linestyle=DASHES[shape.line.dash], **style))
        return
    style |= {"facecolor": shape.fillcolor or "none", "edgecolor": shape.line.color or "none"}
    if shape.type == "circle":
        axes.add_artist(Ellipse(((x0 + x1) / 2, (y0 + y1) / 2), x1 - x0, y1 - y0, **style))
    else:
        axes.add_artist(Rectangle((x0, y0), x1 - x0, y1 - y0, **style))


def _draw_annotation(axes: Axes, note: Any, xaxis: Any, domain: tuple[float, float]) -> None:
    shift = ScaledTranslation(0, points(note.yshift, 0) / 72, axes.figure.dpi_scale_trans)
    axes.text(
        positions([note.x], xaxis)[0],
        (note.y - domain[0]) / (domain[1] - domain[0]) if note.yref == "paper" else note.y,
        printed(note.text),
        transform=_frame(axes, note) + shift,
        ha=_ANCHORS.get(note.xanchor, note.xanchor),
        va=_ANCHORS.get(note.yanchor, note.yanchor),
        rotation=-(note.textangle or 0),
        color=note.font.color or INK,
        size=points(note.font.size, 12),
        zorder=5,
    )


def _fit(page: Figure, stack: list[Axes], domains: list[tuple[float, float]], box: Bbox) -> None:
    """Shrink the plotting area by as much as the labels stick out of the box."""
    inner = box
    for settled in (False, False, True):
        for axes, (low, high) in zip(stack, domains, strict=True):
            axes.set_position((inner.x0, inner.y0 + low * inner.height, inner.width, (high - low) * inner.height))
        if settled:
            return
        taken = Bbox.union([found for axes in stack if (found := axes.get_tightbbox())]).transformed(
            page.transFigure.inverted()
        )
        left, bottom = np.clip(np.subtract(box.min, taken.min), 0, np.multiply(inner.size, 0.4))
        right, top = np.clip(np.subtract(taken.max, box.max), 0, np.multiply(inner.size, 0.4))
        inner = Bbox.from_extents(inner.x0 + left, inner.y0 + bottom, inner.x1 - right, inner.y1 - top)
