"""Which files make up a data set, and which side files apply to a run, by BIDS's rule of inheritance."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from compute.errors import InputError
from compute.files.formats.common.companions import plain_path
from compute.files.formats.recognising import ZIP_FAULTS
from compute.files.formats.registry import naming
from compute.files.unpacking import Unpacker, is_clutter
from compute.signals.labels import natural_key
from compute.signals.model import GivenFile
from compute.words import listed

DESCRIPTION = "dataset_description.json"
_IN_A_RUN = re.compile(
    r"(?P<root>(?:[^/]+/)*?)(?P<run>(?P<subject>sub-[^/_]+)/(?:ses-[^/_]+/)?i?eeg/sub-[^/.]+_i?eeg)\.(?P<ending>.+)"
)
"""A recording, a companion, a sidecar, or a file inside a recording that is a folder."""


def entities(path: PurePosixPath) -> dict[str, str]:
    """The key-value pairs in a BIDS file name, such as `{"sub": "01", "task": "ictal"}`."""
    parts = path.name.partition(".")[0].split("_")
    return {key: value for key, dash, value in (part.partition("-") for part in parts) if dash}


def _roots(names: Iterable[str]) -> dict[str, set[str]]:
    """Each data set's subjects, by its folder. One inside another, such as its derivatives, does not count."""
    roots = defaultdict(set)
    for name in names:
        if (match := _IN_A_RUN.fullmatch(plain_path(name).as_posix())) and not is_clutter(name):
            roots[match["root"]].add(match["subject"])
    return {root: own for root, own in roots.items() if not any(root != o and root.startswith(o) for o in roots)}


@dataclass(frozen=True)
class DataSet:
    folder_name: str
    files: dict[PurePosixPath, GivenFile]
    """By their place in the data set, which is also their name."""

    @cached_property
    def runs(self) -> dict[str, dict[PurePosixPath, list[GivenFile]]]:
        """By subject and the run's path without its ending, its files. There are none if only its sidecar is here."""
        runs: dict[str, dict[PurePosixPath, list[GivenFile]]] = defaultdict(dict)
        for path in sorted(self.files, key=lambda path: natural_key(str(path))):
            if (match := _IN_A_RUN.fullmatch(str(path))) and not match["root"]:
                own = runs[match["subject"]].setdefault(PurePosixPath(match["run"]), [])
                if match["ending"] != "json":
                    own.append(self.files[path])
        return dict(runs)

    @cached_property
    def _by_folder(self) -> dict[PurePosixPath, list[PurePosixPath]]:
        folders = defaultdict(list)
        for path in sorted(self.files):
            folders[path.parent].append(path)
        return folders

    @cached_property
    def _run_entities(self) -> dict[str, set[tuple[str, str]]]:
        return {label: {pair for run in own for pair in entities(run).items()} for label, own in self.runs.items()}

    def scope(self, path: PurePosixPath) -> set[tuple[str, str]]:
        """The entities in a side file's name that choose its runs.

        A space describes the file itself. So does an electrodes.tsv's acq-ct or proc-snapped, unless a run has it too.
        """
        pairs = {(key, value) for key, value in entities(path).items() if key != "space"}
        if not path.name.endswith("electrodes.tsv"):
            return pairs
        of_runs = self._run_entities.get(path.parts[0], ())
        return {pair for pair in pairs if pair[0] in ("sub", "ses", "task", "run") or pair in of_runs}

    def side_files(self, run: PurePosixPath, suffix: str) -> list[GivenFile]:
        """Those that end in `suffix`, such as `events.tsv`, and apply to a run: the most specific first.

        One applies if it lies in the run's folder or above, and the run has every entity of its `scope`.
        """
        paths = [path for folder in run.parents for path in self._by_folder.get(folder, ())]
        own = set(entities(run).items())
        found = [self.files[p] for p in paths if p.name.rpartition("_")[2] == suffix and self.scope(p) <= own]
        return sorted(found, key=self.distance)

    def distance(self, side_file: GivenFile) -> tuple[int, int]:
        """Lowest for the one that is nearest to its runs."""
        path = PurePosixPath(side_file.name)
        return -len(path.parts), -len(self.scope(path))


def find_data_set(files: Sequence[GivenFile]) -> DataSet:
    """The BIDS data set among files whose names include their folders."""
    roots = _roots(given.name for given in files)
    if not roots:
        raise InputError("This is no BIDS data set of EEG: it has no file such as sub-01/ieeg/sub-01_task-x_ieeg.edf.")
    if len(roots) > 1:
        raise InputError(f"There are {len(roots)} data sets here: {listed(sorted(roots))}. Import one at a time.")
    root, inside = PurePosixPath(next(iter(roots))), {}
    for given in files:
        if (path := plain_path(given.name)).is_relative_to(root) and not is_clutter(given.name):
            inside[path.relative_to(root)] = GivenFile(str(path.relative_to(root)), given.path)
    return DataSet(root.name, inside)


def dropped_data_set(files: Sequence[GivenFile], scratch: Path) -> DataSet | None:
    """The data set in a drop or a single zip, if it has several subjects or a dataset_description.json."""
    if len(files) != 1:
        return find_data_set(files) if _is_data_set([given.name for given in files]) else None
    names = []
    with suppress(*ZIP_FAULTS), zipfile.ZipFile(files[0].path) as archive:
        names = archive.namelist()
    if not _is_data_set(names):
        return None
    with naming(files[0].name):
        return find_data_set(Unpacker(scratch).unpack(files[0], "zip"))


def _is_data_set(names: Sequence[str]) -> bool:
    subjects = sum(map(len, _roots(names).values()))
    return subjects > 1 or (subjects == 1 and any(plain_path(name).name == DESCRIPTION for name in names))
