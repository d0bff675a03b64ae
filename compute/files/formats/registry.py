"""Which code scans each kind of content, and which reads its samples."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats import (
    brainvision,
    brainvision_samples,
    edf,
    edf_samples,
    eeglab,
    fif,
    frames,
    matrix,
    micromed,
    nicolet,
    nihon_kohden,
    persyst,
)
from compute.files.formats.recognising import Content
from compute.files.formats.scan import Request, Scan
from compute.limits import FILE_BYTES
from compute.signals.model import GivenFile, RateNeeded

Scanner = Callable[[Sequence[GivenFile]], Scan]

_ALONE: dict[Content, Scanner] = {"edf": edf.scan, "fif": fif.scan, "micromed": micromed.scan}
_WITH_COMPANIONS: dict[Content, Scanner] = {
    "brainvision": brainvision.scan,
    "persyst": persyst.scan,
    "nicolet": nicolet.scan,
    "nihon_kohden": nihon_kohden.scan,
}
_READERS: dict[str, Callable[[Request], Floats]] = {
    "edf": edf_samples.read,
    "frames": frames.read,
    "brainvision": brainvision_samples.read,
    "fif": fif.read,
    "micromed": micromed.read,
    "matrix": matrix.read,
}


def companion_scanner(given: GivenFile, content: Content) -> Scanner | None:
    """The scanner, if `given` is the main file of a format that may have several."""
    if content == "matlab" and eeglab.recognises(given):
        return eeglab.scan
    return _WITH_COMPANIONS.get(content)


def scanner(given: GivenFile, content: Content) -> Scanner | None:
    """The scanner, if `given` is the main file of a recording that describes itself."""
    return _ALONE.get(content) or companion_scanner(given, content)


def read(reader: str, request: Request) -> Floats:
    with np.errstate(all="ignore"):  # a file may hold any bit pattern, infinity and NaN included
        return _READERS[reader](request)


def check_size(given: GivenFile) -> None:
    if given.path.stat().st_size > FILE_BYTES:
        raise InputError(f"it is past the limit of {FILE_BYTES // 10**9} GB a file. Export it in parts.")


@contextmanager
def naming(name: str) -> Iterator[None]:
    """The formats say what is wrong with "it". This puts the file's name in front."""
    try:
        yield
    except RateNeeded:
        raise
    except InputError as error:
        raise InputError(f"{name} cannot be read: {error}") from error
