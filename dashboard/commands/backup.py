"""`ictaflow backup` and `ictaflow restore`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from compute.words import size_in_words


def backup(
    out: Annotated[
        Path, typer.Argument(metavar="FILE", help="A new ZIP file, or a folder in which to make a dated one.")
    ],
) -> None:
    """Save patients, recordings, marks, accounts and computed values. The server may be running."""
    from dashboard import environment
    from dashboard.services.lab.backup import back_up

    if out.is_dir():
        out /= f"ictaflow-{datetime.now():%Y%m%d-%H%M%S}.zip"
    contents = back_up(environment.data_folder(), out)
    print(f"{out}: {contents.patients} patient(s), {size_in_words(contents.size)}")


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `ictaflow backup` wrote.")],
) -> None:
    """Bring a backup back, into a data folder that is empty."""
    from dashboard import environment
    from dashboard.services.lab import backup

    contents = backup.restore(file, folder := environment.data_folder(even_half_restored=True))
    print(f"{folder}: {contents.patients} patient(s), {size_in_words(contents.size)}")
