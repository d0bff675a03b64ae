"""One subject of a data set, opened. Whatever is missing or broken is listed, and the rest is read."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from compute.errors import InputError, explain
from compute.files.bids import tables
from compute.files.bids.events import add_events
from compute.files.bids.layout import DataSet, entities
from compute.files.bids.run import BidsRun, listing_faults
from compute.files.bids.starts import on_one_clock
from compute.files.bids.zones import add_zones
from compute.files.channel_table import ROUTINE_CHANGES, apply_table, channel_rows, matched_rows
from compute.files.opening import open_recording
from compute.files.positions.reading import read_positions
from compute.files.sorting import sort_files
from compute.files.wording import undated_warning
from compute.signals.model import GivenFile
from compute.words import in_words

_SAMPLED_BYTES = 2**18
_CHANNELS = "channels.tsv"


@dataclass
class BidsSubject:
    label: str
    runs: list[BidsRun] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    remarks: list[tuple[str, str]] = field(default_factory=list)
    """A name, and a sentence about it that may hold for many others, and is then said once."""

    def remark(self, about: GivenFile, sentences: Sequence[str]) -> None:
        self.remarks += [(PurePosixPath(about.name).name, sentence) for sentence in sentences]


def open_subject(data_set: DataSet, label: str, scratch: Path, tell: Callable[[str], None]) -> BidsSubject:
    """Read a subject's runs and side files, reporting progress to `tell`. Archives are unpacked into `scratch`."""
    subject, files = BidsSubject(label), dict(data_set.runs[label])
    scans: dict[PurePosixPath, datetime | None] = {}
    for path, given in data_set.files.items():
        if path.parts[0] == label and path.name.endswith("_scans.tsv"):
            with listing_faults(given, subject.problems):
                scans |= tables.read_scans(given)
    if len({start.tzinfo is None for start in scans.values() if start}) > 1:
        subject.remarks.append((label, "Starts in scans.tsv with no time zone are taken to share the others'."))
    files |= {path: [] for path in scans if path.parent.name in ("eeg", "ieeg") and path not in files}
    starts = on_one_clock(scans)
    for path, own in files.items():
        tell(f"Reading {path.name}")
        try:
            run = _open_run(path, own, scratch, starts.get(path))
        except (InputError, OSError) as error:
            subject.problems.append(explain(error) or f"{path.name} cannot be read.")
            continue
        _check_length(data_set, path, run, subject.problems)
        _add_channels(data_set, run, subject)
        subject.remarks += [(run.name, warning) for warning in _warnings(run)]
        subject.runs.append(run)
    _add_electrodes(data_set, subject)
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
    return BidsRun(path, task, recording, paths, start or recording.start, _fingerprint(paths), bool(start))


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


def _warnings(run: BidsRun) -> list[str]:
    """The recording's, less those that only tell what its side files have settled."""
    settled = [f"{_CHANNELS} {change}: " for change in ROUTINE_CHANGES]
    if run.start:
        settled.append(undated_warning(run.recording.time_of_day))
    return [warning for warning in run.recording.warnings if not warning.startswith(tuple(settled))]


def _add_channels(data_set: DataSet, run: BidsRun, subject: BidsSubject) -> None:
    found = data_set.side_files(run.path, _CHANNELS)
    if not found and run.is_intracranial:
        subject.problems.append(f"{run.name} has no channels.tsv, so none of its channels is known to be bad.")
    for table in found[:1]:
        with listing_faults(table, subject.problems):
            rows = channel_rows(table)
            if not any(numbers for _, numbers in matched_rows(rows, run.recording)):
                subject.remark(table, ["No row is named like a recorded channel, so types and statuses are not used."])
            run.recording = apply_table(GivenFile(_CHANNELS, table.path), run.recording)
            subject.remark(table, add_zones(rows, [run]))


def _add_electrodes(data_set: DataSet, subject: BidsSubject) -> None:
    """Each run takes the nearest tables that give positions, of which there may be one for each space."""
    runs_of: dict[GivenFile, list[BidsRun]] = {}
    for path, table in data_set.files.items():
        if path.parts[0] == subject.label and path.name.endswith("_electrodes.tsv") and path.parent.name != "eeg":
            runs_of[table] = []
    for run in subject.runs:
        for table in data_set.side_files(run.path, "electrodes.tsv") if run.is_intracranial else ():
            runs_of.setdefault(table, []).append(run)
    nearest: dict[str, tuple[int, int]] = {}
    for table in sorted(runs_of, key=lambda table: (data_set.distance(table), table.name)):
        if not runs_of[table]:
            subject.remark(table, ["Not used, as its folder and name fit no intracranial run."])
        distance = data_set.distance(table)
        if not (runs := [run for run in runs_of[table] if nearest.get(run.name, distance) == distance]):
            continue
        faults = [] if all(run.placed for run in runs) else subject.problems
        with listing_faults(table, faults, "is not used for zones"):
            subject.remark(table, add_zones(channel_rows(table), runs))
        with listing_faults(table, faults, "is not used for positions"):
            names = dict.fromkeys(channel.name for run in runs for channel in run.recording.channels)
            placed = read_positions(table, names, beside=list(data_set.files.values()))
            for run in runs:
                run.placed.append(placed)
                nearest[run.name] = distance
