"""A4 pages of headings, text, tables and figures, which ReportLab breaks into pages. Lengths are in points."""

import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

import plotly.graph_objects as go
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    KeepTogether,
    PageBreak,
    PageTemplate,
    Spacer,
)
from reportlab.platypus import Table as Grid

from dashboard.panels.panel import Drawing, Table
from dashboard.report import text
from dashboard.report.rendering.fonts import REGULAR, draw_line, printable
from dashboard.report.rendering.pdf import print_figure, printed_height
from dashboard.report.tables import table_parts
from dashboard.report.text import paragraph

_MARGIN, _FOOT = 38.0, 50.0
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN, A4[1] - _MARGIN - _FOOT
_GUTTER = 12.0
_TALLEST_FIGURE = 440.0
_LONGEST_UNBROKEN = 260.0
"""A taller block may be broken between pages, if it can be."""
_SHRINKING = 0.96
_MOST_SHRINKINGS = 14
_NO_PADDING: list[Any] = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
_BUILDING = threading.Lock()
"""ReportLab's fonts belong to the whole process."""


class Picture(Flowable):
    def __init__(self, figure: go.Figure, width: float, height: float) -> None:
        super().__init__()
        self.figure, self.width, self.height = figure, width, height

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:  # noqa: N803
        return self.width, self.height

    def draw(self) -> None:
        print_figure(self.canv, self.figure, self.width, self.height)


class Document:
    """A heading waits for what follows it. So it shares a page with that, and is dropped if nothing follows."""

    def __init__(self, title: str, *footer: str) -> None:
        """`footer` is the lines at the foot of every page."""
        self._title, self._footer = title, footer
        self._story: list[Flowable] = []
        self._chapter: list[Flowable] = []
        self._section: list[Flowable] = []
        self._pictures: list[Picture] = []

    def chapter(self, title: str, style: ParagraphStyle = text.CHAPTER) -> None:
        self._chapter, self._section = [paragraph(title, style)], []

    def section(self, title: str) -> None:
        self._section = [paragraph(title, text.SECTION)]

    def text(self, words: str, style: ParagraphStyle = text.BODY) -> None:
        if words:
            self._add([paragraph(words, style)])

    def table(self, table: Table) -> None:
        for part in table_parts(table, _WIDTH):
            self._add([part])

    def box(self, words: str) -> None:
        """Shaded, with its line breaks kept."""
        if lines := re.sub(r"\n\s*\n", "\n\n", words.strip()).splitlines():
            rows = [[paragraph(line) if line.strip() else Spacer(0, 3)] for line in lines]
            style: list[Any] = [
                ("BACKGROUND", (0, 0), (-1, -1), text.SHADE),
                ("LINEBEFORE", (0, 0), (0, -1), 2, text.ACCENT),
                ("TOPPADDING", (0, 1), (-1, -1), 0),
            ]
            self._add([Grid(rows, [_WIDTH], style=style, splitInRow=1)])

    def table_panel(self, title: str, drawing: Drawing) -> None:
        """A table under its title, with its captions."""
        parts = list(table_parts(drawing.table, _WIDTH)) if drawing.table else []
        if parts:
            self.section(title)
            self._add([*_headline(drawing), *parts, *_captions(drawing)])

    def figures(
        self,
        drawings: Mapping[str, Drawing],
        shares: Sequence[float] = (),
        height: float | None = None,
        tallest: float = _TALLEST_FIGURE,
    ) -> None:
        """Side by side, by their titles. `shares` divide the width. Without a `height`, each figure has its own."""
        shown = [(title, drawing) for title, drawing in drawings.items() if drawing.figure is not None]
        if not shown:
            return
        shares = shares if len(shares) == len(shown) else [1] * len(shown)
        widths = [(_WIDTH + _GUTTER) * share / sum(shares) - _GUTTER for share in shares]
        cells: list[Any] = []
        for (title, drawing), width in zip(shown, widths, strict=True):
            picture = Picture(drawing.figure, width, height or min(tallest, printed_height(drawing.figure, width)))
            self._pictures.append(picture)
            cells += [[paragraph(title, text.SECTION), *_headline(drawing), picture, *_captions(drawing)], ""]
        with_gutters = [each for width in widths for each in (width, _GUTTER)][:-1]
        style = [*_NO_PADDING, ("VALIGN", (0, 0), (-1, -1), "TOP")]
        self._add([Grid([cells[:-1]], with_gutters, style=style, spaceBefore=text.SECTION.spaceBefore)], unbroken=True)

    @contextmanager
    def one_page(self) -> Iterator[None]:
        """What is added inside starts a page, and its figures are made smaller until it all fits there."""
        if self._story:
            self._story.append(PageBreak())
        start, self._pictures = len(self._story), []
        yield
        for _ in range(_MOST_SHRINKINGS):
            if _height_of(self._story[start:]) <= _HEIGHT:
                break
            for picture in self._pictures:
                picture.height *= _SHRINKING

    @contextmanager
    def together(self) -> Iterator[None]:
        """What is added inside starts a new page, unless it all fits on this one."""
        start = len(self._story)
        yield
        self._story.insert(start, CondPageBreak(min(_height_of(self._story[start:]), _HEIGHT - 1)))

    def write(self, file: BinaryIO) -> None:
        frame = Frame(_MARGIN, _FOOT, _WIDTH, _HEIGHT, 0, 0, 0, 0)
        template = BaseDocTemplate(
            file, pagesize=A4, title=self._title, author="", subject="", creator="IctaFlow", initialFontName=REGULAR
        )
        template.addPageTemplates([PageTemplate(frames=[frame], onPageEnd=self._draw_footer)])
        with _BUILDING:
            template.build(self._story, canvasmaker=_NumberedCanvas)

    def _add(self, body: list[Flowable], unbroken: bool = False) -> None:
        headings = [*self._chapter, *self._section]
        self._chapter, self._section = [], []
        if unbroken or _height_of(body) <= _LONGEST_UNBROKEN:
            self._story.append(_Kept([*headings, *body]))
        else:
            self._story += [CondPageBreak(_height_of(headings) + _LONGEST_UNBROKEN / 2), *headings, *body]

    def _draw_footer(self, canvas: Canvas, _: BaseDocTemplate) -> None:
        canvas.setFillColor(text.QUIET)
        for number, line in enumerate(self._footer):
            draw_line(canvas, _MARGIN, _FOOT - 21 - 10 * number, printable(line), text.CAPTION.fontSize)
        canvas.setStrokeColor(text.RULE)
        canvas.setLineWidth(0.4)
        canvas.line(_MARGIN, _FOOT - 10, _MARGIN + _WIDTH, _FOOT - 10)
        canvas.doForm(f"number{canvas.getPageNumber()}")


