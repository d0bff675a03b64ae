"""Plain matrices in text, MATLAB, NPY and NPZ files. They hold numbers and little else."""

import io
import math
import re
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common import frames
from compute.files.formats.common.read_cache import cached
from compute.files.formats.common.scan import Request, Scan, Signal, checked_rate, library_faults
from compute.files.formats.matrix import matlab, text_table, time_columns
from compute.files.wording import seconds
from compute.limits import SIGNALS_A_FILE
from compute.signals.model import GivenFile, MatrixOptions, RateNeeded
from compute.signals.units import microvolts_in
from compute.words import counted, listed

_TITLES = {"text": "Text matrix", "matlab": "MATLAB matrix", "npy": "NumPy matrix", "npz": "NumPy matrix"}
_NPY_HEAD_BYTES = 2**14
SOURCES = frozenset(_TITLES)


@dataclass(frozen=True)
class _Table:
    shape: tuple[int, int]
    layout: dict[str, Any]
    row_labels: list[str] = field(default_factory=list)
    column_labels: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rate: float | None = None
    """What a variable beside the matrix calls the rate."""


def scan(given: GivenFile, source: str, options: MatrixOptions | None) -> Scan:
    table = {"text": _text, "matlab": _matlab, "npy": _npy, "npz": _npz}[source](given.path)
    rows, columns = table.shape
    if max(rows, columns) < 2 or not rows * columns:
        raise InputError("it holds no table of samples.")
    if options is None:
        raise RateNeeded(given.name, table.shape)
    rate = checked_rate(options.rate)
    in_rows = options.channels_in == "rows" if options.channels_in else rows < columns
    count, total = (rows, columns) if in_rows else (columns, rows)
    side = "rows" if in_rows else "columns"
    if count > SIGNALS_A_FILE:
        raise InputError(f"its {count:,} {side} would be channels, and the limit is {SIGNALS_A_FILE:,} a file.")
    layout = {"source": source, "in_rows": in_rows, "firsts": [0], "shape": [rows, columns], **table.layout}
    labels = dict(enumerate(table.row_labels if in_rows else table.column_labels))
    signals = [_signal(labels.get(index) or f"Ch{index + 1}", rate) for index in range(count)]
    warnings = list(table.warnings)
    pauses = time_columns.find_pauses(
        lambda channels, start, stop: read(Request(layout, [given.path], 0, channels, start, stop)),
        signals,
        total,
        warnings,
    )
    if table.rate and not math.isclose(table.rate, rate, rel_tol=1e-3):
        warnings.append(f"The file itself gives the rate as {table.rate:.6g} Hz, not {rate:g} Hz.")
    if source == "text" and table.row_labels and not in_rows:
        warnings.append("The first column is not used. If it holds clock times, any pause in them is closed up.")
    if not options.channels_in:
        warnings.append(f"The {side} are taken as channels: {counted(count, 'channel')}, {seconds(total / rate)}.")
    return Scan(
        format=_TITLES[source],
        reader="matrix",
        files=[given],
        signals=signals,
        segments=pauses.segments(total),
        layout=layout | {"firsts": pauses.firsts},
        warnings=warnings + pauses.warnings(),
    )


def _signal(title: str, rate: float) -> Signal:
    """A title may end in its unit, as in `C3 (mV)`."""
    match = re.fullmatch(r"(.+?) ?[(\[](.{1,10})[)\]]", title[:100])
    label, unit = match.groups() if match and microvolts_in(match[2]) else (title[:100], "")
    return Signal(label, unit, rate)


def _text(path: Path) -> _Table:
    sniffed = text_table.sniff(path)
    if not sniffed:
        raise InputError(
            "it is text, but neither a recording's header nor a table of plain numbers (no columns of words, "
            "no thousands separators)."
        )
    dialect, titles = sniffed
    index = text_table.build_index(path, dialect)
    layout = text_table.layout_of(dialect, index)
    empty = f"Skipped as empty: {counted(index.empty_rows, 'row')}. If samples are missing there, write NaN."
    wordy = f"Not read, as they hold words: {listed(f'column {column + 1}' for column in dialect.wordy)}."
    warnings = [empty] if index.empty_rows else []
    if dialect.wordy:
        warnings.append(wordy)
    return _Table((index.rows, dialect.columns), layout, index.labels, titles, warnings)


