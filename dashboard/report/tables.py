"""Tables as ReportLab sets them: every cell is printed, however wide or long the table. Lengths are in points."""

from collections.abc import Iterator, Sequence
from typing import Any

from reportlab.platypus import Flowable, LongTable

from dashboard.panels.panel import Table, cell_text
from dashboard.report.text import CELL, COLUMN_TITLE, QUIET, RULE, SHADE, paragraph, text_width, unbreakable_parts

_PADDING = 9.0
_MOST_LINES = 5
"""Roughly, of a cell."""
_MOST_SLACK = 22.0
"""Columns further apart are hard to read across, so the last one takes any room beyond this."""
_STYLE: list[Any] = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING - 1),
    ("TOPPADDING", (0, 0), (-1, -1), 1),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
    ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
    ("LINEBELOW", (0, 0), (-1, 0), 0.6, QUIET),
]


def table_parts(table: Table, width: float) -> Iterator[Flowable]:
    """Columns that do not fit go on in a further part, which repeats the first column. Nothing if there is no row."""
    rows = [[cell_text(cell) for cell in row] for row in table.rows]
    if not rows:
        return
    least, most = [], []
    for title, *cells in zip(table.header, *rows, strict=True):
        words = [text_width(word, CELL) for cell in cells for word in unbreakable_parts(cell)]
        words += [text_width(word, COLUMN_TITLE) for word in unbreakable_parts(title)]
        whole = max(text_width(title, COLUMN_TITLE), *(text_width(cell, CELL) for cell in cells))
        least.append(min(max(*words, whole / _MOST_LINES), width / 3) + _PADDING)
        most.append(whole + _PADDING)
    shading = [("BACKGROUND", (0, row + 1), (-1, row + 1), SHADE) for row in table.highlighted]
    for columns in _column_groups(least, width):
        header = [paragraph(table.header[column], COLUMN_TITLE) for column in columns]
        body = [[paragraph(row[column], CELL) for column in columns] for row in rows]
        widths = _widths([least[column] for column in columns], [most[column] for column in columns], width)
        yield LongTable([header, *body], widths, style=_STYLE + shading, repeatRows=1, splitInRow=1, spaceAfter=4)


def _column_groups(least: Sequence[float], width: float) -> list[list[int]]:
    groups = [[0]]
    for column in range(1, len(least)):
        if sum(least[each] for each in (*groups[-1], column)) > width:
            groups.append([0])
        groups[-1].append(column)
    return groups


def _widths(least: Sequence[float], most: Sequence[float], width: float) -> list[float]:
    """Spare room goes first to the columns that need little to stay on one line."""
    widths, spare = list(least), width - sum(least)
    by_need = sorted(range(len(least)), key=lambda column: most[column] - least[column])
    for served, column in enumerate(by_need):
        extra = min(most[column] - least[column], spare / (len(least) - served))
        widths[column] += extra
        spare -= extra
    widths = [each + min(spare / len(widths), _MOST_SLACK) for each in widths]
    return [*widths[:-1], width - sum(widths[:-1])]
