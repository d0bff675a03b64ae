"""MEF3: a folder for each channel, with a folder for each of its segments. Through pymef, which is an extra."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats, Ints
from compute.errors import InputError
from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.edits import Edit
from compute.files.formats.common.scan import Signal, checked_rate
from compute.files.formats.libraries.adapter import LibraryReader, LibraryRecording, Piece
from compute.files.text import field_text
from compute.signals.labels import natural_key
from compute.signals.model import GivenFile
from compute.signals.units import microvolts_in

_SESSION = "recording.mefd"
_FILE = re.compile(r"([^<>:\"|?*\0]+)-(\d{6})\.(tmet|tidx|tdat)")
_PARTS = ("tmet", "tidx", "tdat")
"""A segment's description, its index of blocks, and the blocks."""
_HEADER_BYTES, _DESCRIPTION_BYTES = 1024, 16384
_CRC_BLOCK = 512
_NAMES = (308, 820)
"""The bytes of the session's name and the subject's alias."""
_DESCRIPTIONS = ((2560, 6656), (13340, 14236))
"""Those of the notes on channel and session; and of the subject's names, number and place."""
_INDEX = np.dtype({"names": ["offset", "bytes"], "formats": ["<i8", "<u4"], "offsets": [0, 28], "itemsize": 56})


def _session_of(given: GivenFile) -> object:
    path = plain_path(given.name)
    return next((folder.parent for folder in path.parents if folder.suffix.lower() == ".timd"), path.parent)


def _link_names(files: Sequence[GivenFile]) -> dict[GivenFile, str]:
    if not find_spec("pymef"):
        raise InputError(
            "it is MEF3, which needs the library pymef. Install IctaFlow with its extra “mef”, or export as EDF+."
        )
    segments: dict[tuple[str, str], dict[str, GivenFile]] = {}
    for given in sorted(files, key=lambda given: natural_key(given.name)):
        if _session_of(given) == _session_of(files[0]) and (match := _FILE.fullmatch(plain_path(given.name).name)):
            segments.setdefault((match[1], match[2]), {})[match[3]] = given
    if not any(files[0] in parts.values() for parts in segments.values()):
        raise InputError("it is a MEF3 file that has been renamed. Add the whole .mefd folder as it was written.")
    names: dict[GivenFile, str] = {}
    for (channel, number), parts in segments.items():
        _check_segment(stem := f"{channel}-{number}", parts)
        names |= {parts[part]: f"{_SESSION}/{channel}.timd/{stem}.segd/{stem}.{part}" for part in _PARTS}
    return names


def _check_segment(stem: str, parts: dict[str, GivenFile]) -> None:
    """pymef is written in C and trusts its files, so one that is missing, cut short or damaged must not reach it."""
    if missing := [part for part in _PARTS if part not in parts]:
        raise InputError(f"{stem}.{missing[0]} did not come with it. Add the whole .mefd folder.")
    description, index, data = (parts[part].path for part in _PARTS)
    stated = int.from_bytes(parts["tidx"].read(8, start=32), "little")
    blocks = np.fromfile(index, _INDEX, offset=min(_HEADER_BYTES, index.stat().st_size))
    inside = (blocks["offset"] >= _HEADER_BYTES) & (
        blocks["offset"] <= data.stat().st_size - blocks["bytes"].astype(int)
    )
    whole = description.stat().st_size == _DESCRIPTION_BYTES and 0 < stated == len(blocks) and inside.all()
    if not (whole and _is_intact(description) and _is_intact(index)):
        raise InputError(f"the files of {stem} are cut short or damaged. Copy them again.")


def _open(folder: Path) -> LibraryRecording:
    try:
        session = import_module("pymef.mef_session").MefSession(str(folder / _SESSION), "")
    except RuntimeError as error:
        raise InputError("it has a password, or is damaged. Export it without a password, or as EDF+.") from error
    for name, channel in session.session_md["time_series_channels"].items():
        if all(each["section_2"]["start_sample"][0] > 0 for each in channel["segments"].values()):  # pymef would crash
            raise InputError(f"the first segment of {name} did not come with it. Add the whole .mefd folder.")
    channels = sorted(session.read_ts_channel_basic_info(), key=lambda channel: natural_key(channel["name"]))
    segments = [_segments(session, channel["name"]) for channel in channels]
    rates = {checked_rate(float(segment["sampling_frequency"][0])) for own in segments for segment in own}
    timings = {_timing(session, channel["name"]) for channel in channels}
    if len(timings) > 1 or len(rates) > 1:
        raise InputError("its channels differ in rate, length or pauses, which is not supported. Export it as EDF+.")
    rate, (edges, stamps) = rates.pop(), timings.pop()
    subject = session.session_md["time_series_channels"][channels[0]["name"]]["section_3"]
    factors = np.array([float(channel["ufact"][0]) or 1.0 for channel in channels])
    scales = {str(n): steps for n, own in enumerate(segments) if (steps := _scales(own, factors[n]))}

    def read(piece: int, wanted: Sequence[int], start: int, stop: int) -> Floats:
        names, span = [channels[n]["name"] for n in wanted], [edges[piece] + start, edges[piece] + stop]
        values: Floats = np.array(session.read_ts_channels_sample(names, span)) * factors[list(wanted), None]
        return values

    return LibraryRecording(
        [Signal(channel["name"], _unit(own[0]), rate) for channel, own in zip(channels, segments, strict=True)],
        [Piece(end - first, (stamps[n] - stamps[0]) / 1e6) for n, (first, end) in enumerate(pairwise(edges))],
        read,
        start=_start(int(subject["GMT_offset"][0]), stamps[0]),
        person=" ".join(field_text(subject[key][0]) for key in ("subject_ID", "subject_name_1", "subject_name_2")),
        layout={"scales": scales} if scales else {},
    )


