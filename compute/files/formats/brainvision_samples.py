"""BrainVision's samples. MNE decodes the usual codings; those that it would misread are read as plain matrices."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats import matrix, text_table
from compute.files.formats.frames import count_frames
from compute.files.formats.mne_raw import raw_samples
from compute.files.formats.read_cache import kept
from compute.files.formats.scan import Request, library_faults
from compute.files.formats.sections import settings, whole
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
    table = {"source": "npy", "dtype": dtype.str, "offset": offset, "by_column": order == "MULTIPLEXED"}
    return table | {"in_rows": True, "shape": [channels, total]}, total


def _text(data: GivenFile, infos: Mapping[str, str], order: str, channels: int) -> _Found:
    skipped, names = min(whole(infos["skiplines"]) or 0, 1000), whole(infos["skipcolumns"]) or 0
    in_rows = order == "VECTORIZED"
    if not (in_rows or names):
        symbol = "," if infos["decimalsymbol"] == "," else "."
        coding = {"DataFormat": "ASCII", "DataOrientation": order, "DecimalSymbol": symbol, "SkipLines": skipped}
        return {"coding": coding}, int(_open(data.path, coding, channels).n_times)
    dialect = text_table.spaced(data.path, skipped, labelled=bool(names))
    index = text_table.build_index(data.path, dialect)
    found, total = (index.rows, dialect.columns) if in_rows else (dialect.columns, index.rows)
    if names > 1 or found != channels or not total:
        raise InputError(_UNSUPPORTED)
    table = {"source": "text", "in_rows": in_rows, "shape": [index.rows, dialect.columns]}
    return table | text_table.layout_of(dialect, index), total


def read(request: Request) -> Floats:
    factors = request.layout["factors"]
    if "coding" in request.layout:
        return raw_samples(_open(request.paths[1], request.layout["coding"], len(factors)), request, factors)
    values = matrix.read(replace(request, paths=request.paths[1:]))
    values *= np.array(factors)[list(request.channels), None]
    return values


def _open(data: Path, coding: dict[str, Any], channels: int) -> Any:
    """MNE gets a header of our own making, which scales nothing and leads to no file but `data`."""

    def opener() -> Any:
        from mne.io import read_raw_brainvision

        stated = [f"{key}={value}" for key, value in coding.items()]
        lines = [
            "Brain Vision Data Exchange Header File Version 1.0",
            *[
                "[Common Infos]",
                "DataFile=",
                f"NumberOfChannels={channels}",
                "SamplingInterval=1000",
                *stated,
            ],
            *["[Binary Infos]", *stated, "[ASCII Infos]", *stated],
            *["[Channel Infos]", *(f"Ch{n}={n},,1,V" for n in range(1, channels + 1))],
        ]
        with tempfile.TemporaryDirectory() as folder, library_faults("BrainVision"):
            header = Path(folder, "header.vhdr")
            header.write_text("\n".join(lines), encoding="utf-8")
            overrides = {"data_fname": str(data.absolute()), "marker_fname": False}
            return read_raw_brainvision(header, overrides=overrides, verbose="error")

    return kept(data, json.dumps([coding, channels]), opener)
