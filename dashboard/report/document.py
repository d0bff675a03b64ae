"""A4 pages of headings, text, tables and figures, which ReportLab breaks into pages. Lengths are in points."""

import re
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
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
_TALLEST_FIGURE = 640.0
_LONGEST_UNBROKEN = 260.0
"""A taller block may be broken between pages, if it can be."""
_NO_PADDING: list[Any] = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
_BUILDING = threading.Lock()
"""ReportLab's fonts belong to the whole process."""


class Picture(Flowable):
    def __init__(self, figure: go.Figure, width: float, height: float) -> None:
        super().__init__()
        self.figure, self.width, self.height = figure, width, height
        self.when_drawn: Callable[[], None] = lambda: None

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:  # noqa: N803
        return self.width, self.height

    def draw(self) -> None:
        print_figure(self.canv, self.figure, self.width, self.height)
        self.when_drawn()


class Document:
    """A heading waits for what follows it. So it shares a page with that, and is dropped if nothing follows.

    A sentence is printed once: one that the document already has is left out.
    """

    def __init__(self, title: str, *footer: str) -> None:
        """`footer` is the lines at the foot of every page."""
        self._title, self._footer = title, footer
        self._story: list[Flowable] = []
        self._chapter: list[Flowable] = []
        self._section: list[Flowable] = []
        self._pictures: list[Picture] = []
        self._said: set[tuple[int | None, str]] = set()
        self._first_readings: dict[str, list[str]] = {}
        self._abbreviations = {"et al."}

    @property
    def room_left(self) -> float:
        """On the first page. Below zero, it has overflowed."""
        return _HEIGHT - _height_of(self._story)

    def keep_whole(self, names: Iterable[str]) -> None:
        """A full stop inside one of these, as in `L. Hip 3`, ends no sentence."""
        self._abbreviations |= {word for name in names for word in name.split() if word.endswith(".")}

    def unsaid(self, words: str, seizure: int | None = None) -> str:
        """The sentences that are new, which now count as said. What is said of one seizure is new for another."""
        new = [each for each in dict.fromkeys(self._sentences(words)) if (seizure, each) not in self._said]
        self._said.update((seizure, each) for each in new)
        return " ".join(new)

    def chapter(self, title: str, style: ParagraphStyle = text.CHAPTER, new_page: bool = False) -> None:
        self._story += [PageBreak()] if new_page else []
        self._chapter, self._section = [paragraph(title, style)], []

    def section(self, title: str) -> None:
        self._section = [paragraph(title, text.SECTION)]

    def text(self, words: str, style: ParagraphStyle = text.BODY, seizure: int | None = None) -> None:
        if words := self.unsaid(words, seizure):
            self._add([paragraph(words, style)])

    def table(self, table: Table) -> None:
        for part in table_parts(table, _WIDTH):
            self._add([part])

    def box(self, words: str, byline: str = "") -> None:
        """Shaded, as typed and with its line breaks kept."""
        if lines := re.sub(r"\n\s*\n", "\n\n", words.strip()).splitlines():
            rows = [[paragraph(line) if line.strip() else Spacer(0, 3)] for line in lines]
            rows += [[paragraph(byline, text.CAPTION)]] if byline else []
            style: list[Any] = [
                ("BACKGROUND", (0, 0), (-1, -1), text.SHADE),
                ("LINEBEFORE", (0, 0), (0, -1), 2, text.ACCENT),
                ("TOPPADDING", (0, 1), (-1, -1), 0),
                ("BOTTOMPADDING", (0, 0), (-1, -2), 0),
            ]
            self._add([Grid(rows, [_WIDTH], style=style, splitInRow=1)])

    def table_panel(self, title: str, drawing: Drawing) -> None:
        """A table under its title, with its captions."""
        parts = list(table_parts(drawing.table, _WIDTH)) if drawing.table else []
        if parts:
            self.section(title)
            self._add([*_headline(drawing), *parts, *self._captions(title, drawing)])

    def figures(
        self, drawings: Mapping[str, Drawing], shares: Sequence[float] = (), tallest: float = _TALLEST_FIGURE
    ) -> None:
        """Side by side, each under its title unless that is empty. `shares` divide the width."""
        shown = [(title, drawing) for title, drawing in drawings.items() if drawing.figure is not None]
        if not shown:
            return
        shares = shares if len(shares) == len(shown) else [1] * len(shown)
        widths = [(_WIDTH + _GUTTER) * share / sum(shares) - _GUTTER for share in shares]
        cells: list[Any] = []
        for (title, drawing), width in zip(shown, widths, strict=True):
            picture = Picture(drawing.figure, width, min(tallest, printed_height(drawing.figure, width)))
            self._pictures.append(picture)
            heading = [paragraph(title, text.SECTION)] if title else []
            cells += [[*heading, *_headline(drawing), picture, *self._captions(title, drawing)], ""]
        with_gutters = [each for width in widths for each in (width, _GUTTER)][:-1]
        style = [*_NO_PADDING, ("VALIGN", (0, 0), (-1, -1), "TOP")]
        space = text.SECTION.spaceBefore if shown[0][0] else 2
        self._add([Grid([cells[:-1]], with_gutters, style=style, spaceBefore=space)], unbroken=True)

    def write(self, file: BinaryIO, tell: Callable[[float], None] = lambda _: None) -> None:
        """`tell` is given the share of the figures that is drawn."""
        for done, picture in enumerate(self._pictures, 1):
            picture.when_drawn = partial(tell, done / len(self._pictures))
        frame = Frame(_MARGIN, _FOOT, _WIDTH, _HEIGHT, 0, 0, 0, 0)
        template = BaseDocTemplate(
            file, pagesize=A4, title=self._title, author="", subject="", creator="IctaFlow", initialFontName=REGULAR
        )
        template.addPageTemplates([PageTemplate(frames=[frame], onPageEnd=self._draw_footer)])
        with _BUILDING:
            template.build(self._story, canvasmaker=_NumberedCanvas)

    def _sentences(self, words: str) -> list[str]:
        sentences: list[str] = []
        for part in filter(None, re.split(r"(?<=[.?])\s+(?![a-z])", words.strip())):
            if sentences and sentences[-1].endswith(tuple(self._abbreviations)):
                sentences[-1] += f" {part}"
            else:
                sentences.append(part)
        return sentences

    def _captions(self, title: str, drawing: Drawing) -> list[Flowable]:
        """A title's part before any comma is the figure's kind. A later one of a kind says what the first does not."""
        kind, sentences = title.partition(",")[0], self._sentences(drawing.reading)
        if kind in self._first_readings:
            kept = [each for each in sentences if each not in self._first_readings[kind]]
        else:
            self._first_readings[kind] = sentences
            kept = [each for each in sentences if self.unsaid(each) or re.search(r"\d", each)]  # a scale always stays
        reading = [paragraph(" ".join(kept), text.CAPTION)] if kept else []
        return [*reading, *(paragraph(new, text.CAUTION) for note in drawing.notes if (new := self.unsaid(note)))]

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


def _height_of(flowables: Sequence[Flowable]) -> float:
    """At most: where two spaces meet, ReportLab keeps only the larger."""
    height = 0.0
    for each in flowables:
        if isinstance(each, _Kept):
            height += _height_of(each.blocks)
        elif not isinstance(each, CondPageBreak):
            height += each.wrap(_WIDTH, 1e6)[1] + each.getSpaceBefore() + each.getSpaceAfter()
    return height
