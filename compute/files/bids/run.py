"""One run of a data set, and how a fault in one of its side files is told."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath

from compute.errors import InputError, explain
from compute.files.positions.reading import Positions
from compute.files.seizure_lists.model import ListedSeizure
from compute.signals.model import GivenFile, Recording


@dataclass(eq=False)
class BidsRun:
    path: PurePosixPath
    """Its place in the data set, without the ending."""
    task: str
    recording: Recording
    paths: list[Path]
    start: datetime | None
    """As scans.tsv or else the header states it."""
    fingerprint: str
    """Tells a run that is imported already, without reading all of it."""
    is_in_scans: bool = False
    """Whether its start is from scans.tsv."""
    placed: list[Positions] = field(default_factory=list)
    """There may be a table for each space."""
    seizures: list[ListedSeizure] = field(default_factory=list)
    bad_spans: list[ListedSeizure] = field(default_factory=list)
    zones: dict[str, set[int]] = field(default_factory=lambda: {"onset": set(), "resected": set()})
    """The numbers of each zone's channels."""

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def session(self) -> str:
        return session_in(self.name)

    @property
    def is_intracranial(self) -> bool:
        return self.path.parent.name == "ieeg"


def session_in(name: str) -> str:
    """Such as ses-01, or nothing."""
    return next((part for part in name.split("_") if part.startswith("ses-")), "")


@contextmanager
def listing_faults(given: GivenFile, problems: list[str], outcome: str = "is not used") -> Iterator[None]:
    """A side file that cannot be read becomes a sentence among the `problems`."""
    try:
        yield
    except (InputError, OSError) as error:
        reason = explain(error) or "it cannot be read."
        name = PurePosixPath(given.name).name
        reason = reason.removeprefix(f"{given.name} is not used: ")
        sentence = reason if given.name in reason else f"{name} {outcome}: {reason[0].lower()}{reason[1:]}"
        if sentence not in problems:
            problems.append(sentence)
