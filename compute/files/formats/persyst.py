"""Persyst: a .lay header beside .dat samples."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta

from compute.errors import InputError
from compute.files.formats.common.companions import need_samples
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.edits import Edit, keep_lines, overwrite
from compute.files.formats.common.frames import count_frames, frame_layout
from compute.files.formats.common.pauses import LATEST_STAMP, Pauses
from compute.files.formats.common.scan import Scan, Signal, check_signal_count, checked_rate
from compute.files.formats.common.sections import clock_time, number, read_sections, settings, whole
from compute.files.wording import unplaced_marks
from compute.limits import HEADER_FILE_BYTES
from compute.signals.model import Annotation, GivenFile, Segment
from compute.words import counted

_SAMPLE_BYTES = {"0": 2, "7": 4}
_DAY = 86_400
_STAMP_JITTER = 0.1
_MOST_DRIFT = 1e-4
"""Stamps may lie hours apart, so only what a quartz clock would drift is no pause."""
_DATES = {
    ".": ("%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y"),
    "/": ("%m/%d/%y", "%m/%d/%Y", "%Y/%m/%d", "%d/%m/%y", "%d/%m/%Y"),
    "-": ("%d-%m-%Y", "%Y-%m-%d", "%d-%b-%Y", "%d-%m-%y", "%d-%b-%y", "%m-%d-%Y"),
}
"""By separator, Persyst's own spelling first."""
_TIMES = ("%H:%M:%S", "%H:%M:%S.%f", "%H.%M.%S", "%I:%M:%S %p", "%H:%M")
_PERSON_KEYS = ("id", "patientid", "medicalrecordn", "medicalrecordnumber", "first", "last")


def recognises(head: FileHead) -> bool:
    return re.search(r"^\[(FileInfo|ChannelMap)\]", head.text, re.IGNORECASE | re.MULTILINE) is not None


def scan(files: Sequence[GivenFile]) -> Scan:
    sections, warnings = read_sections(files[0]), list[str]()
    info, patient = settings(sections["fileinfo"]), settings(sections["patient"])
    if info["filetype"].lower() not in ("", "interleaved") or info["datatype"] not in _SAMPLE_BYTES:
        raise InputError("it describes another maker's file, or samples of an unknown type. Export it as EDF+.")
    check_signal_count(count := whole(info["waveformcount"]) or 0)
    rate, factor = checked_rate(number(info["samplingrate"])), number(info["calibration"])
    offset, width = whole(info["headerlength"] or "0"), _SAMPLE_BYTES[info["datatype"]]
    if not factor or offset is None:
        raise InputError("its header is damaged: the calibration or the header length cannot be read.")
    data = need_samples(files, (".dat",), info["file"])
    total = count_frames(data, offset, count * width, warnings)
    pauses = Pauses(1 / rate, _STAMP_JITTER)
    first_stamp = _follow_stamps(sections["sampletimes"], pauses, rate, total)
    start, time_of_day = _start(patient, first_stamp, warnings)
    return Scan(
        format="Persyst",
        reader="frames",
        files=[files[0], data],
        signals=[Signal(label, "µV", rate) for label in _labels(sections["channelmap"], count, warnings)],
        segments=pauses.segments(total),
        layout=frame_layout(1, f"<i{width}", [factor] * count, pauses.firsts, offset),
        start=start,
        time_of_day=time_of_day,
        annotations=_comments(sections["comments"], pauses, rate, total, warnings),
        warnings=warnings + pauses.warnings(),
        person=" ".join(patient[key] for key in _PERSON_KEYS),
    )


def _labels(lines: Sequence[str], count: int, warnings: list[str]) -> list[str]:
    """Each line gives a label and its column, in any order."""
    pairs = [(whole(column), label.strip()) for label, _, column in (line.rpartition("=") for line in lines)]
    labels = dict(pairs)
    if len(pairs) == count and set(labels) not in (set(range(count)), set(range(1, count + 1))):
        warnings.append("The header does not number its channels in turn, so they are named in its order.")
        return [label for _, label in pairs]
    if max(filter(None, labels), default=0) > count:
        raise InputError(f"its header names more channels than the {count} that it says it holds.")
    first = 0 if 0 in labels and count not in labels else 1
    if unnamed := sum(column not in labels for column in range(first, first + count)):
        warnings.append(f"The header gives no name for {counted(unnamed, 'channel')}.")
    return [labels.get(first + index, f"Ch{index + 1}") for index in range(count)]