def _largest(shapes: dict[str, tuple[int, int]]) -> _Table:
    if not shapes:
        raise InputError("it holds no two-dimensional array of numbers.")
    name = max(shapes, key=lambda name: math.prod(shapes[name]))
    others = [other for other, shape in shapes.items() if other != name and max(shape) > 16]
    warnings = [f"The largest array, {name}, is read, and not {listed(others)}."] if others else []
    return _Table(shapes[name], {"name": name}, warnings=warnings)


def _matlab(path: Path) -> _Table:
    table = _largest(matlab.matrices(path))
    names, rate = matlab.description(path)
    rows, columns = (names if len(names) == side else [] for side in table.shape)
    return replace(table, row_labels=rows, column_labels=columns, rate=rate)


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, int] | None, np.dtype[Any], dict[str, Any]]:
    """The rows and columns, if it is a matrix of real numbers; the type; and where and how the values lie."""
    head, npy = io.BytesIO(file.read(_NPY_HEAD_BYTES)), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(head) == (1, 0) else npy.read_array_header_2_0
    shape, by_column, dtype = read_header(head)
    sides = shape if len(shape) == 2 else (1, 1, *(side for side in shape if side != 1))
    usable = dtype.kind in "iuf" and len(sides) <= 4 and min(sides) > 0
    return (sides[-2], sides[-1]) if usable else None, dtype, {"by_column": by_column, "offset": head.tell()}


def _npy(path: Path) -> _Table:
    with path.open("rb") as file, library_faults("NumPy"):
        shape, dtype, layout = _npy_header(file)
    if not shape:
        raise InputError("it holds no two-dimensional array of numbers.")
    if path.stat().st_size < layout["offset"] + math.prod(shape) * dtype.itemsize:
        raise InputError("it is cut short. Copy or save it again.")
    return _Table(shape, {"dtype": dtype.str, **layout})


def _npz(path: Path) -> _Table:
    shapes = {}
    with library_faults("NumPy"), zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as file:
                if shape := _npy_header(file)[0]:
                    shapes[name.removesuffix(".npy")] = shape
    return _largest(shapes)


def read(request: Request) -> Floats:
    layout, path, channels = request.layout, request.paths[0], list(request.channels)
    times = slice(*request.span)
    if layout["source"] == "npy":
        return _read_npy(request)
    if layout["source"] == "matlab":
        rows, columns = (slice(None), times) if layout["in_rows"] else (times, slice(None))
        part = matlab.read_part(path, layout["name"], rows, columns)
    elif layout["source"] == "text" and not layout["in_rows"]:
        part = text_table.read_rows(path, layout, *request.span)
    else:
        whole = cached(path, layout.get("name"), lambda: _load(path, layout))
        part = whole[:, times] if layout["in_rows"] else whole[times]
    return np.array((part if layout["in_rows"] else part.T)[channels], dtype=float, order="C")


def _load(path: Path, layout: dict[str, Any]) -> Floats:
    matlab.check_loadable(8 * math.prod(layout["shape"]))
    if layout["source"] == "text":
        return text_table.read_rows(path, layout, 0, layout["shape"][0])
    with library_faults("NumPy"), np.load(path, allow_pickle=False) as archive:
        whole: Floats = archive[layout["name"]].reshape(layout["shape"])
    return whole


def _read_npy(request: Request) -> Floats:
    layout, dtype = request.layout, np.dtype(request.layout["dtype"])
    count, total = layout["shape"] if layout["in_rows"] else layout["shape"][::-1]
    if layout["in_rows"] == layout["by_column"]:
        in_frames = frames.frame_layout(0, layout["dtype"], [1.0] * count, layout["firsts"], layout["offset"])
        return frames.read(replace(request, layout=in_frames))
    offsets = [layout["offset"] + (n * total + request.span[0]) * dtype.itemsize for n in request.channels]
    rows = [frames.load(request.paths[0], dtype, offset, request.stop - request.start) for offset in offsets]
    return np.array(rows, dtype=float)
