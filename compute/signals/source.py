"""A recording together with where its files are and what they contain."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from compute.frozen import Frozen
from compute.signals.model import Recording


class Source(Frozen):
    digest: str
    """Names the files' content."""
    paths: tuple[str, ...]
    """One for each of `recording.files`: relative to the data folder, or absolute."""
    recording: Recording

    @property
    def name(self) -> str:
        return self.recording.files[0]


def digest_files(paths: Sequence[Path]) -> str:
    """A name for the content of a recording's files, whatever they are called."""
    digests = []
    for path in paths:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
    return hashlib.sha256(b"".join(digests)).hexdigest()[:32]
