"""An analysis of files that belong to no stored patient: what `ictaflow analyze` and `compute.analyze` share."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from compute.errors import InputError
from compute.files.opening import open_path
from compute.jobs.analysis.plan import Plan
from compute.jobs.analysis.result import Result
from compute.jobs.runner import Runner
from compute.jobs.scheduler import Scheduler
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


def compute_result(folder: Path, plan: Plan, runner: Runner, wait: Callable[[Scheduler, int], None]) -> Result:
    """Run a plan to its end, and close the runner. `wait` is given the job, and returns when it is over."""
    endings: list[str | None] = []
    with closing(Scheduler(folder, runner)) as scheduler:
        scheduler.check_room(plan)
        scheduler.submit(0, plan, endings.append)
        wait(scheduler, 0)
    if endings[0]:
        raise InputError(endings[0])
    return Result(folder, plan)
