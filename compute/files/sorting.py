"""Sorts whatever was dropped at once into recordings, side tables, seizure lists and files to refuse."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.channel_table import is_channel_table
from compute.files.formats import registry
from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.matrix import arrays, text_table
from compute.files.formats.recognising import Content, content_of, main_suffixes, refusal
from compute.files.positions.frames import SIDECAR
from compute.files.positions.tables import is_position_table
from compute.files.unpacking import Unpacker, is_clutter
from compute.limits import SEIZURE_LIST_BYTES
from compute.signals.model import GivenFile

_DEEPEST_ARCHIVE = 3
_LIST_TITLE = re.compile(r"onset|start|begin|\bend|stop|offset|durat|seiz|anfall|crise|d[ée]but", re.IGNORECASE)
_SUBJECT = re.compile(r"(?<![^/\\])sub-[A-Za-z0-9]+(?=[_/\\.])")
_FEWEST_SAMPLES = 200
_NOT_LISTS = re.compile(
    r"\.(json|xml|html?|md|ini|m|py|bib|cff)$|^(readme|changes|licen[sc]e|\.)"
    r"|(participants|scans|sessions)\.tsv$",
    re.IGNORECASE,
)
"""The text files that data sets carry beside their recordings."""


@dataclass
class SortedFiles:
    recordings: list[tuple[GivenFile, ...]] = field(default_factory=list)
    """Each a main file and its companions, ready for `open_recording`. Plain matrices are among them."""
    channel_tables: list[GivenFile] = field(default_factory=list)
    position_tables: list[GivenFile] = field(default_factory=list)
    sidecars: list[GivenFile] = field(default_factory=list)
    """Each a coordsystem.json, which says what the numbers in a table of positions are."""
    lists: list[GivenFile] = field(default_factory=list)
    """Whatever may be a seizure list."""
    refused: list[tuple[str, str]] = field(default_factory=list)
    """A file's name, and a sentence that says why it is not used."""
    subjects: list[str] = field(default_factory=list)
    """The BIDS subjects, such as sub-01, that the recordings' names and folders speak of."""


def sort_files(files: Sequence[GivenFile], scratch: Path) -> SortedFiles:
    """Unpack archives into `scratch`, which the caller removes, and sort every file by its content.

    A file from an archive goes by its own name, with its folders only where names would otherwise repeat.
    """
    found = SortedFiles()
    contents = _unpacked(files, Unpacker(scratch), found, _DEEPEST_ARCHIVE)
    folders: dict[object, list[GivenFile]] = defaultdict(list)
    for given in contents:
        folders[registry.folder_of(given.name)].append(given)
    used = {given for folder in folders.values() for given in _take_companions(folder, contents, found)}
    for given, content in contents.items():
        if given not in used:
            try:
                _place(given, content, found)
            except InputError as error:
                _refuse(given, error, found)
    return _shorten_names(found, list(contents))


def _refuse(given: GivenFile, error: InputError, found: SortedFiles) -> None:
    reason = re.sub(r"^(it|its|there|several)\b(?= )", lambda word: word[0].capitalize(), str(error))
    found.refused.append((given.name, reason))


def _unpacked(
    files: Sequence[GivenFile], unpacker: Unpacker, found: SortedFiles, depth: int
) -> dict[GivenFile, Content]:
    contents: dict[GivenFile, Content] = {}
    for given in files:
        if is_clutter(given.name):
            continue
        try:
            registry.check_size(given)
            content = content_of(given)
            if content not in ("zip", "gzip"):
                contents[given] = content
            elif not depth:
                raise InputError("it lies too deep inside other archives. Unpack them first.")
            elif members := unpacker.unpack(given, content):
                contents |= _unpacked(members, unpacker, found, depth - 1)
            else:
                raise InputError("it holds no files.")
        except InputError as error:
            _refuse(given, error, found)
    return contents


def _take_companions(folder: list[GivenFile], contents: dict[GivenFile, Content], found: SortedFiles) -> set[GivenFile]:
    """Place the recordings of one folder that may have several files. Returns the files dealt with."""
    used: set[GivenFile] = set()
    for main in folder:
        try:
            if main not in used and isinstance(known := contents[main], Format) and known.companions:
                group = known.scan([main, *(given for given in folder if given is not main)]).files
                found.recordings.append(tuple(group))
                used.update(group)
        except InputError as error:
            _refuse(main, error, found)
            used.add(main)
    return used


