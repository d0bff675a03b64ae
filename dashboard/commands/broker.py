"""The `--broker` option, and what follows from it for the commands that take it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError

if TYPE_CHECKING:
    from compute.jobs.analysis.plan import Plan
    from compute.jobs.celery.broker import Broker
    from compute.jobs.runner import Runner

BrokerUrl = Annotated[
    str | None,
    typer.Option(
        "--broker",
        metavar="URL",
        envvar="ICTAFLOW_BROKER",
        help="The Redis through which workers get chunks: redis://:PASSWORD@HOST:6379/0.",
    ),
]


def find_broker(url: str) -> "Broker":
    from compute.files.text import decode_text
    from compute.jobs.celery.broker import Broker

    password = None
    if file := os.environ.get("ICTAFLOW_BROKER_PASSWORD_FILE"):
        password = decode_text(Path(file).read_bytes()).strip()
        if not password:
            raise InputError(f"{file} should hold the broker's password, but is empty.")
    return Broker.at(url, password)


def choose_runner(folder: Path, url: str | None, background: bool = False) -> "Runner":
    from compute.jobs.celery.runner import CeleryRunner
    from compute.jobs.runner import ThreadRunner
    from dashboard import environment

    if url:
        return CeleryRunner(folder, find_broker(url))
    return ThreadRunner(environment.whole_number("THREADS"), background)


@contextmanager
def within_reach(folder: Path, plan: "Plan") -> Iterator["Plan"]:
    """The plan with its files in the data folder, which is all that workers on other machines can see."""
    import shutil
    import tempfile

    from compute.atomic import check_room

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
