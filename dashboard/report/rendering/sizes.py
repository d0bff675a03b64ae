"""The room that a figure needs on paper, and its rearrangement for the room that it gets. Lengths are in pixels."""

import math

import numpy as np
import plotly.graph_objects as go

from dashboard.report.rendering.fonts import line_width
from dashboard.report.rendering.labels import row_label
from dashboard.report.rendering.properties import SMALLEST_TYPE, without_markup

_ROW, _AROUND_ROWS, _BESIDE_ROWS = 12.3, 95.0, 140.0
_UPRIGHT_NAMES, _COLOUR_BAR, _HEADINGS = 50.0, 70.0, 30.0
_PAGE = 1170.0
"""Taller figures are brought down to this, as far as their rows allow."""
_BETWEEN_LABELS = 130.0
"""What a frame needs besides a label to its left and one to its right."""


def needed_height(figure: go.Figure, width: float) -> float:
    """With room for a label on every row. A figure with fixed proportions takes no more than they need."""
    rows = in_rows(figure, width)
    layout, yaxis = rows[0].layout, rows[0].layout.yaxis
    height = float(layout.height)
    if yaxis.scaleanchor and yaxis.range:
        width -= (
            _COLOUR_BAR if any(trace.type == "heatmap" and trace.showscale is not False for trace in figure.data) else 0
        )
        height = min(height, width * np.ptp(yaxis.range) / np.ptp(layout.xaxis.range) + _HEADINGS)
    elif yaxis.type == "category" or yaxis.ticktext:
        names = yaxis.ticktext or yaxis.categoryarray or figure.data[0].y
        row = _ROW + 14.5 * max((row_label(name, width).count("\n") for name in names), default=0)
        around = _AROUND_ROWS + (_UPRIGHT_NAMES if layout.xaxis.tickangle else 0)
        height = max(min(height, _PAGE), row * len(names) / (yaxis.domain or (0, 1))[1] + around)
    return len(rows) * height


def in_rows(figure: go.Figure, width: float, height: float = math.inf) -> list[go.Figure]:
    """Frames side by side, each under an annotation named `frame`, are broken into rows if those would touch."""
    count, widest = len({heading.x for heading in figure.select_annotations({"name": "frame"})}), 1.0
    for note in figure.layout.annotations if count else ():
        own = max(line_width(line, SMALLEST_TYPE) for line in without_markup(note.text).split("\n"))
        widest = max(widest, own + 16 if note.name else 2 * own + _BETWEEN_LABELS)
    room = width if figure.layout.yaxis.scaleanchor else width - _BESIDE_ROWS
    most = (
        math.sqrt(max(count, 1) * height / width) + 0.3
    )  # with more rows, the frames would be lower than they are wide
    rows = int(min(math.ceil(count / max(1, room // widest)), most))
    if rows <= 1:
        return [figure]
    (left, right), across = figure.layout.xaxis.range, math.ceil(count / rows)
    step = (right - left) / count * across
    return [_between(figure, start, start + step) for start in left + step * np.arange(math.ceil(count / across))]


def _between(figure: go.Figure, left: float, right: float) -> go.Figure:
    """Without the lines that divide it from its neighbours."""
    inset = 0.007 * (right - left) if figure.layout.yaxis.scaleanchor else 0
    part = go.Figure(figure).update_xaxes(range=[left + inset, right - inset])
    part.update_traces(cliponaxis=True, selector={"cliponaxis": False})
    part.layout.annotations = [note for note in part.layout.annotations if left <= note.x <= right]
    return part
