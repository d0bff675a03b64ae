"""A figure on a PDF page. matplotlib draws it on ReportLab's canvas, so lines stay sharp and labels stay text."""

from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Transform
from PIL import Image
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from dashboard.report.rendering.figures import redrawn
from dashboard.report.rendering.fonts import draw_line, line_width
from dashboard.report.rendering.paths import FILL_NON_ZERO, pdf_path
from dashboard.report.rendering.properties import POINTS_A_PIXEL
from dashboard.report.rendering.sizes import needed_height

_IMAGE_MAGNIFICATION = 2.5
"""Heatmaps are the only images. This makes them over 300 dots an inch."""
_LINE_HEIGHT, _DESCENT = 0.97, 0.21


def printed_height(figure: go.Figure, width: float) -> float:
    """In points, at a width in points: what the figure needs to read well, with a label on every row."""
    return POINTS_A_PIXEL * needed_height(figure, width / POINTS_A_PIXEL)


def print_figure(canvas: Canvas, figure: go.Figure, width: float, height: float) -> None:
    """From the canvas's origin, at a size in points. The type is 7 points or more, whatever the size."""
    with redrawn(figure, width / POINTS_A_PIXEL, height / POINTS_A_PIXEL, partial(PdfBackend, canvas)) as page:
        page.canvas.draw()


class _Renderer(RendererBase):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas = canvas

    def flipy(self) -> bool:
        return False

    def get_image_magnification(self) -> float:
        return _IMAGE_MAGNIFICATION

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        size = prop.get_size_in_points()
        return line_width(s, size, prop.get_weight() == "bold"), _LINE_HEIGHT * size, _DESCENT * size

    def draw_path(self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None) -> None:  # noqa: N803
        canvas = self._begin(gc)
        red, green, blue, opacity = gc.get_rgb()
        stroked = gc.get_linewidth() > 0 and opacity > 0
        if stroked:
            offset, dashes = gc.get_dashes()
            canvas.setStrokeColorRGB(red, green, blue, opacity)
            canvas.setLineWidth(gc.get_linewidth())
            canvas.setLineJoin(1)
            canvas.setDash([] if dashes is None else np.asarray(dashes).tolist(), offset or 0)
        if rgbFace is not None:
            forced = gc.get_forced_alpha() or len(rgbFace) < 4
            canvas.setFillColorRGB(rgbFace[0], rgbFace[1], rgbFace[2], gc.get_alpha() if forced else rgbFace[3])
        drawn = pdf_path(canvas, path, transform)
        canvas.drawPath(drawn, stroke=int(stroked), fill=int(rgbFace is not None), fillMode=FILL_NON_ZERO)
        canvas.restoreState()

    def draw_image(self, gc: GraphicsContextBase, x: float, y: float, im: Any, transform: Any = None) -> None:
        canvas = self._begin(gc)
        height, width = np.divide(im.shape[:2], _IMAGE_MAGNIFICATION)
        canvas.drawImage(ImageReader(Image.fromarray(im[::-1])), x, y, width, height, mask="auto")
        canvas.restoreState()

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        canvas = self._begin(gc)
        canvas.setFillColorRGB(*gc.get_rgb())
        canvas.translate(x, y)
        canvas.rotate(angle)
        draw_line(canvas, 0, 0, s, prop.get_size_in_points(), prop.get_weight() == "bold")
        canvas.restoreState()

    def _begin(self, gc: GraphicsContextBase) -> Canvas:
        """Save the canvas's state, and clip it as `gc` asks."""
        canvas = self._canvas
        canvas.saveState()
        if (box := gc.get_clip_rectangle()) is not None:
            frame = canvas.beginPath()
            frame.rect(*box.bounds)
            canvas.clipPath(frame, stroke=0)
        return canvas


class PdfBackend(FigureCanvasBase):
    """Has a figure measure its labels with the renderer that will draw them."""

    def __init__(self, canvas: Canvas, figure: Figure) -> None:
        super().__init__(figure)
        canvas.scale(POINTS_A_PIXEL, POINTS_A_PIXEL)
        self._renderer = _Renderer(canvas)

    def get_renderer(self) -> _Renderer:
        return self._renderer

    def draw(self, *args: Any, **kwargs: Any) -> None:
        self.figure.draw(self._renderer)
