"""A recording together with where its files are and what they contain."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from compute.frozen import Frozen
from compute.signals.model import Recording


class Source(Frozen):
    digest: str
    """Names the files' content as it was given, before any name in it was blanked."""
    paths: tuple[str, ...]
    """One for each of `recording.files`: relative to the data folder, or absolute."""
    recording: Recording

    def __hash__(self) -> int:
        return hash(self.digest)

    @property
    def name(self) -> str:
        return self.recording.files[0]


def digest_files(paths: Sequence[Path]) -> str:
    """A name for the content of a recording's files, whatever they are called."""
    return digest_of([file_hash(path) for path in paths])


def file_hash(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def digest_of(file_hashes: Sequence[bytes]) -> str:
    return hashlib.sha256(b"".join(file_hashes)).hexdigest()[:32]
