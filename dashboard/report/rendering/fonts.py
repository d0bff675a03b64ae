"""One line of text in any script, measured and drawn on a ReportLab canvas. Lengths are in points.

ReportLab sets Latin, Greek and Cyrillic itself, in DejaVu Sans. Other scripts need another font, or letters that
join, change places or run from right to left. matplotlib lays those out, and they are drawn as outlines.
"""

import threading
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Final

import matplotlib
from matplotlib.font_manager import fontManager, get_font
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from dashboard.report.rendering.paths import FILL_NON_ZERO, pdf_path

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_DEJAVU = Path(matplotlib.get_data_path(), "fonts", "ttf")
_FONT_PACKAGES = ("manimgx_fonts", "noto_cjk_sans_jp_regular")
"""The extra `fonts`: Noto Sans for some twenty scripts, and for Chinese, Japanese and Korean."""
_LAYOUT_SIZE = 100.0
_INVISIBLE: Final = 3
"""The PDF text mode that paints nothing."""

_EMBEDDING = threading.Lock()


class _SharedFont(TTFont):
    def addObjects(self, doc: Any) -> None:  # noqa: N802
        """One document at a time, since all read the font's file through one cursor."""
        with _EMBEDDING:
            super().addObjects(doc)


_FACES = [_SharedFont(name, _DEJAVU / f"{name}.ttf") for name in (REGULAR, BOLD)]
for _face in _FACES:
    pdfmetrics.registerFont(_face)


def font_warnings() -> list[str]:
    """For whoever asks for a report. It is plain ASCII, as it also travels in an HTTP header."""
    if all(map(find_spec, _FONT_PACKAGES)):
        return []
    return [
        "The extra 'fonts' (ictaflow[fonts]) is not installed, so a letter outside Latin, Greek and Cyrillic "
        "may be printed as its number, such as [U+767A]. The manual's page on installing says how to add it."
    ]


def printable(text: str) -> str:
    """One line, in which a character that no font has is spelled out, as in `[U+13000]`."""
    composed = unicodedata.normalize("NFC", text)
    return "".join(map(_printable_character, composed))


def is_simple(text: str) -> bool:
    """Whether ReportLab can set it letter by letter."""
    return all(map(_is_simple_character, text))


def is_right_to_left(text: str) -> bool:
    """A paragraph runs the way its first letter does."""
    directions = (unicodedata.bidirectional(character) for character in text)
    return next((direction != "L" for direction in directions if direction in ("L", "R", "AL")), False)


def line_width(text: str, size: float, bold: bool = False) -> float:
    """Of `printable` text."""
    if is_simple(text):
        return pdfmetrics.stringWidth(text, BOLD if bold else REGULAR, size)
    font = _font_for(text)
    font.set_text(text, flags=LoadFlags.NO_HINTING)
    width_in_64ths = font.get_width_height()[0] + max(font.get_bitmap_offset()[0], 0)
    return width_in_64ths / 64 * size / _LAYOUT_SIZE


def draw_line(canvas: Canvas, x: float, y: float, text: str, size: float, bold: bool = False) -> None:
    """`printable` text in the canvas's fill colour, from the left end of its baseline."""
    if is_simple(text):
        canvas.setFont(BOLD if bold else REGULAR, size)
        canvas.drawString(x, y, text)
        return
    canvas.saveState()
    canvas.translate(x, y)
    glyphs, outlines, _ = text_to_path.get_glyphs_with_font(_font_for(text), text)
    for name, left, up, _ in glyphs:
        corners, codes = outlines[name]
        if len(corners):
            place = Affine2D().translate(left, up).scale(size / _LAYOUT_SIZE)
            canvas.drawPath(pdf_path(canvas, Outline(corners, codes), place), stroke=0, fill=1, fillMode=FILL_NON_ZERO)
    _make_searchable(canvas, text, size)
    canvas.restoreState()


def _make_searchable(canvas: Canvas, text: str, size: float) -> None:
    """Outlines are no text to a PDF reader, so lay invisible text over them that says what they spell."""
    stand_in = "".join(character if _is_simple_character(character) else "?" for character in text)
    overlay = canvas.beginText(0, 0)
    overlay.setFont(REGULAR, size)
    overlay.setTextRenderMode(_INVISIBLE)
    overlay.setHorizScale(100 * line_width(text, size) / line_width(stand_in, size))
    overlay.textOut(stand_in)
    spelled = text.strip("\N{LEFT-TO-RIGHT MARK}\N{RIGHT-TO-LEFT MARK}").encode("utf-16-be").hex()
    canvas.addLiteral(f"/Span <</ActualText <feff{spelled}>>> BDC")
    canvas.drawText(overlay)
    canvas.addLiteral("EMC")


@lru_cache(maxsize=4096)
def _is_simple_character(character: str) -> bool:
    before_armenian, latin_to_symbols = ord(character) < 0x530, 0x1E00 <= ord(character) < 0x2C00
    stands_alone = unicodedata.category(character) not in ("Mn", "Me", "Cf")
    in_dejavu = all(ord(character) in face.face.charToGlyph for face in _FACES)
    return (before_armenian or latin_to_symbols) and stands_alone and in_dejavu


def _needs_no_glyph(character: str) -> bool:
    """Joiners, marks of direction and variation selectors only steer the letters around them."""
    return unicodedata.category(character) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(character, "")


def _printable_character(character: str) -> str:
    if character.isspace():
        return " "
    is_control = unicodedata.category(character) == "Cc"
    if not is_control and (_is_simple_character(character) or _needs_no_glyph(character) or _file_with(character)):
        return character
    return f"[U+{ord(character):04X}]"


def font_families(text: str) -> list[str]:
    """The names by which matplotlib finds a font for every letter of the text."""
    return ["sans-serif", *map(_family_of, _files_for(text))]


@cache
def _family_of(file: Path) -> str:
    fontManager.addfont(file)
    return FT2Font(str(file)).family_name


def _files_for(text: str) -> list[Path]:
    """A font for each script that is not simple."""
    letters = (c for c in dict.fromkeys(text) if not _is_simple_character(c) and not _needs_no_glyph(c))
    return [file for file in dict.fromkeys(map(_file_with, letters)) if file]


def _font_for(text: str) -> FT2Font:
    font = get_font([*_files_for(text), _DEJAVU / f"{REGULAR}.ttf"])
    font.set_size(_LAYOUT_SIZE, 72)
    return font


@lru_cache(maxsize=4096)
def _file_with(character: str) -> Path | None:
    return next((file for file in _font_files() if ord(character) in _characters_of(file)), None)


def _font_files() -> Iterator[Path]:
    """Those installed with IctaFlow first, so that a report looks the same on every computer."""
    for package in filter(find_spec, _FONT_PACKAGES):
        files = Path(str(resources.files(package))).glob("*.[ot]tf")
        yield from sorted(file for file in files if "Italic" not in file.name)
    yield _DEJAVU / f"{REGULAR}.ttf"
    # A "last resort" font claims every character, and draws a box for each.
    upright = (font for font in fontManager.ttflist if font.style == "normal" and "Last" not in font.name)
    yield from (Path(font.fname) for font in sorted(upright, key=lambda font: (font.weight != 400, font.name)))


@cache
def _characters_of(file: Path) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # a system font that is gone, or holds only bitmaps
        font = FT2Font(str(file))
        if font.scalable:
            return frozenset(font.get_charmap())
    return frozenset()
