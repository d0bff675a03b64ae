"""Opening files that belong to no stored patient, as `ictaflow analyze` and `compute.analyze` do."""

from collections.abc import Sequence
from pathlib import Path

from compute.errors import InputError
from compute.files.opening import open_path
from compute.signals.model import MatrixOptions
from compute.signals.source import Source, digest_files


def open_sources(files: Sequence[Path], file_rate: float | None) -> tuple[list[Source], list[str]]:
    """The recordings, each once, and the warnings about them."""
    sources: dict[str, Source] = {}
    taken: set[Path] = set()
    warnings = []
    for file in files:
        if file.absolute() in taken:  # a companion of a file already opened
            continue
        recording, paths = open_path(file, None if file_rate is None else MatrixOptions(rate=file_rate))
        if not recording.segments:
            raise InputError(f"{file.name} holds no signals, so there is nothing to analyse.")
        paths = [path.absolute() for path in paths]
        taken.update(paths)
        if (digest := digest_files(paths)) in sources:
            warnings.append(f"{file.name} is the same as {sources[digest].name}, and is used once.")
            continue
        sources[digest] = Source(digest=digest, paths=tuple(map(str, paths)), recording=recording)
        warnings += [f"{file.name}: {warning}" for warning in recording.warnings]
    return list(sources.values()), warnings
