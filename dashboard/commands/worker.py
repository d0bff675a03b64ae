"""`ictaflow worker`."""

from typing import Annotated

import typer

from compute.errors import InputError
from dashboard.commands.broker import BrokerUrl, find_broker
from dashboard.commands.terminal import warn


def worker(
    broker: BrokerUrl = None,
    concurrency: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=1024,
            envvar="ICTAFLOW_CONCURRENCY",
            help="How many chunks to compute at once; one a core unless given.",
        ),
    ] = None,
) -> None:
    """Compute chunks for a server that has the same data folder and the same --broker."""
    from compute.jobs.celery.broker import library_versions
    from compute.jobs.celery.worker import ChunkWorker
    from compute.jobs.runner import usable_cores
    from dashboard import environment

    if not broker:
        raise InputError("A worker needs --broker URL, or ICTAFLOW_BROKER, to say where Redis is.")
    redis, slots = find_broker(broker), concurrency or usable_cores()
    folder = environment.data_folder(even_half_restored=True)
    chunk_worker = ChunkWorker(folder, redis, slots, folder / environment.CATALOG_FILE)
    if outage := chunk_worker.check_broker():
        warn([f"{outage} Waiting for it."])
    print(
        f"Worker {chunk_worker.name} computes {slots} chunk(s) at once in {folder}, "
        f"through Redis at {redis.place}, with {library_versions()}. Ctrl+C stops it.",
        flush=True,
    )
    chunk_worker.run()
