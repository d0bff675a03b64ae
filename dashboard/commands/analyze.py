"""`ictaflow analyze`."""

import json
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from compute.errors import InputError
from compute.words import counted
from dashboard.commands.broker import BrokerUrl, choose_runner, within_reach
from dashboard.commands.terminal import FileRate, show_progress, warn

if TYPE_CHECKING:
    from compute.jobs.settings import Settings
    from compute.signals.timeline import Timeline


def analyze(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One patient's recordings.")],
    out: Annotated[Path, typer.Option(metavar="X.npz", help="Where to write the result.")],
    estimator: Annotated[str | None, typer.Option(help="te_kernel unless given; see `ictaflow estimators`.")] = None,
    preset: Annotated[str | None, typer.Option(help="Start from a paper's settings, not the defaults.")] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the estimator.")
    ] = None,
    window: Annotated[float | None, typer.Option(metavar="S", help="10.24 unless given.")] = None,
    step: Annotated[float | None, typer.Option(metavar="S", help="The window's length unless given.")] = None,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="Analyse at this rate; 200 unless given.")] = None,
    band: Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="0.5 70 unless given.")] = None,
    notch: Annotated[float | None, typer.Option(metavar="HZ", help="Remove mains hum at 50 or 60 Hz.")] = None,
    montage: Annotated[
        str | None, typer.Option(help="recorded (the default), average, bipolar, longitudinal or transverse.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="All good brain channels unless given.")
    ] = None,
    surrogates: Annotated[str | None, typer.Option(help="Test against chance: shift, iaaft or shuffle.")] = None,
    count: Annotated[int, typer.Option(help="How many surrogates.")] = 19,
    seed: Annotated[int, typer.Option(help="For the surrogates.")] = 0,
    file_rate: FileRate = None,
    broker: BrokerUrl = None,
) -> None:
    """Measure the flow between channels in each window, and write it as a NumPy archive."""
    from compute.atomic import writing
    from compute.jobs.npz import write_npz
    from compute.jobs.planning import make_plan
    from compute.jobs.result import Result
    from compute.jobs.scheduler import Scheduler
    from dashboard import environment

    if out.is_dir() or not out.absolute().parent.is_dir():
        raise InputError(f"Cannot write {out}: --out must name a file in a folder that exists.")
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise InputError(f"Writing {out} would overwrite a recording.")
    names = None if channels is None else [name.strip() for name in channels.split(",") if name.strip()]
    test = None if surrogates is None else {"surrogates": surrogates, "count": count, "seed": seed}
    given = {"window": window, "step": step, "rate": rate, "band": band, "notch": notch, "montage": montage}
    settings = _settings(estimator, preset, assignments or [], {**given, "channels": names, "test": test})
    timeline = _open(files, file_rate)
    plan = make_plan(timeline, settings)
    warn([*timeline.notes, *plan.notes])
    folder = environment.data_folder()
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


def _settings(estimator: str | None, preset: str | None, assignments: list[str], given: dict[str, Any]) -> "Settings":
    from compute.estimators.registry import PRESETS
    from compute.jobs.settings import Settings

    if preset is None:
        settings = Settings(estimator=estimator) if estimator else Settings()
    elif preset in PRESETS:
        settings = Settings.from_preset(*PRESETS[preset])
    else:
        raise InputError(f"There is no preset called {preset!r}. Choose from {', '.join(PRESETS)}.")
    if estimator not in (None, settings.estimator):
        raise InputError(f"The preset {preset} is for {settings.estimator}, not {estimator}.")
    parameters = dict(settings.parameters)
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}.")
        try:
            parameters[name.strip()] = json.loads(text)
        except ValueError:
            parameters[name.strip()] = text.strip()
    return settings.changed(parameters=parameters, **{name: v for name, v in given.items() if v is not None})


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
