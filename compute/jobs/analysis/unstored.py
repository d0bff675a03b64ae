"""Opening files that belong to no stored patient, as `ictaflow analyze` and `compute.analyze` do."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from compute.atomic import check_room
from compute.errors import InputError
from compute.files.opening import open_path
from compute.jobs.analysis.plan import Plan
from compute.signals.model import MatrixOptions
from compute.signals.names import respelled_note, respellings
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
        known = {channel.name for source in sources.values() for channel in source.recording.channels}
        if names := respellings(recording.channels, known):
            channels = tuple(c.changed(name=names.get(c.name, c.name)) for c in recording.channels)
            recording = recording.model_copy(update={"channels": channels})
            warnings.append(respelled_note(file.name, names))
        sources[digest] = Source(digest=digest, paths=tuple(map(str, paths)), recording=recording)
        warnings += [f"{file.name}: {warning}" for warning in recording.warnings]
    return list(sources.values()), warnings


@contextmanager
def within_reach(folder: Path, plan: Plan) -> Iterator[Plan]:
    """The plan with its files in the data folder, which is all that workers on other machines can see."""
    (folder / "scratch").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder / "scratch", ignore_cleanup_errors=True) as scratch:

        def bring(path: Path, name: str) -> str:
            if not path.is_relative_to(folder.resolve()):
                copy = Path(scratch, name)
                try:
                    copy.hardlink_to(path)
                except OSError:
                    check_room(folder, path.stat().st_size, "a copy of the recording for the workers")
                    shutil.copyfile(path, copy)
                path = copy.resolve()
            return path.relative_to(folder.resolve()).as_posix()

        parts = []
        for part in plan.parts:
            source = part.source
            paths = [bring(Path(path).resolve(), f"{source.digest}-{n}") for n, path in enumerate(source.paths)]
            parts.append(part.model_copy(update={"source": source.model_copy(update={"paths": tuple(paths)})}))
        yield plan.model_copy(update={"parts": tuple(parts)})
