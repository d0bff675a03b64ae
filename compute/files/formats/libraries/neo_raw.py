"""Signals, pauses and samples from one of neo's raw readers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.scan import Signal, checked_rate
from compute.files.formats.libraries.adapter import LibraryRecording, Piece

GAP_MILLISECONDS = 0.25
"""Stamps that stray by less than this are no pause."""


def neo_recording(reader: Any) -> LibraryRecording:
    """neo parts channels into streams by their filters and ranges. Here they are one recording again."""
    table, streams = reader.header["signal_channels"], reader.header["signal_streams"]["id"].tolist()
    stream_of = np.array([streams.index(stream) for stream in table["stream_id"]])
    place_in_stream = np.array([(stream_of[:n] == stream).sum() for n, stream in enumerate(stream_of)])
    segments = range(reader.segment_count(0))
    sizes = {tuple(reader.get_signal_size(0, n, stream) for n in segments) for stream in range(len(streams))}
    if len(sizes) > 1:
        raise InputError("its channels differ in length or in their pauses. Export it as EDF+.")
    rate, origin = checked_rate(float(table["sampling_rate"][0])), reader.get_signal_t_start(0, 0, 0)

    def read(piece: int, channels: Sequence[int], start: int, stop: int) -> Floats:
        wanted, order = np.unique(channels, return_inverse=True)
        values = np.empty((len(wanted), stop - start))
        for stream in set(stream_of[wanted].tolist()):
            rows = stream_of[wanted] == stream
            values[rows] = reader.get_analogsignal_chunk(0, piece, start, stop, stream, place_in_stream[wanted[rows]]).T
        values *= table["gain"][wanted, None]
        values += table["offset"][wanted, None]
        return values[order]

    return LibraryRecording(
        [Signal(str(row["name"]), str(row["units"]), rate) for row in table],
        [Piece(int(size), float(reader.get_signal_t_start(0, n, 0) - origin)) for n, size in enumerate(sizes.pop())],
        read,
    )
