"""Labels in the room that a page has. Type is never made smaller: fewer are written, and a note says so."""

import math
import textwrap
from collections.abc import Iterable

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from dashboard.figures.style import one_in
from dashboard.report.rendering.fonts import line_width
from dashboard.report.rendering.properties import SMALLEST_TYPE, without_markup

_LEAST_PITCH = 0.92
"""From one label to the next, in sizes of their type. Names are mostly capitals, which need less than a line."""
_CAPITALS = 0.76
"""Their height, likewise."""


def wrapped(text: str, width: float, bold: bool = False) -> str:
    """`printable` text, broken into lines of at most that width."""
    if all(line_width(line, SMALLEST_TYPE, bold) <= width for line in text.split("\n")):
        return text
    for letters in range(min(len(text), int(width / SMALLEST_TYPE * 2.2)), 7, -1):
        lines = textwrap.wrap(text, letters)
        if all(line_width(line, SMALLEST_TYPE, bold) <= width for line in lines):
            return "\n".join(lines)
    return text


def row_label(markup: str, page_width: float) -> str:
    """A long one is broken, so that most of the page is left for the plot."""
    return wrapped(without_markup(markup), 0.42 * page_width)


def wrap_title(axis: Axis) -> None:
    """To the axis's length, or a little beyond."""
    length, title = axis.axes.bbox.size[0 if isinstance(axis, XAxis) else 1], axis.label
    title.set_text(wrapped(title.get_text(), max(length + 30, 90)))


def crowding(axis: Axis) -> int:
    """1 if every tick has room for its label, 2 if every second one has, and so on."""
    labels = [tick.label1 for tick in axis.get_major_ticks()]
    if len(labels) < 2 or not axis.get_visible():
        return 1
    ticks, across = np.sort(axis.get_majorticklocs()), isinstance(axis, XAxis)
    room = np.diff(axis.axes.transData.transform(np.column_stack([ticks, ticks]))[:, 0 if across else 1])
    if across and not labels[0].get_rotation():
        texts = axis.get_major_formatter().format_ticks(ticks.tolist())
        widths = np.array([_width(labels[0], text) for text in texts])
        needed = (widths[1:] + widths[:-1]) / 2 + 4
    else:
        needed = np.array([_LEAST_PITCH + 1.2 * label.get_text().count("\n") for label in labels[1:]]) * SMALLEST_TYPE
    return math.ceil(float((needed / np.abs(room).clip(0.1)).max()))


def thin_ticks(axis: Axis, named: bool) -> str:
    """Label as many as have room. Gives a note if names are left out; numbers and times can be read in between."""
    every, across = crowding(axis), isinstance(axis, XAxis)
    on_top = across and axis.get_tick_params().get("labeltop")
    labels = [tick.label2 if on_top else tick.label1 for tick in axis.get_major_ticks()]
    if not named:  # a time with its date goes before one without
        hide_covered(sorted(labels, key=lambda label: "\n" not in label.get_text()), gap=6)
        return ""
    for number, label in enumerate(labels):
        label.set_visible(number % every == 0)
    every *= round(np.median(np.diff(axis.get_majorticklocs()))) if len(labels) > 1 else 1  # it may not tick them all
    return f"{one_in(every).capitalize()} {'column' if across else 'row'} is labelled." if every > 1 else ""


def hide_covered(texts: Iterable[Text], gap: float = 0.5) -> str:
    """Of two texts that would print over each other, the first stays. Gives a note if any is left out."""
    outlines: list[Path] = []
    boxes, note = np.empty((0, 2, 2)), ""
    for text in (text for text in texts if text.get_text().strip()):
        text.set_visible(True)
        outline = _outline(text, gap)
        low, high = np.min(outline.vertices, axis=0), np.max(outline.vertices, axis=0)
        near = np.flatnonzero(((boxes[:, 0] < high) & (boxes[:, 1] > low)).all(axis=1))
        if any(outline.intersects_path(outlines[index]) for index in near):
            text.set_visible(False)
            note = "Labels without room are left out."
        else:
            outlines.append(outline)
            boxes = np.append(boxes, [[low, high]], axis=0)
    return note


def _outline(text: Text, gap: float) -> Path:
    """Around its letters, without any blank lines above and below them."""
    lines = text.get_text().split("\n")
    written = np.flatnonzero([bool(line.strip()) for line in lines])
    size, centre = float(text.get_fontsize()), text.get_window_extent().get_points().mean(axis=0)
    place = Affine2D().translate(-0.5, -0.5).scale(_width(text) + gap, size * (_CAPITALS + 1.2 * np.ptp(written)))
    place.translate(0, 0.6 * size * (len(lines) - 1 - written[0] - written[-1]))
    return Path.unit_rectangle().transformed(place.rotate_deg(text.get_rotation()).translate(*centre))


def _width(label: Text, text: str | None = None) -> float:
    lines, bold = (label.get_text() if text is None else text).split("\n"), label.get_fontweight() == "bold"
    return max(line_width(line, float(label.get_fontsize()), bold) for line in lines)
