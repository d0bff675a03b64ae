"""The `--broker` option, and what follows from it for the commands that take it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError

if TYPE_CHECKING:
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
