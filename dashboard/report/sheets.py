"""A4 pages filled from the top down with headings, text, tables and figures. Lengths are in points."""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, islice
from typing import Any, BinaryIO

import matplotlib
from matplotlib.backends.backend_pdf import FigureCanvasPdf, PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox

from dashboard.figures.style import INK, NEUTRAL
from dashboard.pages.panels import Drawing
from dashboard.pages.widgets import Table, cell_text
from dashboard.report.figures import draw_figure, printed_height
from dashboard.report.traces import POINTS_A_PIXEL
from dashboard.report.typesetting import CELL_PADDING, TableColumns, fit_columns, wrap

MOST_ROWS = 130

_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = 595.0, 842.0, 36.0
_WIDTH, _BOTTOM = _PAGE_WIDTH - 2 * _MARGIN, _PAGE_HEIGHT - 48
_BODY, _SMALL, _TITLE, _LEADING, _GUTTER = 8.5, 7.0, 9.5, 1.35, 12.0
_QUIET, _CAUTION, _SHADE = "#57626f", "#8a5300", "#fff1cc"
_WIDER_ALPHABETS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Arial Unicode MS")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "font.size": 12 * POINTS_A_PIXEL,
    "axes.linewidth": 0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in (("color", NEUTRAL), ("major.size", 2), ("major.pad", 2))
    },
}
_STYLE_LOCK = threading.Lock()
"""matplotlib's settings belong to the whole process."""


