"""A matplotlib path as a ReportLab one."""

from typing import Final

from matplotlib.path import Path
from matplotlib.transforms import Transform
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.pathobject import PDFPathObject

FILL_NON_ZERO: Final = 1
"""The rule by which matplotlib's shapes and fonts' outlines are filled. ReportLab's default leaves overlaps blank."""


def pdf_path(canvas: Canvas, path: Path, transform: Transform) -> PDFPathObject:
    """A line is broken where a value is missing."""
    drawn = canvas.beginPath()
    x = y = 0.0
    for corners, code in path.iter_segments(transform, simplify=False):
        numbers = corners.tolist()
        if code == Path.MOVETO:
            drawn.moveTo(*numbers)
        elif code == Path.LINETO:
            drawn.lineTo(*numbers)
        elif code == Path.CURVE3:  # PDF has only cubic curves, whose control points lie two thirds of the way
            via_x, via_y, end_x, end_y = numbers
            drawn.curveTo(
                (x + 2 * via_x) / 3, (y + 2 * via_y) / 3, (end_x + 2 * via_x) / 3, (end_y + 2 * via_y) / 3, end_x, end_y
            )
        elif code == Path.CURVE4:
            drawn.curveTo(*numbers)
        else:
            drawn.close()
        x, y = numbers[-2:]
    return drawn
