"""What commands share: results on stdout, everything else on stderr, and users' text never taken for markup."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from compute.jobs.scheduler import Scheduler

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
FileRate = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sampling rate of a plain matrix (CSV, TXT, MAT, NPY).")
]


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)


def show_progress(scheduler: "Scheduler", job_id: int | str) -> None:
    """Wait until a job has ended, with a bar if stderr is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    outage = None
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Analysing")
        for progress in scheduler.follow(job_id):
            bar.update(task, completed=progress.done, total=progress.total)
            if outage != (outage := scheduler.runner.outage) and outage:
                warn([outage])
