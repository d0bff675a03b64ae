"""BrainVision: a .vhdr header, .vmrk marks and .eeg samples."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from heapq import merge

from compute.errors import InputError
from compute.files.formats.brainvision.samples import find_samples, read
from compute.files.formats.common.companions import expected_name, find_companion, need_samples, plain_path
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.edits import Edit, keep_lines
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.scan import Scan, Signal, check_signal_count, checked_rate
from compute.files.formats.common.sections import clock_time, number, read_sections, settings, whole
from compute.files.wording import unplaced_marks
from compute.limits import SEGMENTS_A_FILE
from compute.signals.model import Annotation, GivenFile

_STAMP_JITTER = 0.01
_USED_SECTIONS = ("commoninfos", "binaryinfos", "asciiinfos", "channelinfos")
_USED_KEY = re.compile(
    r"ch\d+|codepage|(data|marker)file|data(format|orientation|type|points|offset)|numberofchannels|samplinginterval"
    r"|averaged|segment(ationtype|datapoints)|binaryformat|usebigendianorder|decimalsymbol|skip(lines|columns)"
)


def recognises(head: FileHead) -> bool:
    """Whether this is a header, by its first line or, as other makers word that differently, by its keys."""
    named = re.match(r"\s*Brain ?Vision[^\n]*Header File", head.text, re.IGNORECASE)
    return bool(named) or all(re.search(f"(?im)^{key}", head.text) for key in (r"\[Common Infos]", "NumberOfChannels"))


def scan(files: Sequence[GivenFile]) -> Scan:
    sections, warnings = read_sections(files[0]), list[str]()
    common = settings(sections["commoninfos"])
    check_signal_count(count := whole(common["numberofchannels"]) or 0)
    interval = number(common["samplinginterval"])
    rate = checked_rate(_rate(interval) if interval else None)
    signals, factors = _channels(settings(sections["channelinfos"]), count, rate)
    name = plain_path(files[0].name)
    data_name, markers_name = (common[key].replace("$b", name.stem) for key in ("datafile", "markerfile"))
    marker_suffix = ".vmrk"
    if name.suffix.lower() == ".ahdr":  # V-Amp's recorder writes one more column than it lists
        factors, marker_suffix = [*factors, 1.0], ".amrk"
    data = need_samples(files, (".eeg", ".dat"), data_name)
    coding, total = find_samples(data, sections, len(factors), rate, warnings)
    markers = find_companion(files, (marker_suffix,), markers_name)
    if markers_name and not markers:
        missing = expected_name(files[0], marker_suffix)  # the header may still give a former name, the patient's
        warnings.append(f"{missing} did not come with it, so its start time, pauses and marks are unknown.")
    pauses = Pauses(1 / rate, _STAMP_JITTER)
    lines = read_sections(markers)["markerinfos"] if markers else []
    if markers and not markers.path.stat().st_size:
        warnings.append(f"{markers.name} is empty, so the start time, pauses and marks are unknown.")
    start, annotations = _marks(lines, _epoch_starts(common, total), pauses, rate, total, warnings)
    return Scan(
        format="BrainVision",
        reader="brainvision",
        files=[files[0], data, *filter(None, [markers])],
        signals=signals,
        segments=pauses.segments(total),
        layout={**coding, "factors": factors, "firsts": pauses.firsts},
        start=start,
        annotations=annotations,
        warnings=warnings + pauses.warnings(),
    )


def _rate(interval: float) -> float:
    """The interval is in microseconds, and rounded: 976.562 stands for 1,024 Hz."""
    rate = 1e6 / interval
    return float(round(rate)) if abs(rate - round(rate)) < 1e-6 * rate else rate


def _channels(infos: Mapping[str, str], count: int, rate: float) -> tuple[list[Signal], list[float]]:
    signals, factors = [], []
    for index in range(1, count + 1):
        label, reference, resolution, unit, *_ = [*infos[f"ch{index}"].split(","), "", "", ""]
        factor = number(resolution.strip() or "1")
        if not infos[f"ch{index}"] or not factor or unit.strip().isdecimal():
            raise InputError(f"its header is damaged: channel {index} has no usable name and resolution.")
        label, reference = (text.replace(r"\1", ",").strip() for text in (label, reference))
        signals.append(Signal(label, unit.strip() or "µV", rate, reference=reference))
        factors.append(factor)
    return signals, factors


def _epoch_starts(common: Mapping[str, str], total: int) -> range:
    """Where each epoch after the first begins, in a file that was cut into epochs."""
    size = whole(common["segmentdatapoints"])
    if common["segmentationtype"].upper() in ("", "NOTSEGMENTED") or not size:
        return range(0)
    return range(size, min(total, size * (SEGMENTS_A_FILE + 1)), size)


def _marks(
    lines: Sequence[str], epochs: range, pauses: Pauses, rate: float, total: int, warnings: list[str]
) -> tuple[datetime | None, list[Annotation]]:
    """Marks count samples from 1. Each New Segment gives the clock time of its sample."""
    rows = [_fields(line.partition("=")[2]) for line in lines]
    placed = sorted((max(at - 1, 0), n) for n, row in enumerate(rows) if (at := whole(row[2])) is not None)
    warnings += unplaced_marks(len(rows) - len(placed))
    start, annotations = None, []
    stamps = [(at, rows[n][5]) for at, n in placed if rows[n][0].strip().lower() == "new segment" and at < total]
    for position, stamp in merge(stamps, ((at, "") for at in epochs), key=lambda pair: pair[0]):
        clock = _clock(stamp.strip())
        if clock and start:
            pauses.stamp(position, (clock - start).total_seconds())
        else:
            pauses.cut(position)
            start = start or (clock and clock - timedelta(seconds=min(position / rate, 1e9)))
    for position, (kind, text, _, size, *_) in ((position, rows[n]) for position, n in placed):
        if position or kind.strip().lower() != "new segment":
            length = whole(size) or 0
            words = filter(None, ["" if kind == "Comment" and text else kind.strip(), text.strip()])
            annotations += pauses.mark(position, length if length > 1 else 0, "/".join(words).replace(r"\1", ","))
    return start, annotations


def _fields(mark: str) -> list[str]:
    """Type, text, position, size, channel and stamp. Some writers do not escape the commas in the text."""
    fields = mark.split(",")
    stamped = len(fields) == 6 and fields[2].isdecimal() and (len(fields[5]) >= 14 or fields[4:] == ["0", "0"])
    if fields[0] == "Comment" and len(fields) > 5 and not stamped and all(map(str.isdecimal, fields[-3:])):
        fields[1:-3] = [",".join(fields[1:-3])]
    return [*fields, "", "", "", "", ""][:6]


def _clock(stamp: str) -> datetime | None:
    return clock_time(stamp.ljust(20, "0"), "%Y%m%d%H%M%S%f") if re.fullmatch(r"(19|2\d)\d{12,18}", stamp) else None


def _is_used(section: str, key: str) -> bool:
    if not section:
        return re.match("brain ?vision", key) is not None
    if section == "markerinfos":
        return not key.startswith(";")
    return section in _USED_SECTIONS and _USED_KEY.fullmatch(key) is not None


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """Blank the comments, users' properties and former file names, which may name the patient."""
    for header in (files[0], *files[2:]):
        yield from keep_lines(header, files, _is_used)


FORMAT = Format(
    "brainvision",
    recognises,
    scan,
    {"brainvision": read},
    version=2,
    main_suffix=".vhdr",
    companions=(".eeg", ".vmrk", ".amrk", ".dat"),
    identity=identity,
)
