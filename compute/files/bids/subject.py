"""One subject of a data set, opened. Whatever is missing or broken is listed, and the rest is read."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from compute.errors import InputError, explain
from compute.files.bids import tables
from compute.files.bids.electrodes import read_electrodes
from compute.files.bids.events import add_events
from compute.files.bids.layout import DataSet, entities
from compute.files.bids.run import BidsRun, listing_faults
from compute.files.channel_table import apply_table, matched_rows
from compute.files.opening import open_recording
from compute.files.sorting import sort_files
from compute.signals.labels import electrodes_of
from compute.signals.model import GivenFile
from compute.signals.position import Position
from compute.words import in_words

_SAMPLED_BYTES = 2**18


@dataclass
class BidsSubject:
    label: str
    runs: list[BidsRun] = field(default_factory=list)
    positions: dict[str, Position] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @property
    def onset_labels(self) -> list[str]:
        return sorted({run.recording.channels[number].label for run in self.runs for number in run.onset_contacts})

    @property
    def resected_labels(self) -> list[str]:
        return sorted({run.recording.channels[number].label for run in self.runs for number in run.resected_contacts})


def open_subject(data_set: DataSet, label: str, scratch: Path, tell: Callable[[str], None]) -> BidsSubject:
    """Read a subject's runs and side files, reporting progress to `tell`. Archives are unpacked into `scratch`."""
    subject, files = BidsSubject(label), dict(data_set.runs[label])
    starts: dict[PurePosixPath, datetime | None] = {}
    for path, given in data_set.files.items():
        if path.parts[0] == label and path.name.endswith("_scans.tsv"):
            with listing_faults(given, subject.problems):
                starts |= tables.read_scans(given)
    files |= {path: [] for path in starts if path.parent.name in ("eeg", "ieeg") and path not in files}
    for path, own in files.items():
        tell(f"Reading {path.name}")
        try:
            run = _open_run(path, own, scratch, starts.get(path))
        except (InputError, OSError) as error:
            subject.problems.append(explain(error) or f"{path.name} cannot be read.")
            continue
        _check_length(data_set, path, run, subject.problems)
        _add_channels(data_set, path, run, subject.problems)
        if path.parent.name == "ieeg":
            _add_electrodes(data_set, path, run, subject)
        subject.runs.append(run)
    add_events(data_set, subject.runs, subject.problems)
    return subject


def _open_run(path: PurePosixPath, files: Sequence[GivenFile], scratch: Path, start: datetime | None) -> BidsRun:
    if not files:
        raise InputError(f"The recording {path.name} is missing. Was it downloaded?")
    found = sort_files(files, scratch)
    if not found.recordings:
        reason = found.refused[0][1] if found.refused else "It holds no signals. Was it downloaded whole?"
        raise InputError(f"{path.name} cannot be read. {reason}")
    group = found.recordings[0]
    recording = open_recording(group)
    if not recording.segments:
        raise InputError(f"{path.name} holds no signals.")
    by_name = {given.name: given.path for given in group}
    paths = [by_name[name] for name in recording.files]
    task = entities(path).get("task", "").lower()
    return BidsRun(path, task, recording, paths, start or recording.start, _fingerprint(paths))


def _fingerprint(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        size = path.stat().st_size
        digest.update(f"{size},".encode())
        with path.open("rb") as file:
            for position in (0, size // 2, max(0, size - _SAMPLED_BYTES)):
                file.seek(position)
                digest.update(file.read(_SAMPLED_BYTES))
    return digest.hexdigest()[:32]


def _check_length(data_set: DataSet, path: PurePosixPath, run: BidsRun, problems: list[str]) -> None:
    sidecar: dict[str, Any] = {}
    for given in reversed(data_set.side_files(path, f"{path.name.rpartition('_')[2]}.json")):
        with listing_faults(given, problems):
            sidecar |= tables.read_object(given)
    stated = sidecar.get("RecordingDuration")
    if isinstance(stated, int | float) and run.recording.span + 2 < stated < 1e9:
        lengths = f"{in_words(run.recording.span)} long, but its sidecar says {in_words(stated)}"
        problems.append(f"{run.name} is {lengths}. What is there is imported.")


def _add_channels(data_set: DataSet, path: PurePosixPath, run: BidsRun, problems: list[str]) -> None:
    found = data_set.side_files(path, "channels.tsv")
    if not found and path.parent.name == "ieeg":
        problems.append(f"{run.name} has no channels.tsv, so none of its channels is known to be bad.")
    for table in found[:1]:
        with listing_faults(table, problems):
            if not any(numbers for _, numbers in matched_rows(table, run.recording)):
                raise InputError("it lists none of the recording's channels.")
            run.recording = apply_table(GivenFile(PurePosixPath(table.name).name, table.path), run.recording)
            _add_zones(table, run)


def _add_zones(table: GivenFile, run: BidsRun) -> None:
    rows = matched_rows(table, run.recording)
    onset, resected = (
        {number for row, numbers in rows if tables.is_in_zone(row, zone) for number in numbers}
        for zone in (tables.ONSET_ZONE, tables.RESECTION)
    )
    run.onset_contacts |= onset
    run.resected_contacts |= resected


def _add_electrodes(data_set: DataSet, path: PurePosixPath, run: BidsRun, subject: BidsSubject) -> None:
    """From the first table that can be read. There may be one for each space."""
    names = [part for channel in run.recording.channels for part in electrodes_of(channel.name)]
    for table in data_set.side_files(path, "electrodes.tsv"):
        with listing_faults(table, subject.problems):
            _add_zones(table, run)
            if entities(PurePosixPath(table.name)).get("space", "").lower() != "pixels":
                points = read_electrodes(data_set, table, list(dict.fromkeys(names))).contacts
                subject.positions = points | subject.positions
                return
