"""GDF 1 and 2, through MNE."""

import re
import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from compute.errors import InputError
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.common.scan import check_signal_count
from compute.files.formats.edf.header import person_in
from compute.files.formats.libraries.adapter import LibraryReader, LibraryRecording, Piece
from compute.files.formats.libraries.mne_raw import raw_factors, raw_marks, raw_samples, raw_signals, raw_start
from compute.files.text import field_text
from compute.signals.model import Annotation, GivenFile

_NAME = "recording.gdf"
_NEW_SEGMENT = str(0x7FFE)
"""The code of the event that follows a break."""


def _open(folder: Path) -> LibraryRecording:
    from mne.io import read_raw_gdf

    _check_one_rate(folder / _NAME)
    raw = read_raw_gdf(folder / _NAME, stim_channel=None, verbose="error")
    signals, marks, total, rate = raw_signals(raw), raw_marks(raw), int(raw.n_times), raw.info["sfreq"]
    edges = sorted({0, total, *(round(at) for at, _, text in marks if text == _NEW_SEGMENT and 0 < at < total)})
    factors = raw_factors(signals)
    return LibraryRecording(
        signals,
        [Piece(end - first, None) for first, end in pairwise(edges)],
        lambda piece, channels, start, stop: raw_samples(
            raw, factors, channels, edges[piece] + start, edges[piece] + stop
        ),
        start=raw_start(raw),
        annotations=[Annotation(onset=at / rate, duration=length / rate, text=text) for at, length, text in marks],
        person=_person(GivenFile(_NAME, folder / _NAME).read(88)),
    )


def _person(fixed: bytes) -> str:
    """GDF 1 has EDF's patient field, and GDF 2 the number, the name and then other things."""
    if float(fixed[4:8]) < 1.9:
        return person_in(fixed[8:88])
    return " ".join(field_text(fixed[8:74]).split()[:2]).replace("_", " ")


def _check_one_rate(path: Path) -> None:
    """MNE shifts the slower signals of a file that it reads in parts."""
    with path.open("rb") as file:
        check_signal_count(count := int.from_bytes(file.read(256)[252:254], "little"))
        file.seek(256 + 216 * count)
        if len(set(struct.unpack(f"<{count}I", file.read(4 * count)))) > 1:
            raise InputError("its channels have different rates, which is not supported in GDF. Export it as EDF+.")


def _identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    fixed = files[0].read(256)
    if float(fixed[4:8]) < 1.9:
        yield overwrite(files[0], 8, 88, b"X X", b" ")
        yield overwrite(files[0], 88, 168, filler=b" ")
        return
    yield overwrite(files[0], 8, 168, b"X X")  # the patient, their habits and build, the examination and its place
    yield overwrite(files[0], 176, 184)  # the birthday
    yield overwrite(files[0], 186, 192)  # the diagnosis
    blocks, signals = struct.unpack("<184xH66xH2x", fixed)
    yield overwrite(files[0], 256 * (signals + 1), 256 * blocks)  # free fields, such as the hospital


FORMAT = LibraryReader(
    "GDF",
    lambda head: re.match(rb"GDF [12]\.\d\d", head.data) is not None,
    lambda files: {files[0]: _NAME},
    _open,
).as_format(identity=_identity)