def _place(given: GivenFile, content: Content, found: SortedFiles) -> None:
    if content in ("text", "workbook") and is_position_table(given):
        found.position_tables.append(given)
        if content == "text" and is_channel_table(given) and not given.name.endswith("electrodes.tsv"):
            found.channel_tables.append(given)
    elif content == "text":
        _place_text(given, found)
    elif content == "workbook" or (isinstance(content, Format) and not content.holds_samples(given)):
        found.lists.append(given)
    elif isinstance(content, Format) or content in arrays.SOURCES:
        found.recordings.append((given,))
    else:
        raise InputError(refusal(given, content))


def _place_text(given: GivenFile, found: SortedFiles) -> None:
    name = plain_path(given.name)
    if is_channel_table(given):
        found.channel_tables.append(given)
    elif name.name.endswith(SIDECAR):
        found.sidecars.append(given)
    elif _NOT_LISTS.search(name.name):
        raise InputError("it is neither a recording nor a seizure list.")
    elif main_suffixes(given) and FileHead(given).text.lstrip().startswith(("[", "Brain")):
        raise InputError(refusal(given, "text"))
    elif _is_matrix(given):
        found.recordings.append((given,))
    elif given.path.stat().st_size > SEIZURE_LIST_BYTES:
        limit = SEIZURE_LIST_BYTES // 10**6
        raise InputError(f"it is no table of samples, and is past the limit of {limit} MB for a seizure list.")
    else:
        found.lists.append(given)


def _is_matrix(given: GivenFile) -> bool:
    """Samples are many, and go up and down. A list's seconds are few or in order, and never below zero."""
    sniffed = text_table.sniff(given.path)
    if not sniffed:
        return False
    dialect, titles = sniffed
    if any(_LIST_TITLE.search(title) for title in titles) and dialect.columns < 16:
        return False
    try:
        values = text_table.first_rows(given.path, dialect)
    except InputError:  # a faulty line, which opening it as a matrix will name
        return given.path.stat().st_size > 10_000
    if (values < 0).mean() > 0.05 and max(values.shape) >= 32:
        return True
    if (dialect.wordy or max(values.shape) < _FEWEST_SAMPLES) and dialect.columns < 16:
        return False
    return dialect.columns > 4 or not (dialect.labelled or _are_seconds(values))


def _are_seconds(values: Floats) -> bool:
    """Onsets come in order at uneven steps, or each lies just before its end."""
    onsets, steps = values[:, 0], np.diff(values[:, 0])
    if len(steps) and steps.min() >= 0 and steps.max() > 2.1 * steps.min():
        return True
    lengths = values[:, -1] - onsets
    return bool(values.shape[1] == 2 and lengths.min() >= 0 and np.ptp(onsets) > 10 * np.median(lengths))


def _shorten_names(found: SortedFiles, files: Sequence[GivenFile]) -> SortedFiles:
    """Drop the folders from every name, unless two of the files that are used would then share one."""
    tables = [*found.channel_tables, *found.position_tables, *found.sidecars]
    used = {*(given for group in found.recordings for given in group), *tables, *found.lists}
    order = {given: number for number, given in enumerate(files)}
    repeats = max(Counter(plain_path(given.name).name for given in used).values(), default=0) > 1

    def short(given: GivenFile) -> GivenFile:
        return given if repeats else GivenFile(plain_path(given.name).name or given.name, given.path)

    return SortedFiles(
        recordings=[tuple(map(short, group)) for group in sorted(found.recordings, key=lambda group: order[group[0]])],
        channel_tables=list(map(short, found.channel_tables)),
        position_tables=list(map(short, found.position_tables)),
        sidecars=list(map(short, found.sidecars)),
        lists=list(map(short, found.lists)),
        refused=found.refused,
        subjects=sorted({named[-1] for group in found.recordings if (named := _SUBJECT.findall(group[0].name))}),
    )
