"""Blackrock NSx, from version 2.2 on, through neo."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from compute.arrays import Floats
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.common.scan import Signal, checked_rate
from compute.files.formats.libraries.adapter import GAP_MILLISECONDS, LibraryReader, LibraryRecording, Piece
from compute.signals.model import GivenFile

_NAME = "recording.ns5"
"""The header gives the rate, whatever the number in the suffix."""
_IN_UTC = "Blackrock systems keep their start time in UTC. Correct the start if clock times matter."


def _open(folder: Path) -> LibraryRecording:
    from neo.rawio import BlackrockRawIO

    reader = BlackrockRawIO(str(folder / _NAME), load_nev=False, gap_tolerance_ms=GAP_MILLISECONDS)
    reader.parse_header()
    table, segments = reader.header["signal_channels"], range(reader.segment_count(0))
    stamps = [float(reader.get_signal_t_start(0, segment, 0)) for segment in segments]
    rate, start = checked_rate(float(table["sampling_rate"][0])), _start(folder / _NAME, stamps[0])

    def read(piece: int, channels: Sequence[int], first: int, stop: int) -> Floats:
        rows, steps = table[list(channels)], reader.get_analogsignal_chunk(0, piece, first, stop, 0)[:, list(channels)]
        values: Floats = (steps * rows["gain"] + rows["offset"]).T
        return values

    return LibraryRecording(
        [Signal(str(row["name"]), str(row["units"]), rate) for row in table],
        [Piece(int(reader.get_signal_size(0, segment, 0)), stamps[segment] - stamps[0]) for segment in segments],
        read,
        start=start,
        warnings=[_IN_UTC] if start else [],
    )


def _start(path: Path, first_stamp: float) -> datetime | None:
    """Stamps count from the header's time, except on systems where they count from 1970."""
    with path.open("rb") as file:
        year, month, _, day, hour, minute, second, milliseconds = struct.unpack("<294x8H", file.read(310))
    with suppress(ValueError, OverflowError):
        origin = datetime(year, month, day, hour, minute, second, 1000 * milliseconds)
        return origin + timedelta(seconds=first_stamp if first_stamp < 1e9 else 0)
    return None


def _identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """The header's comment."""
    yield overwrite(files[0], 30, 286)


FORMAT = LibraryReader(
    "Blackrock",
    lambda head: head.data.startswith((b"NEURALCD", b"BRSMPGRP")),
    lambda files: {files[0]: _NAME},
    _open,
).as_format(identity=_identity)