def _segments(session: Any, channel: str) -> list[Any]:
    """The description of each of a channel's segments, in order."""
    segments = session.session_md["time_series_channels"][channel]["segments"]
    return [segments[name]["section_2"] for name in sorted(segments)]


def _unit(segment: Any) -> str:
    return str(segment["units_description"][0].decode(errors="replace"))


def _scales(segments: Sequence[Any], applied: float) -> list[list[float]]:
    """Each segment has a factor and a unit of its own. Where these differ, pymef has none for the channel."""
    units = [microvolts_in(_unit(segment)) or 1.0 for segment in segments]
    steps, first = [], 0
    for segment, unit in zip(segments, units, strict=True):
        steps.append([first, (float(segment["units_conversion_factor"][0]) or 1.0) / float(applied) * unit / units[0]])
        first += int(segment["number_of_samples"][0])
    return steps if any(not math.isclose(scale, 1) for _, scale in steps) else []


def _timing(session: Any, channel: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The samples at which the pieces begin, and the last ends; and each piece's stamp in microseconds."""
    after_pause, sizes, _, stamps = session.get_channel_toc(channel)
    blocks = [0, *(np.flatnonzero(after_pause[1:]) + 1).tolist()]
    edges = np.concatenate([[0], np.cumsum(sizes)])[[*blocks, len(sizes)]]
    return tuple(edges.tolist()), tuple(stamps[blocks].tolist())


def _start(ahead: int, stamp: int) -> datetime | None:
    """Stamps are UTC, and the file says how far the ward's clock was from that. Anonymised ones lie in 1970."""
    start = datetime(1970, 1, 1) + timedelta(microseconds=stamp, seconds=ahead if abs(ahead) < 86_400 else 0)
    return start if start.year >= 1980 else None


def _identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """Every file begins with the checksums of the rest of its header and of its body."""
    for given in files:
        is_description = given.name.endswith(".tmet")
        old = given.read(_DESCRIPTION_BYTES if is_description else _HEADER_BYTES)
        new = bytearray(old)
        for start, stop in (_NAMES, *_DESCRIPTIONS) if is_description else (_NAMES,):
            new[start:stop] = bytes(stop - start)
        if is_description:
            new[4:8] = _checksum(new[_HEADER_BYTES:])
        new[:4] = _checksum(new[4:_HEADER_BYTES])
        yield Edit(given, 0, len(old), bytes(new))


@cache
def _crc_table() -> Ints:
    """What each byte adds to Koopman's CRC, by the number of bytes that follow it in its block."""
    rows = [np.arange(256, dtype=np.int64)]
    for _ in range(8 * _CRC_BLOCK):
        rows.append(rows[-1] >> 1 ^ (rows[-1] & 1) * 0xEB31D82E)
    return np.array(rows[8::8])


def _checksum(data: bytes | bytearray) -> bytes:
    """A block at a time, which is fast without a compiler. Loading one would slow down opening any file."""
    value = 0xFFFFFFFF
    for start in range(0, len(data), _CRC_BLOCK):
        block = np.frombuffer(data[start : start + _CRC_BLOCK], np.uint8).copy()
        block[:4] ^= np.frombuffer(value.to_bytes(4, "little"), np.uint8)[: len(block)]
        added = _crc_table()[np.arange(len(block)), block[::-1]]
        value = value >> 8 * len(block) ^ int(np.bitwise_xor.reduce(added))
    return value.to_bytes(4, "little")


def _is_intact(path: Path) -> bool:
    """By the checksums of its header and its body. A writer may leave either as zero."""
    data = path.read_bytes()
    stated = ((data[:4], data[4:_HEADER_BYTES]), (data[4:8], data[_HEADER_BYTES:]))
    return all(checksum in (bytes(4), _checksum(part)) for checksum, part in stated)


FORMAT = LibraryReader("MEF3", lambda head: head.data[8:13] == b"tmet\0", _link_names, _open).as_format(
    version=2, main_suffix=".tmet", companions=(".tidx", ".tdat"), subfolder=".timd", identity=_identity
)
