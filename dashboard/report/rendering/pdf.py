"""A figure on a PDF page. matplotlib draws it on ReportLab's canvas, so lines stay sharp and labels stay text."""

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

_POINTS_A_PIXEL = 0.56
_SMALLEST_TYPE = 0.8
"""A figure that is given less room has its type and lines reduced too, but to no less than this share."""
_IMAGE_MAGNIFICATION = 2.25
"""Heatmaps are the only images. This makes them about 290 dots an inch."""
_LINE_HEIGHT, _DESCENT = 0.97, 0.21


def printed_height(figure: go.Figure, width: float) -> float:
    """In points, at a width in points. A figure with fixed proportions takes no more than they need."""
    layout = figure.layout
    height = float(_POINTS_A_PIXEL * layout.height)
    if layout.yaxis.scaleanchor and layout.yaxis.range:
        return min(height, float(width * np.ptp(layout.yaxis.range) / np.ptp(layout.xaxis.range)))
    return height


def print_figure(canvas: Canvas, figure: go.Figure, width: float, height: float) -> None:
    """From the canvas's origin, at a size in points."""
    scale = min(height, printed_height(figure, width)) / figure.layout.height
    if not figure.layout.yaxis.scaleanchor:  # a map's discs must keep their size against the distances between them
        scale = max(scale, _SMALLEST_TYPE * _POINTS_A_PIXEL)
    canvas.scale(scale, scale)
    with redrawn(figure, width / scale, height / scale, lambda page: _FigureCanvas(page, canvas)) as page:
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


class _FigureCanvas(FigureCanvasBase):
    """Has a figure measure its labels with the renderer that will draw them."""

    def __init__(self, figure: Figure, canvas: Canvas) -> None:
        super().__init__(figure)
        self._renderer = _Renderer(canvas)

    def get_renderer(self) -> _Renderer:
        return self._renderer

    def draw(self, *args: Any, **kwargs: Any) -> None:
        self.figure.draw(self._renderer)
