"""A figure as a PNG, SVG or PDF file of a given width, on white, between its title and its caption."""

import io
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import plotly.graph_objects as go
from matplotlib.backends.backend_agg import FigureCanvasAgg
from reportlab.lib.units import inch, mm
from reportlab.pdfgen.canvas import Canvas

from compute.errors import InputError
from dashboard.report.rendering.figures import LINE, redrawn
from dashboard.report.rendering.fonts import REGULAR, font_families, font_warnings, printable
from dashboard.report.rendering.labels import wrapped
from dashboard.report.rendering.pdf import PdfBackend
from dashboard.report.rendering.properties import POINTS_A_PIXEL
from dashboard.report.rendering.sizes import needed_height

COLUMN_WIDTHS = {"1": 85 * mm / POINTS_A_PIXEL, "2": 175 * mm / POINTS_A_PIXEL}
"""A journal's, in the screen's pixels."""
FOR_PRINT = 15 / mm * POINTS_A_PIXEL
"""Dots a pixel. 15 a millimetre are 381 an inch, and make both widths a whole number of dots."""
_MOST_DOTS = 100e6
_GAP = 8


def picture(
    figure: go.Figure, title: str, caption: Sequence[str], kind: str, width: float, dots: float = FOR_PRINT
) -> bytes:
    """`kind` is `png`, `svg` or `pdf`, and `width` is in pixels. It is as tall as it needs to be."""
    if "[U+" in printable(f"{figure.to_dict()}{title}{caption}"):
        caption = [*caption, *font_warnings()]
    height, file = needed_height(figure, width), io.BytesIO()
    above, below = _lines([title], width, bold=True), _lines(caption, width)
    margins = LINE * len(below) + 2 * _GAP, LINE * len(above) + _GAP
    whole = height + sum(margins)
    if kind == "png" and width * whole * dots**2 > _MOST_DOTS:
        raise InputError("This figure is too tall for a PNG. Save it as SVG or PDF, or choose fewer seizures.")
    pdf = Canvas(file, (width * POINTS_A_PIXEL, whole * POINTS_A_PIXEL), initialFontName=REGULAR)  # type: ignore[arg-type]
    backend = partial(PdfBackend, pdf) if kind == "pdf" else FigureCanvasAgg
    with redrawn(figure, width, height, backend, margins) as page:
        for lines, top, weight in ((above, whole, "bold"), (below, margins[0] - _GAP, "normal")):
            for number, line in enumerate(lines, 1):
                place = 2 / width, (top - LINE * number + 2) / whole
                page.text(*place, line, weight=weight, family=font_families(line))
        if kind == "pdf":
            page.canvas.draw()
            pdf.setTitle(title)
            pdf.save()
            return file.getvalue()
        stored: dict[str, Any] = {"pil_kwargs": {"dpi": (dots * inch / POINTS_A_PIXEL,) * 2}} if kind == "png" else {}
        page.savefig(file, format=kind, dpi=72 * dots, facecolor="white", **stored)
    if kind == "png":
        return file.getvalue()
    size = 'width="{:.6g}mm" height="{:.6g}mm"'.format(*(side * POINTS_A_PIXEL / mm for side in (width, whole)))
    return re.sub(rb'width="[^"]+" height="[^"]+"', size.encode(), file.getvalue(), count=1)


def _lines(paragraphs: Sequence[str], width: float, bold: bool = False) -> list[str]:
    return [line for text in paragraphs for line in wrapped(printable(text), width - 6, bold).splitlines()]
