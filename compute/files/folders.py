"""Walks a user's folders, to a limited depth."""

import os
from collections.abc import Iterator
from pathlib import Path

from compute.errors import InputError
from compute.limits import NESTING
from compute.signals.labels import natural_key

TOO_DEEP = f"holds folders within folders past the limit of {NESTING} deep. Move the files up."


def files_in(folder: Path) -> Iterator[Path]:
    """The files in a folder and in all below it that are not hidden."""
    for parent, folders, names in os.walk(folder):
        if len(Path(parent).parts) - len(folder.parts) > NESTING:
            raise InputError(f"{folder.name} {TOO_DEEP}")
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (Path(parent, name) for name in sorted(names, key=natural_key))
        yield from (path for path in paths if path.is_file())
