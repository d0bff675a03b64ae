"""`ictaflow analyze`."""

from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from compute.words import counted
from dashboard.commands import analysis_options as options
from dashboard.commands.broker import BrokerUrl, choose_runner, within_reach
from dashboard.commands.terminal import FileRate, show_progress, warn

if TYPE_CHECKING:
    from compute.signals.timeline import Timeline


def analyze(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One patient's recordings.")],
    out: Annotated[Path, typer.Option(metavar="X.npz", help="Where to write the result.")],
    estimator: options.EstimatorName = None,
    preset: options.PresetName = None,
    assignments: options.Assignments = None,
    window: options.Window = None,
    step: options.Step = None,
    rate: options.Rate = None,
    band: options.Band = None,
    notch: options.Notch = None,
    montage: options.MontageName = None,
    channels: options.Channels = None,
    surrogates: options.Surrogates = None,
    count: options.Count = 19,
    seed: options.Seed = 0,
    no_baseline: options.NoBaseline = False,
    file_rate: FileRate = None,
    broker: BrokerUrl = None,
) -> None:
    """Measure the flow between channels in each window, and write it as a NumPy archive."""
    from compute.atomic import writing
    from compute.jobs.mains import hum_warnings
    from compute.jobs.npz import write_npz
    from compute.jobs.planning import make_plan
    from compute.jobs.result import Result
    from compute.jobs.scheduler import Scheduler
    from dashboard import environment

    if out.is_dir() or not out.absolute().parent.is_dir():
        raise InputError(f"Cannot write {out}: --out must name a file in a folder that exists.")
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise InputError(f"Writing {out} would overwrite a recording.")
    given = {"estimator": estimator, "preset": preset, "window": window, "step": step, "rate": rate, "band": band}
    settings = options.read_options(
        assignments, notch, channels, surrogates, count, seed, no_baseline, montage=montage, **given
    )
    timeline, folder = _open(files, file_rate), environment.data_folder()
    plan = make_plan(timeline, settings, data_folder=folder)
    warn([*timeline.notes, *plan.notes, *hum_warnings(folder, plan)])
    endings: list[str | None] = []
    with (
        within_reach(folder, plan) if broker else nullcontext(plan) as reachable,
        closing(Scheduler(folder, choose_runner(folder, broker))) as scheduler,
    ):
        scheduler.check_room(plan)
        scheduler.submit(0, reachable, endings.append)
        show_progress(scheduler, 0)
    if endings[0]:
        raise InputError(endings[0])
    result = Result(folder, plan)
    warn(result.dropout_notes())
    with writing(out) as file:
        write_npz(file, result, timeline)
    print(f"{out}: {counted(len(plan.place(timeline).rows), 'window')} of {len(plan.channels)} channels")


def _open(files: list[Path], file_rate: float | None) -> "Timeline":
    from compute.files.opening import open_path
    from compute.signals.model import MatrixOptions
    from compute.signals.source import Source, digest_files
    from compute.signals.timeline import place

    sources: dict[str, Source] = {}
    taken: set[Path] = set()
    for file in files:
        if file.absolute() in taken:  # a companion of a file already opened
            continue
        recording, paths = open_path(file, None if file_rate is None else MatrixOptions(rate=file_rate))
        if not recording.segments:
            raise InputError(f"{file.name} holds no signals, so there is nothing to analyse.")
        paths = [path.absolute() for path in paths]
        taken.update(paths)
        if (digest := digest_files(paths)) in sources:
            warn([f"{file.name} is the same as {sources[digest].name}, and is used once."])
            continue
        sources[digest] = Source(digest=digest, paths=tuple(map(str, paths)), recording=recording)
        warn(f"{file.name}: {warning}" for warning in recording.warnings)
    return place(list(sources.values()))
