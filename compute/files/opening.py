"""Opens a recording of any format, and reads its samples."""

from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.channel_table import apply_table, belongs_to, is_channel_table
from compute.files.channels import describe_channels
from compute.files.folders import files_in
from compute.files.formats import registry
from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.contract import Format
from compute.files.formats.common.pauses import LATEST_STAMP
from compute.files.formats.common.scan import Request, Scan
from compute.files.formats.matrix import arrays as matrices
from compute.files.formats.recognising import content_of, main_suffixes, refusal
from compute.files.wording import seconds, undated_warning
from compute.limits import FILES_AT_ONCE, MARKS_A_FILE
from compute.signals.model import Annotation, GivenFile, MatrixOptions, Recording, Segment
from compute.signals.source import Source
from compute.signals.units import scale_of
from compute.words import listed

_LONGEST_LABEL = 256
_PROBE_SAMPLES = 1024
_PROBE_PLACES = (0.1, 0.5, 0.9)


def open_recording(files: Sequence[GivenFile], matrix: MatrixOptions | None = None) -> Recording:
    """Scan `files[0]`. The others are candidate companions, and `Recording.files` names those that were used.

    A plain matrix raises `RateNeeded` unless `matrix` is given; other formats ignore it.
    """
    return _open(files, matrix)[0]


