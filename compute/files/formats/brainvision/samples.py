"""BrainVision's samples, which are a plain matrix in binary or in text."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.frames import count_frames
from compute.files.formats.common.read_cache import cached
from compute.files.formats.common.scan import Request
from compute.files.formats.common.sections import settings, whole
from compute.files.formats.matrix import arrays, text_table
from compute.files.wording import cut_short
from compute.signals.model import GivenFile

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_UNSUPPORTED = "its samples are stored in a way that is not supported. Export it as EDF+."
_Found = tuple[dict[str, Any], int]
"""A part of the layout, and the number of samples a channel."""


def find_samples(
    data: GivenFile, sections: Mapping[str, Sequence[str]], channels: int, rate: float, warnings: list[str]
) -> _Found:
    common = settings(sections["commoninfos"])
    order, stated = common["dataorientation"].upper() or "MULTIPLEXED", whole(common["datapoints"])
    if common["datatype"].upper() not in ("", "TIMEDOMAIN") or common["averaged"].upper() == "YES":
        raise InputError("it holds spectra or averages, not a recording.")
    if order not in ("MULTIPLEXED", "VECTORIZED"):
        raise InputError(_UNSUPPORTED)
    if common["dataformat"].upper() == "ASCII":
        layout, total = _text(data, settings(sections["asciiinfos"]), order, channels)
    else:
        layout, total = _binary(data, settings(sections["binaryinfos"]), order, channels, warnings)
    if order == "VECTORIZED" and (warnings or stated not in (None, total, total * channels)):
        raise InputError(f"{data.name} is not of the size that the header gives, so its channels would be mixed.")
    if stated and stated != total * channels:  # Analyzer may count the values of all channels
        warnings += cut_short(stated / rate, total / rate)
        total = min(total, stated)
    return layout, total


def _binary(data: GivenFile, infos: Mapping[str, str], order: str, channels: int, warnings: list[str]) -> _Found:
    form, offset = infos["binaryformat"].upper(), whole(infos["dataoffset"]) or 0
    big_endian = infos["usebigendianorder"].upper() == "YES"
    interrupted = any(whole(infos[key]) for key in ("segmentheadersize", "trailersize", "channeloffset"))
    # Readers differ on whether the byte order also applies to floating point.
    if form not in _TYPES or interrupted or (big_endian and form == "IEEE_FLOAT_32"):
        raise InputError(_UNSUPPORTED)
    dtype = np.dtype((">" if big_endian else "<") + _TYPES[form])
    total = count_frames(data, offset, channels * dtype.itemsize, warnings)
    if not (big_endian or offset or dtype.kind == "u"):
        return {"coding": {"DataFormat": "BINARY", "DataOrientation": order, "BinaryFormat": form}}, total
    return _binary_matrix(dtype, offset, order, channels, total), total


def _text(data: GivenFile, infos: Mapping[str, str], order: str, channels: int) -> _Found:
    skipped, names = min(whole(infos["skiplines"]) or 0, 1000), whole(infos["skipcolumns"]) or 0
    in_rows = order == "VECTORIZED"
    if not (in_rows or names):
        symbol = "," if infos["decimalsymbol"] == "," else "."
        coding = {"DataFormat": "ASCII", "DataOrientation": order, "DecimalSymbol": symbol, "SkipLines": skipped}
        return {"coding": coding}, _as_matrix(data.path, coding, channels)["shape"][0]
    dialect = text_table.space_separated(data.path, skipped, labelled=bool(names))
    index = text_table.build_index(data.path, dialect)
    found, total = (index.rows, dialect.columns) if in_rows else (dialect.columns, index.rows)
    if names > 1 or found != channels or not total:
        raise InputError(_UNSUPPORTED)
    table = {"source": "text", "in_rows": in_rows, "shape": [index.rows, dialect.columns]}
    return table | text_table.layout_of(dialect, index), total


def read(request: Request) -> Floats:
    layout, factors = request.layout, request.layout["factors"]
    if "coding" in layout:
        layout = layout | _as_matrix(request.paths[1], layout["coding"], len(factors))
    values = arrays.read(replace(request, layout=layout, paths=request.paths[1:]))
    values *= np.array(factors)[list(request.channels), None]
    return values


def _as_matrix(data: Path, coding: dict[str, Any], channels: int) -> dict[str, Any]:
    """The matrix layout for a usual coding. Those are stored in the header's words, which name their chunks."""
    if coding["DataFormat"] == "ASCII":
        return cached(data, (*coding.values(), channels), lambda: _text_frames(data, coding, channels))
    dtype = np.dtype("<" + _TYPES[coding["BinaryFormat"]])
    total = data.stat().st_size // (channels * dtype.itemsize)
    return _binary_matrix(dtype, 0, coding["DataOrientation"], channels, total)


def _binary_matrix(dtype: np.dtype[Any], offset: int, order: str, channels: int, total: int) -> dict[str, Any]:
    table = {"source": "npy", "dtype": dtype.str, "offset": offset, "by_column": order == "MULTIPLEXED"}
    return table | {"in_rows": True, "shape": [channels, total]}


def _text_frames(data: Path, coding: dict[str, Any], channels: int) -> dict[str, Any]:
    """A line for each sample, with spaces or commas between the channels."""
    dialect = text_table.space_separated(data, coding["SkipLines"], labelled=False)
    if dialect.columns != channels and coding["DecimalSymbol"] == ".":
        dialect = replace(dialect, separator=",")
    dialect = replace(dialect, columns=channels)
    index = text_table.build_index(data, dialect)
    if not index.rows:
        raise InputError("its file of samples is empty. Copy or export it again.")
    table = {"source": "text", "in_rows": False, "shape": [index.rows, channels]}
    return table | text_table.layout_of(dialect, index)
