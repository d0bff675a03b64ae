"""The list of recording formats. A new one is added to `FORMATS`, and nowhere else."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats import anywave, eeglab, micromed, nicolet, nihon_kohden, persyst
from compute.files.formats.brainvision import header as brainvision
from compute.files.formats.common import frames
from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.contract import Format
from compute.files.formats.common.scan import Request
from compute.files.formats.edf import records as edf
from compute.files.formats.libraries import blackrock, fif, gdf, mef, neuralynx
from compute.files.formats.matrix import arrays
from compute.limits import FILE_BYTES
from compute.signals.model import GivenFile, RateNeeded

FORMATS: list[Format] = [
    eeglab.FORMAT,
    fif.FORMAT,
    gdf.FORMAT,
    blackrock.FORMAT,
    neuralynx.FORMAT,
    mef.FORMAT,
    nihon_kohden.FORMAT,
    edf.FORMAT,
    micromed.FORMAT,
    brainvision.FORMAT,
    persyst.FORMAT,
    nicolet.FORMAT,
    anywave.FORMAT,
]
"""The first that recognises a file reads it."""

SHARED_VERSION = 1
"""Raise it when what all formats share, such as the names and kinds of channels, would come out differently."""

_SHARED_READERS = {"frames": frames.read, "matrix": arrays.read}


def read(reader: str, request: Request) -> Floats:
    readers = _SHARED_READERS | {name: function for known in FORMATS for name, function in known.readers.items()}
    with np.errstate(all="ignore"):  # a file may hold any bit pattern, infinity and NaN included
        return readers[reader](request)


def reader_version(known: Format | None) -> str:
    """What `Recording.read_by` holds. None stands for a plain matrix."""
    return f"{known.name} {known.version}.{SHARED_VERSION}" if known else f"matrix {SHARED_VERSION}"


def current_versions() -> list[str]:
    return [reader_version(known) for known in (*FORMATS, None)]


def folder_of(name: str) -> PurePosixPath:
    """The folder in which a file's companions lie: its own, or the top one of a recording that has subfolders."""
    path, subfolders = plain_path(name), {known.subfolder for known in FORMATS if known.subfolder}
    return next((folder.parent for folder in path.parents if folder.suffix.lower() in subfolders), path.parent)


def check_size(given: GivenFile) -> None:
    if given.path.stat().st_size > FILE_BYTES:
        raise InputError(f"it is past the limit of {FILE_BYTES // 10**9} GB a file. Export it in parts.")


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name in front of any `InputError` that is raised within."""
    try:
        yield
    except RateNeeded:
        raise
    except InputError as error:
        raise InputError(f"{name} cannot be read: {error}") from error
