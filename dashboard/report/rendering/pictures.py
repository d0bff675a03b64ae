"""A figure as a PNG or SVG file, on white, between its title and its caption."""

import io
import textwrap
from collections.abc import Sequence

import plotly.graph_objects as go
from matplotlib.patches import Rectangle

from dashboard.report.rendering.figures import redrawn
from dashboard.report.rendering.fonts import font_families, font_warnings, printable

_DOTS_A_PIXEL = 2
_PIXELS_A_LETTER = 6.6
_GAP = 10


def picture(figure: go.Figure, title: str, caption: Sequence[str], kind: str, width: float) -> bytes:
    """`kind` is `png` or `svg`, and `width` is in pixels."""
    file, height = io.BytesIO(), figure.layout.height
    with redrawn(figure, width, height) as page:
        if "[U+" in printable(f"{figure.to_dict()}{title}{caption}"):
            caption = [*caption, *font_warnings()]
        above, below = _wrapped([title], width), _wrapped(caption, width)
        page.text(0, 1 + _GAP / height, above, va="bottom", weight="bold", family=font_families(above))
        page.text(0, -_GAP / height, below, va="top", family=font_families(below))
        page.add_artist(Rectangle((0, 0), 1, 1, alpha=0))  # the picture grows to hold the texts, and never shrinks
        page.savefig(file, format=kind, dpi=72 * _DOTS_A_PIXEL, facecolor="white", bbox_inches="tight")
    return file.getvalue()


def _wrapped(paragraphs: Sequence[str], width: float) -> str:
    return "\n".join(textwrap.fill(printable(text), int(width / _PIXELS_A_LETTER)) for text in paragraphs if text)