def _follow_stamps(lines: Sequence[str], pauses: Pauses, rate: float, total: int) -> float | None:
    """Each line gives a sample and its seconds since midnight. Returns those of the first sample."""
    pairs = [(whole(sample), number(clock)) for sample, _, clock in (line.partition("=") for line in lines)]
    stamps = sorted((at, clock) for at, clock in pairs if at is not None and at < total and clock is not None)
    if not stamps:
        return None
    origin, days = stamps[0][1] - stamps[0][0] / rate, 0
    for position, clock in stamps:
        behind = pauses.expected(position) - (clock + days * _DAY - origin)
        if clock < _DAY and behind > 3700:  # past midnight; summer time sets a clock back by an hour at most
            days += -int((3700 - behind) // _DAY)
        if not pauses.drift(position, stamp := clock + days * _DAY - origin, _MOST_DRIFT):
            pauses.stamp(position, stamp)
    return origin


def _start(patient: Mapping[str, str], stamp: float | None, warnings: list[str]) -> tuple[datetime | None, time | None]:
    """The test's date and time, unless the first sample's own stamp is later, as it is in a clip."""
    text = patient["testdate"]
    day = clock_time(text, *[form for separator, forms in _DATES.items() if separator in text for form in forms])
    stated = clock_time(patient["testtime"], *_TIMES)
    clock = (stated - datetime.combine(stated, time())).total_seconds() if stated else None
    if stamp and 0 < stamp < LATEST_STAMP and (clock is None or abs(stamp - clock) >= 1):
        if clock is not None:
            first, test = (timedelta(seconds=int(seconds)) for seconds in (stamp, clock))
            warnings.append(
                f"The test starts at {test} but its first sample is stamped {first}. The later is used; "
                "correct the start if it is wrong."
            )
        clock = max(stamp, clock or 0.0)
    if clock is None:
        return None, None
    start = datetime.combine(day or date(2000, 1, 1), time()) + timedelta(seconds=clock)
    return (start, None) if day else (None, start.time())


def _all_recorded(onsets: Sequence[float], segments: Sequence[Segment]) -> bool:
    """Whether none of these times on the clock lies over a second into a pause or past the end."""
    starts = [segment.start for segment in segments]
    return all(onset <= segments[max(0, bisect_right(starts, onset) - 1)].end + 1 for onset in onsets)


def _comments(lines: Sequence[str], pauses: Pauses, rate: float, total: int, warnings: list[str]) -> list[Annotation]:
    """Persyst counts recorded seconds. Some converters count the pauses too, which shows if a comment is too late."""
    rows = [[*line.split(",", 4), "", "", "", ""] for line in lines]
    comments = [
        (onset, min(max(number(row[1]) or 0.0, 0.0), LATEST_STAMP / 4), row[4].strip())
        for row in rows
        if (onset := number(row[0])) is not None and abs(onset) < LATEST_STAMP / 4
    ]
    warnings += unplaced_marks(len(rows) - len(comments))
    latest = max((onset for onset, *_ in comments), default=0.0)
    if total / rate + 1 < latest and _all_recorded([onset for onset, *_ in comments], pauses.segments(total)):
        warnings.append("Some comments lie past the recorded seconds, so all are taken to count the pauses too.")
        return [Annotation(onset=onset, duration=length, text=text) for onset, length, text in comments]
    if len(pauses.firsts) > 1 and latest * rate >= pauses.firsts[1]:
        warnings.append("Comments after a pause are placed by recorded seconds. Check one against its EEG.")
    return [mark for onset, length, text in comments for mark in pauses.mark(onset * rate, length * rate, text)]


def _is_used(section: str, key: str) -> bool:
    if section == "patient":
        return key in ("testdate", "testtime")
    if section == "fileinfo":
        return key in ("file", "filetype", "samplingrate", "headerlength", "calibration", "waveformcount", "datatype")
    return section in ("channelmap", "sampletimes", "comments") and not key.startswith(";")


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """Blank the layout's unused lines, and any other system's header that comes before the samples."""
    yield from keep_lines(files[0], files, _is_used)
    skipped = whole(settings(read_sections(files[0])["fileinfo"])["headerlength"]) or 0
    if skipped > HEADER_FILE_BYTES:
        raise InputError("what comes before its samples is too long to be a header.")
    yield overwrite(files[1], 0, skipped)


FORMAT = Format("persyst", recognises, scan, main_suffix=".lay", companions=(".dat",), identity=identity)
