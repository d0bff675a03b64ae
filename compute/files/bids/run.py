"""One run of a data set, and how a fault in one of its side files is told."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath

from compute.errors import InputError, explain
from compute.files.seizure_lists.model import ListedSeizure
from compute.signals.model import GivenFile, Recording


@dataclass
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
    seizures: list[ListedSeizure] = field(default_factory=list)
    bad_spans: list[ListedSeizure] = field(default_factory=list)
    onset_contacts: set[int] = field(default_factory=set)
    """By channel number."""
    resected_contacts: set[int] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.path.name


@contextmanager
def listing_faults(given: GivenFile, problems: list[str]) -> Iterator[None]:
    """A side file that cannot be read becomes a sentence among the `problems`."""
    try:
        yield
    except (InputError, OSError) as error:
        reason = explain(error) or "it cannot be read."
        name = PurePosixPath(given.name).name
        sentence = reason if given.name in reason else f"{name} is not used: {reason[0].lower()}{reason[1:]}"
        if sentence not in problems:
            problems.append(sentence)
