"""GDF 1 and 2. MNE decodes the samples, but misreads most units, and the rate from version 2.21 on."""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from compute.errors import InputError
from compute.files.formats.common.edits import Edit, overwrite
from compute.files.formats.common.scan import Signal, check_signal_count, checked_rate
from compute.files.formats.edf.header import person_in, unit_text
from compute.files.formats.libraries.adapter import LibraryReader, LibraryRecording, Piece
from compute.files.formats.libraries.mne_raw import raw_samples, raw_start
from compute.files.text import field_text
from compute.signals.model import Annotation, GivenFile
from compute.signals.units import microvolts_in

_NAME = "recording.gdf"
_NEW_SEGMENT = 0x7FFE
"""The code of the event that follows a break."""
_VOLT = 4256
_POWERS = dict(enumerate((0, 1, 2, *range(3, 25, 3)))) | dict(enumerate((-1, -2, *range(-3, -25, -3)), start=16))
"""The power of ten, by what is added to a unit's code."""
_OTHER_UNITS = {544: "%", 2496: "Hz", 2720: "bpm", 3872: "mmHg", 4288: "Ohm", 6048: "degC"}


def _open(folder: Path) -> LibraryRecording:
    from mne.io import read_raw_gdf

    file = GivenFile(_NAME, folder / _NAME)
    fixed = file.read(256)
    check_signal_count(count := int.from_bytes(fixed[252:254], "little"))
    version, table = float(fixed[4:8]), file.read(256 * count, 256)
    samples, *others = set(struct.unpack_from(f"<{count}I", table, 216 * count))
    if others:  # MNE shifts the slower signals of a file that it reads in parts
        raise InputError("its channels have different rates, which is not supported in GDF. Export it as EDF+.")
    rate = checked_rate(samples / _record_seconds(fixed[244:252], version))
    raw = read_raw_gdf(file.path, stim_channel=None, verbose="error")
    header, total = raw._raw_extras[0], int(raw.n_times)
    signals, scales = [], {}
    for number, (unit, microvolts) in enumerate(_units(table, count, version)):
        signals.append(Signal(raw.ch_names[number], "µV" if microvolts else unit, rate))
        if not math.isclose(scale := (microvolts or 1) / (1e6 * float(header["units"][number])), 1):
            scales[str(number)] = [[0, scale]]
    _, positions, codes, _, lengths = header["events"] or [()] * 5
    event_rate = float(header.get("event_sfreq") or rate) if version >= 1.94 else rate
    marks = [
        Annotation(onset=at / event_rate, duration=length / event_rate, text=str(code))
        for at, code, length in zip(positions, codes, lengths, strict=True)
    ]
    breaks = [round(mark.onset * rate) for mark in marks if mark.text == str(_NEW_SEGMENT)]
    edges = sorted({0, total, *(at for at in breaks if at < total)})
    return LibraryRecording(
        signals,
        [Piece(end - first, None) for first, end in pairwise(edges)],
        lambda piece, channels, start, stop: raw_samples(
            raw, [1e6] * count, channels, edges[piece] + start, edges[piece] + stop
        ),
        start=raw_start(raw),
        annotations=marks,
        person=person_in(fixed[8:88])
        if version < 1.9
        else " ".join(field_text(fixed[8:74]).split()[:2]).replace("_", " "),
        layout={"scales": scales} if scales else {},
    )


def _record_seconds(field: bytes, version: float) -> float:
    """One number from version 2.21 on. Before that it is a fraction, which read as one number is next to nothing."""
    (seconds,), (above, below) = struct.unpack("<d", field), struct.unpack("<2I", field)
    return float(seconds if version >= 2.21 and seconds > 1e-9 else above / below)


def _units(table: bytes, count: int, version: float) -> Iterator[tuple[str, float | None]]:
    """Each signal's unit, and how many microvolts that is. GDF 2 has a code, which wins over the text."""
    width = 8 if version < 1.9 else 6
    codes = [0] * count if version < 1.9 else struct.unpack_from(f"<{count}H", table, 102 * count)
    for number, code in enumerate(codes):
        text = unit_text(table[96 * count + width * number :][:width])
        if code - _VOLT in _POWERS:
            yield text, 10.0 ** (6 + _POWERS[code - _VOLT])
        else:
            yield (text := _OTHER_UNITS.get(code, text)), microvolts_in(text)


def _identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    fixed = files[0].read(256)
    if float(fixed[4:8]) < 1.9:
        yield overwrite(files[0], 8, 88, b"X X", b" ")
        yield overwrite(files[0], 88, 168, filler=b" ")
        yield overwrite(files[0], 192, 236)  # the equipment, hospital, technician and serial number
        return
    yield overwrite(files[0], 8, 168, b"X X")  # the patient, their habits and build, the examination and its place
    yield overwrite(files[0], 176, 184)  # the birthday
    yield overwrite(files[0], 186, 212)  # the diagnosis, the equipment, its address and the head's size
    blocks, signals = struct.unpack("<184xH66xH2x", fixed)
    yield overwrite(files[0], 256 * (signals + 1), 256 * blocks)  # free fields, such as the hospital


FORMAT = LibraryReader(
    "GDF",
    lambda head: re.match(rb"GDF [12]\.\d\d", head.data) is not None,
    lambda files: {files[0]: _NAME},
    _open,
).as_format(version=2, identity=_identity)