def open_path(path: Path, matrix: MatrixOptions | None = None) -> tuple[Recording, list[Path]]:
    """Open the file at `path`, with the companions and the BIDS channels.tsv that lie beside it.

    It may be a folder that holds one recording of many files, as MEF3 and Neuralynx write them.
    """
    if path.is_dir():
        return _recording_in(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    beside = []
    with suppress(PermissionError):
        beside = [GivenFile(p.name, p) for p in sorted(path.parent.iterdir()) if p.name != path.name and p.is_file()]
    recording, used = _open([GivenFile(path.name, path), *beside], matrix)
    for table in beside:
        if table.name.lower().endswith("channels.tsv") and belongs_to(table.name, path.name):
            recording = apply_table(table, recording)
    return recording, [given.path for given in used]


def _recording_in(folder: Path) -> tuple[Recording, list[Path]]:
    """Open the one recording in a folder."""
    files = [GivenFile(path.relative_to(folder).as_posix(), path) for path in islice(files_in(folder), FILES_AT_ONCE)]
    with registry.naming(folder.name):
        formats = {given: known for given in files if isinstance(known := content_of(given), Format)}
        empty = [given for given, known in formats.items() if not known.holds_samples(given)]
    if not (mains := [given for given in formats if given not in empty] or empty):
        raise InputError(f"{folder} is a folder, not a file.")
    recording, used = _open([mains[0], *(given for given in files if given is not mains[0])], None)
    if other := next((given for given in mains if given not in used), None):
        second = open_recording([other, *(given for given in files if given is not other)])
        rates = sorted({channel.rate for channel in (*recording.channels, *second.channels)})
        why = f", whose channels have different rates ({listed(f'{rate:g}' for rate in rates)} Hz)" if rates[1:] else ""
        raise InputError(f"{folder} is a folder, not a file. It holds several recordings{why}. Give a file of one.")
    empty += [given for given in files if given.path.suffix == used[0].path.suffix and not given.path.stat().st_size]
    if left_out := [given.name for given in empty if given not in used]:
        warning = f"Left out, as they are empty: {listed(left_out)}."
        recording = recording.model_copy(update={"warnings": (*recording.warnings, warning)})
    return recording, [given.path for given in used]


def read_samples(
    recording: Recording, paths: Sequence[Path], segment: int, channels: Sequence[int], start: int, stop: int
) -> Floats:
    """Samples `start` to `stop` of one segment, as [channel, time], with voltages in microvolts.

    `paths` runs parallel to `recording.files`. The channels must be of one rate. Threads may call it at once.
    """
    chosen = [recording.channels[index] for index in channels]
    if len({channel.rate for channel in chosen}) > 1:
        raise ValueError("Channels of different rates cannot be read together.")
    length = recording.segments[segment].samples(chosen[0].rate) if chosen else stop
    if not 0 <= start <= stop <= length:
        raise ValueError(f"Samples {start} to {stop} do not lie within the segment's {length}.")
    if not chosen or start == stop:
        return np.empty((len(chosen), stop - start))
    with registry.naming(recording.files[0]):
        request = Request(recording.layout, paths, segment, channels, int(start), int(stop))
        values = registry.read(recording.layout["reader"], request)
    scales = np.array([scale_of(channel) for channel in chosen])
    if (scales != 1).any():
        values *= scales[:, None]
    return values


def _open(files: Sequence[GivenFile], matrix: MatrixOptions | None) -> tuple[Recording, list[GivenFile]]:
    with registry.naming(files[0].name), np.errstate(all="ignore"):
        scan = _scan(files, matrix)
        _check(scan)
        channels, doubts = describe_channels(scan.signals, _probes(scan))
    annotations = sorted(scan.annotations, key=lambda annotation: annotation.onset)
    recording = Recording(
        format=scan.format,
        files=tuple(given.name for given in scan.files),
        start=scan.start,
        time_of_day=scan.time_of_day,
        channels=tuple(channels),
        segments=tuple(scan.segments),
        annotations=tuple(annotations),
        warnings=(
            *scan.warnings,
            *([undated_warning(scan.time_of_day)] if scan.signals and not scan.start else []),
            *_mark_warnings(annotations, scan.segments),
            *doubts,
        ),
        layout={"reader": scan.reader, **scan.layout},
        read_by=scan.read_by,
        person=scan.person,
    )
    return recording, scan.files


def _scan(files: Sequence[GivenFile], matrix: MatrixOptions | None) -> Scan:
    main = files[0]
    registry.check_size(main)
    content = content_of(main)
    if isinstance(content, Format):
        return _scan_as(content, files)
    if scan := scan_as_companion(files):
        return scan
    if content == "text" and is_channel_table(main):
        raise InputError("it is a table of channels. Give it together with its recording.")
    if content in matrices.SOURCES:
        return replace(matrices.scan(main, content, matrix), read_by=registry.reader_version(None))
    raise InputError(refusal(main, content))


def _scan_as(known: Format, files: Sequence[GivenFile]) -> Scan:
    return replace(known.scan(files), read_by=registry.reader_version(known))


def scan_as_companion(files: Sequence[GivenFile]) -> Scan | None:
    """The recording to which `files[0]` is a companion, if it is among the other files."""
    stem = plain_path(files[0].name).stem.casefold()
    for other in files[1:] if main_suffixes(files[0]) else ():
        content = content_of(other) if plain_path(other.name).stem.casefold() == stem else None
        if isinstance(content, Format) and content.companions:
            scan = _scan_as(content, [other, *(given for given in files if given is not other)])
            if files[0] in scan.files:
                return scan
    return None


def _check(scan: Scan) -> None:
    for given in scan.files:
        registry.check_size(given)
    if any(len(signal.label + signal.unit) > _LONGEST_LABEL for signal in scan.signals):
        raise InputError(f"its header is damaged: a channel's label is over {_LONGEST_LABEL} characters long.")
    if len(scan.annotations) > MARKS_A_FILE:
        raise InputError(f"it holds more marks than the limit of {MARKS_A_FILE:,} a file.")
    if scan.segments and not 0 < scan.segments[-1].end < LATEST_STAMP:
        raise InputError("its length and sampling rate are impossible.")


def _probes(scan: Scan) -> list[Floats]:
    """A few stretches of each signal, spread over the longest segment."""
    probes: dict[int, Floats] = {}
    paths = [given.path for given in scan.files]
    for rate in {signal.rate for signal in scan.signals}:
        segment = max(range(len(scan.segments)), key=lambda index: scan.segments[index].duration)
        channels = [index for index, signal in enumerate(scan.signals) if signal.rate == rate]
        length = scan.segments[segment].samples(rate)
        size = min(length, _PROBE_SAMPLES)
        starts = sorted({round(place * (length - size)) for place in _PROBE_PLACES})
        requests = [Request(scan.layout, paths, segment, channels, start, start + size) for start in starts]
        stretches = np.stack([registry.read(scan.reader, request) for request in requests], axis=1)
        probes |= zip(channels, stretches, strict=True)
    return [probes[index] for index in range(len(scan.signals))]


def _mark_warnings(annotations: Sequence[Annotation], segments: Sequence[Segment]) -> list[str]:
    if not segments:
        return []
    starts, outside, overlong = [segment.start for segment in segments], [], []
    for mark in annotations:
        holder = bisect_right(starts, mark.onset + 1e-6) - 1
        if holder < 0 or mark.onset > segments[holder].end + 1e-6:
            outside.append(mark)
        elif mark.onset + mark.duration > segments[-1].end + 0.01:
            overlong.append(mark)
    return [
        f"{what}: {listed(f'“{mark.text[:60]}” at {seconds(mark.onset)}' for mark in marks)}."
        for what, marks in (("Marked outside the recorded data", outside), ("Marked past the end", overlong))
        if marks
    ]


def read_source(
    data_folder: Path, source: Source, segment: int, channels: Sequence[int], start: int, stop: int
) -> Floats:
    """`read_samples` of a recording whose paths may be relative to the data folder."""
    paths = [data_folder / path for path in source.paths]
    try:
        return read_samples(source.recording, paths, segment, channels, start, stop)
    except FileNotFoundError as error:
        raise InputError(
            f"{source.name} is no longer at {error.filename or paths[0]}. Add it again, or restore a backup."
        ) from error
