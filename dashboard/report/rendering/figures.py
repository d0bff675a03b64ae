"""A Plotly figure's layout, carried over to matplotlib: axes, shapes, annotations and legends."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import matplotlib
import numpy as np
import plotly.graph_objects as go
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox, ScaledTranslation, Transform
from reportlab.pdfgen.canvas import Canvas

from compute.arrays import Floats
from dashboard.figures.style import INK, NEUTRAL
from dashboard.report.rendering.fonts import line_width, printable
from dashboard.report.rendering.reportlab_backend import ReportLabFigureCanvas
from dashboard.report.rendering.traces import DASHES, DRAWERS, POINTS_A_PIXEL, points, positions, printed

_SMALLEST_TYPE = 0.8
"""A figure that is given less room has its type and lines reduced too, but to no less than this share."""
_ANCHORS = {None: "center", "middle": "center"}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 12 * POINTS_A_PIXEL,
    "axes.linewidth": 0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color"), NEUTRAL),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"), 2),
}


def printed_height(figure: go.Figure, width: float) -> float:
    """In points, at a width in points. A figure with fixed proportions takes no more than they need."""
    layout = figure.layout
    height = points(layout.height, 450)
    if layout.yaxis.scaleanchor:
        return min(height, float(width * np.ptp(layout.yaxis.range) / np.ptp(layout.xaxis.range)))
    return height


def print_figure(canvas: Canvas, figure: go.Figure, width: float, height: float) -> None:
    """From the canvas's origin. It changes matplotlib's settings meanwhile, so only one thread may call it."""
    own_height = points(figure.layout.height, 450)
    if figure.layout.yaxis.scaleanchor:  # a map's discs must keep their size against the distances between them
        own_width = own_height * np.ptp(figure.layout.xaxis.range) / np.ptp(figure.layout.yaxis.range)
        scale = min(height / own_height, float(width / own_width))
    else:
        scale = min(1.0, max(_SMALLEST_TYPE, height / own_height))
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        page = Figure(figsize=(width / scale / 72, height / scale / 72), dpi=72, frameon=False)
        page_canvas = ReportLabFigureCanvas(page, canvas)
        draw_figure(page, Bbox.unit(), figure)
        canvas.scale(scale, scale)
        page_canvas.draw()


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
    for axes in stack:
        _unclutter(axes.xaxis, axes.bbox.width)
        _unclutter(axes.yaxis, axes.bbox.height)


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
    if xaxis.side == "top":
        axes.xaxis.tick_top()
    if not lowest:
        axes.xaxis.set_visible(False)


def _label(axis: Axis, plotly: Any, names: Any, length: float) -> None:
    axis.set_visible(plotly.visible is not False)
    axis.set_label_text(printed(plotly.title.text))
    if plotly.type == "date":
        _clock(axis, plotly)
    elif plotly.tickvals is not None:
        _set_ticks(axis, plotly, positions(plotly.tickvals, plotly), plotly.ticktext)
    elif plotly.type == "category":
        every = int(plotly.dtick or 1)
        _set_ticks(axis, plotly, np.arange(0, len(names), every, dtype=float), names[::every])
    else:
        axis.set_major_locator(MaxNLocator(max(2, int(length / 52)), steps=[1, 2, 5, 10]))


def _set_ticks(axis: Axis, plotly: Any, places: Floats, labels: Sequence[str]) -> None:
    first, last = axis.get_view_interval()
    style: dict[str, Any] = {"size": points(plotly.tickfont.size, 12), "rotation": -(plotly.tickangle or 0)}
    axis.set_ticks(places, [printed(label) for label in labels], **style)
    axis.set_view_interval(first, last, ignore=True)  # setting ticks may have widened it
    axis.set_tick_params(length=0)


def _unclutter(axis: Axis, length: float) -> None:
    """Make the type smaller where an axis's labels would run into each other."""
    labels = axis.get_ticklabels()
    if len(labels) < 2:
        return
    room = float(np.diff(np.sort(axis.get_majorticklocs())).min() * length / np.ptp(axis.get_view_interval()))
    if isinstance(axis, XAxis) and not labels[0].get_rotation():
        lines = [printable(line) for label in labels for line in label.get_text().splitlines()]
        room *= 0.9 / max([1, *(line_width(line, 1) for line in lines)])
    if room < float(labels[0].get_fontsize()):
        axis.set_tick_params(labelsize=room)


def _clock(axis: Axis, plotly: Any) -> None:
    """With the figure's own formats, which know whether the date means anything."""
    if plotly.tickvals is not None:  # gaps are folded, so a place on the axis no longer tells its time
        moments = np.array(plotly.tickvals, dtype="datetime64[ms]").tolist()
        axis.set_ticks(positions(plotly.tickvals, plotly), [_clock_text(each, plotly.tickformat) for each in moments])
        return
    first, last = positions(plotly.range, plotly)
    step = (last - first) * 86_400_000 / 8
    form = next(stop.value for stop in plotly.tickformatstops if step <= (stop.dtickrange[1] or math.inf))
    axis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=9))  # type: ignore[no-untyped-call]
    axis.set_major_formatter(FuncFormatter(lambda day, _: _clock_text(dates.num2date(day), form)))  # type: ignore[no-untyped-call]


def _clock_text(moment: datetime, form: str) -> str:
    """`form` is Plotly's, which has two fields that `strftime` lacks."""
    return moment.strftime(form.replace("%L", f"{moment.microsecond // 1000:03}").replace("%e", str(moment.day)))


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
