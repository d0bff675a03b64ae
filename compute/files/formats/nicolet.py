"""Nicolet's research export: .data samples beside a .head header."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

from compute.errors import InputError
from compute.files.formats.common.companions import need_samples
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.edits import Edit, keep_lines
from compute.files.formats.common.frames import count_frames, frame_layout
from compute.files.formats.common.scan import Scan, Signal, check_signal_count, checked_rate
from compute.files.formats.common.sections import number, read_sections, settings, whole
from compute.files.wording import cut_short
from compute.signals.model import GivenFile, Segment

_USED_KEYS = (
    "start_ts",
    "num_samples",
    "sample_freq",
    "conversion_factor",
    "num_channels",
    "elec_names",
    "sample_bytes",
)


def recognises(head: FileHead) -> bool:
    return all(re.search(rf"^{key} *=", head.text, re.MULTILINE) for key in ("sample_freq", "elec_names"))


def scan(files: Sequence[GivenFile]) -> Scan:
    """`files[0]` is the header, but the recording goes by the name of its samples."""
    header, warnings = settings(read_sections(files[0])[""]), list[str]()
    labels = [label.strip() for label in header["elec_names"].strip("[]").split(",")]
    check_signal_count(len(labels))
    rate, factor = checked_rate(number(header["sample_freq"])), number(header["conversion_factor"])
    width = whole(header["sample_bytes"] or "2")
    if not factor or width not in (2, 4) or whole(header["num_channels"]) not in (None, len(labels)):
        raise InputError("its header is damaged: the channels, their scale or their size cannot be read.")
    data = need_samples(files, (".data",))
    found = count_frames(data, 0, len(labels) * width, warnings)
    stated = whole(header["num_samples"]) or found
    return Scan(
        format="Nicolet",
        reader="frames",
        files=[data, files[0]],
        signals=[Signal(label, "µV", rate) for label in labels],
        segments=[Segment(start=0, duration=min(found, stated) / rate)],
        layout=frame_layout(0, f"<i{width}", [factor] * len(labels), [0]),
        start=_start(header["start_ts"]),
        warnings=warnings + cut_short(stated / rate, found / rate),
        person=header["pat_id"],
    )


def _start(text: str) -> datetime | None:
    with suppress(ValueError):
        if 1800 < (start := datetime.fromisoformat(text)).year < 9000:
            return start.replace(tzinfo=None)
    return None


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    return keep_lines(files[1], files, lambda section, key: not section and key in _USED_KEYS)


FORMAT = Format("nicolet", recognises, scan, main_suffix=".head", companions=(".data",), identity=identity)
