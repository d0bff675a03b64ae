"""What commands share: results on stdout, everything else on stderr, and users' text never taken for markup."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError

if TYPE_CHECKING:
    from compute.jobs.scheduler import Scheduler

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
FileRate = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sampling rate of a plain matrix (CSV, TXT, MAT, NPY).")
]
PatientIds = Annotated[
    list[int], typer.Argument(metavar="ID...", help="Patients' numbers, as `import` and `demo` print them.")
]


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)


def check_out(out: Path) -> None:
    if out.is_dir() or not out.absolute().parent.is_dir():
        raise InputError(f"Cannot write {out}: --out must name a file in a folder that exists.")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Gives a function that shows what is being done and what share of it is behind, if stderr is a terminal."""
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    columns = (TextColumn("{task.description}", markup=False), *Progress.get_default_columns()[1:])
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("", total=1)
        yield lambda text, share: bar.update(task, description=text, completed=share)


def show_progress(scheduler: "Scheduler", job_id: int | str) -> None:
    """Wait until a job has ended, with a bar."""
    outage = None
    with progress_bar() as report:
        for progress in scheduler.follow(job_id):
            report("Analysing", progress.share)
            if outage != (outage := scheduler.runner.outage) and outage:
                warn([outage])
