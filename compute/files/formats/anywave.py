"""AnyWave: an .ades header, .dat samples and .mrk marks."""

import re
from collections.abc import Iterator, Sequence

from compute.errors import InputError
from compute.files.formats.common.companions import find_companion, need_samples
from compute.files.formats.common.contract import Format
from compute.files.formats.common.edits import Edit, keep_lines
from compute.files.formats.common.frames import count_frames, frame_layout
from compute.files.formats.common.pauses import LATEST_STAMP
from compute.files.formats.common.scan import Scan, Signal, check_signal_count, checked_rate
from compute.files.formats.common.sections import header_bytes, number, settings, whole
from compute.files.text import decode_text
from compute.files.wording import cut_short, unplaced_marks
from compute.signals.kinds import stated_kind
from compute.signals.model import Annotation, GivenFile, Segment

_SETTINGS = ("samplingrate", "numberofsamples", "unit", "layouts", "date", "time")


def is_marker_file(text: str) -> bool:
    return re.match(r"\s*// ?AnyWave Marker", text, re.IGNORECASE) is not None


def read_markers(text: str, warnings: list[str]) -> list[Annotation]:
    """A line holds a label, a value, an onset and a duration in seconds, with tabs between them."""
    lines = [line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("//")]
    marks = []
    for label, _, onset, duration, *_ in ([*line.split("\t"), "", "", ""] for line in lines):
        start, length = number(onset), number(duration) or 0.0
        if start is not None and abs(start) + abs(length) < LATEST_STAMP:
            marks.append(Annotation(onset=start, duration=max(length, 0.0), text=label.strip()))
    warnings += unplaced_marks(len(lines) - len(marks))
    return marks


def scan(files: Sequence[GivenFile]) -> Scan:
    lines = [line.strip() for line in decode_text(header_bytes(files[0])).splitlines()]
    lines, warnings = [line for line in lines if line and not line.startswith("#")], list[str]()
    header = settings(lines)
    rate = checked_rate(number(header["samplingrate"]))
    pairs = [(key.strip(), value.strip()) for key, _, value in (line.partition("=") for line in lines)]
    typed_units = [value.partition(",") for key, value in pairs if key.lower() == "unit"]
    units = {kind.strip().upper(): unit.strip() for kind, _, unit in typed_units}
    signals = [
        Signal(label, units.get(kind.upper() or "EEG", "µV"), rate, stated_kind(kind, unknown="other"))
        for label, kind in pairs
        if label.lower() not in _SETTINGS
    ]
    check_signal_count(len(signals))
    data = need_samples(files, (".dat",))
    found = count_frames(data, 0, 4 * len(signals), warnings)
    stated = whole(header["numberofsamples"]) or found
    if found > stated:
        raise InputError(f"{data.name} is larger than the header says, so its channels would be mixed.")
    markers = find_companion(files, (".mrk", ".ades.mrk"))
    return Scan(
        format="AnyWave",
        reader="frames",
        files=[files[0], data, *filter(None, [markers])],
        signals=signals,
        segments=[Segment(start=0, duration=found / rate)],
        layout=frame_layout(1, "<f4", [1.0] * len(signals), [0]),
        annotations=read_markers(decode_text(header_bytes(markers)), warnings) if markers else [],
        warnings=warnings + cut_short(stated / rate, found / rate),
    )


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """Blank the comments, which may name the patient."""
    yield from keep_lines(files[0], files, lambda _, key: not key.startswith("#") or key.startswith("#ades"))
    for markers in files[2:]:
        yield from keep_lines(markers, files, lambda _, key: not key.startswith("//") or is_marker_file(key))


FORMAT = Format(
    "anywave",
    lambda head: head.text.lstrip().upper().startswith("#ADES"),
    scan,
    main_suffix=".ades",
    companions=(".dat", ".mrk"),
    identity=identity,
)
