"""Tables of numbers saved as text, with any separator, decimal mark and encoding, read a block at a time."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.scan import SHRUNK, pieces_of
from compute.files.tables.cells import COMMENT_MARK, MISSING, NUMBER
from compute.files.tables.grids import split_line
from compute.files.text import WIDE_ENCODINGS, decode_text, encoding_of
from compute.limits import SIGNALS_A_FILE
from compute.signals.units import microvolts_in

_BLOCK_CHARACTERS = 2**18
_LONGEST_LINE = 2**26
_FIRST_LINES = 200
_COMMENT = re.compile(rf"\s*(%|{COMMENT_MARK})")
_EMPTY_ROW = re.compile(r'[,;|\t"]+\n?')
_NOTES = re.compile(r"(?:event|label|note|comment|annotation|marker|remark)s?", re.IGNORECASE)
_WORDS = re.compile(r"[^\W\d]")
_INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE)


@dataclass(frozen=True)
class Dialect:
    encoding: str
    separator: str | None
    """None stands for any run of spaces."""
    labelled: bool
    """Whether each row begins with a label."""
    columns: int
    """How many numbers a row holds."""
    skipped: int
    """The lines above the numbers."""
    wordy: tuple[int, ...] = ()
    """The columns of words, such as notes, which are not read."""


@dataclass
class Index:
    """Where each block of rows lies, so that any rows can be read without those before them."""

    rows: int = 0
    firsts: list[int] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    empty_rows: int = 0
    """Rows of separators alone, which may be padding or may be missing samples."""
    skipped: int = 0
    """The lines above the numbers in the first block."""


def layout_of(dialect: Dialect, index: Index) -> dict[str, Any]:
    """What `read_rows` needs, fit to be stored."""
    return {"dialect": asdict(dialect), "index": asdict(index) | {"labels": []}}


def _first_lines(path: Path) -> tuple[str, list[str]]:
    """The file's encoding, and its first lines."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4096), WIDE_ENCODINGS)
    blocks = islice(_blocks(path, encoding, 0), 16)
    return encoding, list(islice((line for _, block in blocks for line in block), _FIRST_LINES))


def space_separated(path: Path, skipped: int, labelled: bool) -> Dialect:
    """The dialect of a table that is known to be parted by spaces."""
    encoding, lines = _first_lines(path)
    first = next(filter(_is_filled, lines[skipped:]), "")
    return Dialect(encoding, None, labelled, max(1, len(first.split()) - labelled), skipped)