class Sheets:
    def __init__(self, pdf: Any, footer: str) -> None:
        self._pdf, self._footer = pdf, footer
        self._start_page()

    def heading(self, text: str, size: float = 13.0, followed_by: float = 90.0) -> None:
        self._make_room(2 * size + followed_by)
        self._top += size * (self._top > _MARGIN)
        self._top += self._write(wrap(text, _WIDTH, size, True), _MARGIN, self._top, size, weight="bold") + size / 3

    def paragraph(self, text: str, caution: bool = False) -> None:
        for line in wrap(text, _WIDTH, _BODY):
            self._make_room(_BODY * _LEADING)
            self._top += self._write([line], _MARGIN, self._top, _BODY, color=_CAUTION if caution else INK)
        self._top += 4

    def table(self, table: Table) -> None:
        rows = [[cell_text(cell) for cell in row] for row in islice(table.rows, MOST_ROWS + 1)]
        for columns in fit_columns(table.header, rows, _WIDTH, _SMALL) if rows else ():
            self._make_room(50)
            self._row(columns, table.header, heading=True)
            for number, row in enumerate(rows[:MOST_ROWS]):
                if self._make_room(self._cells(columns, row, False)[1]):
                    self._row(columns, table.header, heading=True)
                self._row(columns, row, shaded=number in table.highlighted)
            self._top += 6
        if len(rows) > MOST_ROWS:
            self.paragraph(f"Only the first {MOST_ROWS} rows are printed. The screen's CSV export has them all.", True)

    def panels(self, panels: Sequence[tuple[str, Drawing]], heading: str = "") -> None:
        """Figures side by side, each under its title, or one table. A heading stays on their page."""
        width = (_WIDTH + _GUTTER) / len(panels) - _GUTTER
        captions = [self._caption(drawing, width) for _, drawing in panels]
        heights = [printed_height(drawing.figure, width) if drawing.figure else 0 for _, drawing in panels]
        table = panels[0][1].table if not any(heights) else None
        below = max(height + len(lines) * _SMALL * _LEADING for height, lines in zip(heights, captions, strict=True))
        needed = 2 * _TITLE + below + (70 if table else 0)
        if heading:
            self.heading(heading, followed_by=needed)
        self._make_room(needed)
        lefts = [_MARGIN + number * (width + _GUTTER) for number in range(len(panels))]
        for left, (title, _) in zip(lefts, panels, strict=True):
            self._write([title], left, self._top, _TITLE, weight="bold")
        self._top += 1.7 * _TITLE
        if table:
            self.table(table)
            self._make_room(below)
        for left, height, lines, (_, drawing) in zip(lefts, heights, captions, panels, strict=True):
            if drawing.figure:
                draw_figure(self._page, self._box(left, self._top, width, height - 4), drawing.figure)
            for number, (line, colour) in enumerate(lines):
                self._write([line], left, self._top + height + number * _SMALL * _LEADING, _SMALL, color=colour)
        self._top += below + 12

    def end_page(self) -> None:
        footer = wrap(f"{self._footer} Page {self._pdf.get_pagecount() + 1}.", _WIDTH, _SMALL)
        self._write(footer, _MARGIN, _BOTTOM + 12, _SMALL, color=_QUIET)
        self._pdf.savefig(self._page, dpi=200)

    def _start_page(self) -> None:
        self._page, self._top = Figure(figsize=(_PAGE_WIDTH / 72, _PAGE_HEIGHT / 72), dpi=72), _MARGIN
        FigureCanvasPdf(self._page)

    def _make_room(self, height: float) -> bool:
        """Whether that took a new page."""
        if full := self._top + height > _BOTTOM and self._top > 2.5 * _MARGIN:
            self.end_page()
            self._start_page()
        return full

    def _box(self, left: float, top: float, width: float, height: float) -> Bbox:
        return Bbox.from_bounds(
            left / _PAGE_WIDTH, 1 - (top + height) / _PAGE_HEIGHT, width / _PAGE_WIDTH, height / _PAGE_HEIGHT
        )

    def _write(self, lines: Sequence[str], left: float, top: float, size: float, **style: Any) -> float:
        """Gives the height taken."""
        for number, line in enumerate(lines):
            self._page.text(
                left / _PAGE_WIDTH,
                1 - (top + size * (1 + number * _LEADING)) / _PAGE_HEIGHT,
                line,
                size=size,
                **style,
            )
        return len(lines) * size * _LEADING

    def _caption(self, drawing: Drawing, width: float) -> list[tuple[str, str]]:
        texts = [(drawing.reading, _QUIET), *((note, _CAUTION) for note in drawing.notes)]
        return [(line, colour) for text, colour in texts if text for line in wrap(text, width, _SMALL)]

    def _cells(self, columns: TableColumns, row: Sequence[str], bold: bool) -> tuple[list[list[str]], float]:
        """Each cell's lines, and the row's height."""
        cells = [
            wrap(row[n], width - CELL_PADDING, columns.size, bold)
            for n, width in zip(columns.numbers, columns.widths, strict=True)
        ]
        return cells, max(map(len, cells)) * columns.size * _LEADING + 3

    def _row(self, columns: TableColumns, row: Sequence[str], heading: bool = False, shaded: bool = False) -> None:
        cells, height = self._cells(columns, row, heading)
        if shaded:
            self._fill(self._top, height, _SHADE)
        for left, lines in zip(accumulate(columns.widths, initial=_MARGIN + 2), cells, strict=False):
            self._write(lines, left, self._top + 1.5, columns.size, weight="bold" if heading else "normal")
        self._top += height
        self._fill(self._top - 0.4, 0.4, NEUTRAL if heading else "#d8dde4")

    def _fill(self, top: float, height: float, colour: str) -> None:
        box = self._box(_MARGIN, top, _WIDTH, height)
        self._page.add_artist(Rectangle((box.x0, box.y0), box.width, box.height, facecolor=colour, zorder=0))


@contextmanager
def open_sheets(file: BinaryIO, title: str, footer: str) -> Iterator[Sheets]:
    installed = set(fontManager.get_font_names())
    fonts = ["DejaVu Sans", *(name for name in _WIDER_ALPHABETS if name in installed)]
    with _STYLE_LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE | {"font.family": fonts})
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        with PdfPages(file, metadata={"Title": title, "Creator": "IctaFlow"}) as pdf:
            sheets = Sheets(pdf, footer)
            yield sheets
            sheets.end_page()
