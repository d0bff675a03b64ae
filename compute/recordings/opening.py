"""Opens a recording of any format, and reads its samples."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.recordings.channels import describe_channels
from compute.recordings.formats import edf, edf_samples
from compute.recordings.formats.edf_header import is_edf
from compute.recordings.formats.scan import Request
from compute.recordings.model import GivenFile, MatrixOptions, RateNeeded, Recording
from compute.recordings.units import scale_of

__all__ = ["RateNeeded", "open_path", "open_recording", "read_samples"]


def open_recording(files: Sequence[GivenFile], matrix: MatrixOptions | None = None) -> Recording:
    """Scan `files[0]`. The others are candidate companions; `Recording.files` names those that were used."""
    with files[0].path.open("rb") as file:
        if not is_edf(file.read(256)):
            raise InputError(f"{files[0].name} is not a recording in a format that IctaFlow reads.")
    try:
        scan = edf.scan(files)
    except InputError as error:
        raise InputError(f"{files[0].name} cannot be read: {error}") from error
    probes = [
        edf_samples.read(
            Request(scan.layout, [files[0].path], 0, [n], 0, min(512, scan.segments[0].samples(s.rate)))
        )
        for n, s in enumerate(scan.signals)
    ]
    channels, warnings = describe_channels(scan.signals, probes)
    return Recording(
        format=scan.format,
        files=(files[0].name,),
        start=scan.start,
        time_of_day=scan.time_of_day,
        channels=tuple(channels),
        segments=tuple(scan.segments),
        annotations=tuple(sorted(scan.annotations, key=lambda a: a.onset)),
        warnings=(*scan.warnings, *warnings),
        layout={"reader": "edf", **scan.layout},
    )


def open_path(path: Path, matrix: MatrixOptions | None = None) -> tuple[Recording, list[Path]]:
    """Open the file at `path` with the companions beside it."""
    return open_recording([GivenFile(path.name, path)], matrix), [path]


def read_samples(
    recording: Recording, paths: Sequence[Path], segment: int, channels: Sequence[int], start: int, stop: int
) -> Floats:
    """Samples `start` to `stop` of one segment as [channel, time], voltages in microvolts."""
    values = edf_samples.read(Request(recording.layout, paths, segment, channels, start, stop))
    values *= np.array([scale_of(recording.channels[n]) for n in channels])[:, None]
    return values
