"""Text and tables cut to a width. Lengths are in points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

CELL_PADDING = 7.0
_SMALLEST = 5.5
_BOLDER = 1.14


@lru_cache(maxsize=4096)
def _advance(character: str) -> float:
    """At a size of one point."""
    font = FontProperties(size=100)
    with_it, without = (
        text_to_path.get_text_width_height_descent(f"|{text}|", font, False)[0] for text in (character, "")
    )
    return float(with_it - without) / 100


def text_width(text: str, size: float, bold: bool = False) -> float:
    return sum(map(_advance, text)) * size * (_BOLDER if bold else 1)


def wrap(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Break between words, and inside one that is wider than a line."""
    lines = [""]
    for word in text.split():
        if lines[-1] and text_width(f"{lines[-1]} {word}", size, bold) <= width + 0.01:
            lines[-1] += f" {word}"
            continue
        lines += [""] * bool(lines[-1])
        for character in word:
            lines += [""] * (bool(lines[-1]) and text_width(lines[-1] + character, size, bold) > width + 0.01)
            lines[-1] += character
    return lines


@dataclass(frozen=True)
class TableColumns:
    """Some of a table's columns, which fit the page side by side."""

    numbers: Sequence[int]
    widths: Sequence[float]
    size: float


def fit_columns(
    header: Sequence[str], rows: Sequence[Sequence[str]], width: float, size: float
) -> Iterator[TableColumns]:
    """A table that is too wide when wrapped is set smaller, and then goes on below, its first column repeated."""
    least, most = [], []
    for title, *cells in zip(header, *rows, strict=True):
        words = [text_width(word, size) for cell in cells for word in cell.split()]
        words += [text_width(word, size, bold=True) for word in title.split()]
        least.append(min(max(words, default=0), width / 3) + CELL_PADDING)
        most.append(max([least[-1], *(text_width(cell, size) + CELL_PADDING for cell in cells)]))
    if sum(least) > width and size > _SMALLEST:
        yield from fit_columns(header, rows, width, size - 0.5)
        return
    groups = [[0]]
    for number in range(1, len(header)):
        if sum(least[each] for each in (*groups[-1], number)) > width:
            groups.append([0])
        groups[-1].append(number)
    for numbers in groups:
        spare, wanted = width - sum(least[n] for n in numbers), sum(most[n] - least[n] for n in numbers)
        share, rest = min(1.0, spare / wanted) if wanted else 0.0, max(0.0, spare - wanted) / len(numbers)
        yield TableColumns(numbers, [least[n] + share * (most[n] - least[n]) + rest for n in numbers], size)