class _Kept(KeepTogether):
    """Keeps its parts at hand, to be measured."""

    def __init__(self, blocks: list[Flowable]) -> None:
        super().__init__(blocks)
        self.blocks = blocks


class _NumberedCanvas(Canvas):
    def save(self) -> None:
        """Only now is the number of pages known, so each page's "2 of 5" is filled in here."""
        pages = self.getPageNumber() - 1
        for page in range(1, pages + 1):
            self.beginForm(f"number{page}")
            self.setFont(REGULAR, text.CAPTION.fontSize)
            self.setFillColor(text.QUIET)
            self.drawRightString(_MARGIN + _WIDTH, _FOOT - 21, f"Page {page} of {pages}")
            self.endForm()
        super().save()


def _headline(drawing: Drawing) -> list[Flowable]:
    return [paragraph(drawing.headline, text.SMALL)] if drawing.headline else []


def _captions(drawing: Drawing) -> list[Flowable]:
    reading = [paragraph(drawing.reading, text.CAPTION)] if drawing.reading else []
    return [*reading, *(paragraph(note, text.CAUTION) for note in drawing.notes)]


def _height_of(flowables: Sequence[Flowable]) -> float:
    """At most: where two spaces meet, ReportLab keeps only the larger."""
    height = 0.0
    for each in flowables:
        if isinstance(each, _Kept):
            height += _height_of(each.blocks)
        elif not isinstance(each, CondPageBreak):
            height += each.wrap(_WIDTH, 1e6)[1] + each.getSpaceBefore() + each.getSpaceAfter()
    return height
