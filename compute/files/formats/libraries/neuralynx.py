"""Neuralynx: an .ncs file for each channel, through neo."""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from compute.errors import InputError
from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.libraries.adapter import LibraryReader, LibraryRecording
from compute.files.formats.libraries.neo_raw import GAP_MILLISECONDS, neo_recording
from compute.signals.labels import natural_key
from compute.signals.model import GivenFile

_HEADER_BYTES = 2**14
_RECORD = struct.Struct("<QIII")
"""A record begins with its stamp in microseconds, its channel, its rate and its number of samples."""
_RECORD_BYTES = 1044


def _is_signal(head: bytes) -> bool:
    return head.startswith(b"######## Neuralynx") and bool(
        re.search(rb"-RecordSize\s+1044|-FileType\s+(?:NCS|CSC)", head[:_HEADER_BYTES], re.IGNORECASE)
    )


def _first_record(given: GivenFile) -> tuple[int, int] | None:
    """Its stamp and rate, if this is a channel's file that holds samples."""
    head = given.read(_HEADER_BYTES + _RECORD_BYTES)
    if not _is_signal(head) or len(head) < _HEADER_BYTES + _RECORD_BYTES:
        return None
    stamp, _, rate, _ = _RECORD.unpack_from(head, _HEADER_BYTES)
    return stamp, rate


def _link_names(files: Sequence[GivenFile]) -> dict[GivenFile, str]:
    """The channels of one recording lie in one folder, have one rate, and begin within a second of each other."""
    if not (own := _first_record(files[0])):
        raise InputError("it holds no samples.")
    folder, channels = plain_path(files[0].name).parent, []
    for given in sorted(files, key=lambda given: natural_key(given.name)):
        first = _first_record(given) if plain_path(given.name).parent == folder else None
        if first and first[1] == own[1] and abs(first[0] - own[0]) < 10**6:
            channels.append(given)
    return {given: f"{number:04}.ncs" for number, given in enumerate(channels)}


def _open(folder: Path) -> LibraryRecording:
    from neo.rawio import NeuralynxRawIO

    reader = NeuralynxRawIO(str(folder), keep_original_times=True, gap_tolerance_ms=GAP_MILLISECONDS)
    reader.parse_header()
    recording, header = neo_recording(reader), next(iter(reader.file_headers.values()))
    opened, closed = header.get("recording_opened"), header.get("recording_closed")
    with suppress(OverflowError):
        # Newer systems stamp by the wall clock, and older ones from when they were switched on.
        stamped = datetime(1970, 1, 1) + timedelta(seconds=float(reader.get_signal_t_start(0, 0, 0)))
        if opened and closed and opened <= stamped <= closed:
            return replace(recording, start=stamped)
    doubt = "The start is when the files were opened, which may be before the first sample. Correct it if it is wrong."
    return replace(recording, start=opened, warnings=[doubt] if opened else [])


def _identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """There is no field for the patient, but the path to which the file was first written often names them."""
    for given in files:
        header = given.read(_HEADER_BYTES)
        for path in re.finditer(rb'(?:-OriginalFileName|## File Name:?)[ \t]+"?([^"\r\n\0]+)', header):
            yield overwrite(given, *path.span(1), filler=b"_")


FORMAT = LibraryReader("Neuralynx", lambda head: _is_signal(head.data), _link_names, _open).as_format(
    main_suffix=".ncs", companions=(".ncs",), identity=_identity
)