def sniff(path: Path) -> tuple[Dialect, list[str]] | None:
    """How the table is written and its columns' titles, or None if the text is no table of numbers."""
    encoding, lines = _first_lines(path)
    filled = [n for n, line in enumerate(lines) if _is_filled(line)]
    if not filled:
        return None
    separator = _separator([lines[n][:2000] for n in filled[len(filled) // 2 :]])
    cut = [_cells(lines[n], separator) for n in filled]
    wordy = _wordy(cut) if separator else ()
    lines = [_without(line, separator, wordy) for line in lines]
    rows = {n: _cells(lines[n], separator) for n in filled}
    body = [rows[n] for n in filled[len(filled) // 2 :]]
    labelled = all(len(row) > 1 and not _is_number(row[0]) for row in body)
    columns = max(len(row) for row in body) - labelled
    numeric = [n for n, row in rows.items() if _holds_numbers(row[labelled:], columns)]
    if 2 * len(numeric) < len(rows) - 1 or not numeric:
        return None
    if len(numeric) > 1 and _is_numbering(rows[numeric[0]], rows[numeric[1]]):
        corner = rows[numeric.pop(0)][0]
        if not corner and not labelled and columns > len(numeric):
            labelled, columns = True, columns - 1  # pandas has numbered the rows too, which are the channels
    above = [_cells(line.lstrip("#% "), separator) for line in lines[: numeric[0]]]
    titles = _titles(above, columns + labelled, separator is not None)[labelled:]
    if not titles and _is_numbering([rows[n][0] for n in numeric if rows[n]], []):
        titles = _titles([["", *row] for row in above[-1:]], columns, False)  # R leaves its row numbers untitled
    return Dialect(encoding, separator, labelled, columns, numeric[0], wordy), titles


def _wordy(rows: Sequence[list[str]]) -> tuple[int, ...]:
    """The columns past the first that are full of words, or are titled as notes and hold no number."""
    above, body, found = rows[: len(rows) // 2], rows[len(rows) // 2 :], []
    widest = max(map(len, rows))
    for column in range(1, widest if widest <= SIGNALS_A_FILE and len(body) > 4 else 0):
        cells = [row[column] for row in body if column < len(row) and row[column].lower() not in MISSING]
        titled = any(column < len(row) and _NOTES.fullmatch(row[column]) for row in above)
        if (titled or len(cells) == len(body)) and all(_WORDS.match(cell) and not _is_number(cell) for cell in cells):
            found.append(column)
    return tuple(found) if 2 * len(found) < widest else ()


def _without(line: str, separator: str | None, columns: Sequence[int]) -> str:
    if not (columns and separator):
        return line
    cells = (cell.replace(separator, ".") for cell in split_line(line, separator))
    return separator.join(cell for column, cell in enumerate(cells) if column not in columns)


def _is_filled(line: str) -> bool:
    return bool(line.strip(' \t\r\n,;|"\x1a\0')) and not _COMMENT.match(line)


def _separator(lines: Sequence[str]) -> str | None:
    """A comma separates, unless spaces do or a fraction such as 3,05 shows it to be the decimal mark."""
    for separator in "\t;|":
        if all(separator in line for line in lines):
            return separator
    text = "".join(lines)
    words = [word for line in lines for word in line.split()[:20]]
    may_be_decimal = all(re.fullmatch(r"-?\d+(,\d+(e[+-]?\d+)?)?", word, re.IGNORECASE) for word in words)
    if "," not in text or (may_be_decimal and re.search(r"\d +-?\d|,0\d|-0,", text)):
        return None
    return ","


def _cells(line: str, separator: str | None) -> list[str]:
    """A separator at the end of the line opens no further cell."""
    cells = [cell.strip().strip("\"'").strip() for cell in (split_line(line, separator) if separator else line.split())]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return cell.lower() in MISSING or bool(NUMBER.fullmatch(cell) or _INFINITY.fullmatch(cell))


def _holds_numbers(cells: Sequence[str], columns: int) -> bool:
    """A row of samples with one faulty cell counts too, so that it is reported and not taken for the titles."""
    numbers = [cell for cell in cells[:1000] if _is_number(cell)]
    faulty = len(cells[:1000]) - len(numbers)
    measured = len(cells) == columns and any(not cell.isalnum() for cell in numbers if cell)
    return 2 * len(cells) >= columns and (not faulty or (faulty == 1 and measured))


def _is_numbering(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether a row only numbers the columns, as pandas writes it."""
    cells = [cell for cell in first if cell]
    if len(cells) < 2 or cells not in ([str(n + start) for n in range(len(cells))] for start in (0, 1)):
        return False
    return len(cells) > 3 or not all(cell.lstrip("-").isdecimal() for cell in second)


def _titles(rows: Sequence[list[str]], width: int, separated: bool) -> list[str]:
    """The nearest row above the numbers that names every column, with the units of a row under it: `C3 (mV)`.

    With a separator other than spaces, the last titles may stand over empty columns.
    """
    units: dict[int, str] = {}
    for row in reversed(rows):
        voltages = {n: cell.strip("[]()") for n, cell in enumerate(row) if microvolts_in(cell)}
        if 2 * len(voltages) >= len(row) > 0 and (separated or len(row) == width):
            units = voltages
        elif (len(row) == width or (len(row) > width and separated)) and not all(
            _is_number(cell) or not cell.strip("-") for cell in row
        ):
            return [f"{title} ({units[n]})" if n in units else title for n, title in enumerate(row[:width])]
    return []


def _blocks(path: Path, encoding: str, offset: int) -> Iterator[tuple[int, list[str]]]:
    """Whole lines from byte `offset` on, each block with its own offset. Latin-1 stands in for any narrow code."""
    with path.open("rb") as binary:
        binary.seek(offset)
        file = io.TextIOWrapper(binary, encoding, errors="replace", newline="")
        while text := file.read(_BLOCK_CHARACTERS):
            text += (rest := file.readline(_LONGEST_LINE))
            if len(rest) == _LONGEST_LINE:
                raise InputError("its lines are too long. Save it with one channel a column.")
            data = text.encode(encoding)
            if not text.isascii():
                text = (decode_text(data) if encoding == "latin-1" else text).lstrip("\ufeff").replace("−", "-")
            yield offset, io.StringIO(text, newline=None).readlines()
            offset += len(data)


def first_rows(path: Path, dialect: Dialect) -> Floats:
    lines = [line for _, block in islice(_blocks(path, dialect.encoding, 0), 2) for line in block]
    return _parse(lines[dialect.skipped :], dialect, dialect.skipped)


def build_index(path: Path, dialect: Dialect) -> Index:
    """Find where each block of rows begins, checking every line on the way."""
    index, seen = Index(), 0
    for offset, lines in _blocks(path, dialect.encoding, 0):
        skipped = max(0, dialect.skipped - seen)
        values = _parse(lines[skipped:], dialect, seen + skipped)
        if len(values):
            index.firsts.append(index.rows)
            index.offsets.append(offset)
        if dialect.labelled and index.rows < 2048:
            index.labels += [_cells(line[:200], dialect.separator)[0] for line in lines[skipped:] if _is_filled(line)]
        if len(values) and not index.rows:
            index.skipped = skipped
        if len(values) < len(lines) - skipped:
            index.empty_rows += sum(bool(_EMPTY_ROW.fullmatch(line)) for line in lines[skipped:])
        index.rows += len(values)
        seen += len(lines)
    return index


def read_rows(path: Path, layout: dict[str, Any], start: int, stop: int) -> Floats:
    """Rows `start` to `stop`. `layout` holds a dialect and an index, as dictionaries."""
    dialect, index, parts = Dialect(**layout["dialect"]), Index(**layout["index"]), []
    for piece, low, high in pieces_of(index.firsts, start, stop):
        _, lines = next(_blocks(path, dialect.encoding, index.offsets[piece]), (0, []))
        rows = [line for line in lines[0 if piece else index.skipped :] if _is_filled(line)]
        if len(rows) < high:
            raise InputError(SHRUNK)
        parts.append(_parse(rows[low:high], dialect, 0))
    return np.vstack(parts)


def _parse(lines: Sequence[str], dialect: Dialect, before: int) -> Floats:
    """`before` counts the file's lines above these. NumPy reads clean lines; the rest go cell by cell."""
    lines = [_without(line, dialect.separator, dialect.wordy) for line in lines] if dialect.wordy else lines
    rows = [line if dialect.separator == "," else line.replace(",", ".") for line in lines if _is_filled(line)]
    if rows and not dialect.labelled:
        with suppress(ValueError):
            values = np.loadtxt(rows, delimiter=dialect.separator, ndmin=2, comments=None)
            if values.shape[1] == dialect.columns:
                return values
    numbered = [(before + n, line) for n, line in enumerate(lines, start=1) if _is_filled(line)]
    return np.array([_row(line, dialect, number) for number, line in numbered]).reshape(-1, dialect.columns)


def _row(line: str, dialect: Dialect, number: int) -> Floats:
    cells = _cells(line, dialect.separator)[dialect.labelled :]
    present = line.count(dialect.separator) + 1 - dialect.labelled if dialect.separator else len(cells)
    if not len(cells) <= dialect.columns <= present:
        raise InputError(f"line {number:,} has {len(cells):,} values, but the others have {dialect.columns:,}.")
    values = np.full(dialect.columns, np.nan)
    for column, cell in enumerate(cells):
        if not _is_number(cell):
            raise InputError(f"line {number:,} has {cell[:20]!r} where a number should be.")
        if cell.lower() not in MISSING:
            values[column] = float(cell.replace(",", "."))
    return values
