"""A recording together with where its files are and what they contain."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from compute.arrays import Floats
from compute.errors import InputError
from compute.frozen import Frozen
from compute.recordings.model import Recording
from compute.recordings.opening import read_samples


class Source(Frozen):
    digest: str
    """Names the files' content."""
    paths: tuple[str, ...]
    """One for each of `recording.files`: relative to the data folder, or absolute."""
    recording: Recording

    @property
    def name(self) -> str:
        return self.recording.files[0]

    def read(self, data_folder: Path, segment: int, channels: Sequence[int], start: int, stop: int) -> Floats:
        """Microvolts `[channel, time]` of channels that share a rate."""
        paths = [data_folder / path for path in self.paths]
        try:
            return read_samples(self.recording, paths, segment, channels, start, stop)
        except FileNotFoundError as error:
            raise InputError(
                f"{self.name} is no longer at {error.filename or paths[0]}. Add it again, or restore a backup."
            ) from error


def digest_files(paths: Sequence[Path]) -> str:
    """A name for the content of a recording's files, whatever they are called."""
    digests = []
    for path in paths:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
    return hashlib.sha256(b"".join(digests)).hexdigest()[:32]
