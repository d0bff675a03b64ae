"""Settings that come from `ICTAFLOW_*` variables and have no flag."""

import os
from pathlib import Path

from platformdirs import user_data_path

from compute.errors import InputError

CATALOG_FILE = "catalog.sqlite"
"""In the data folder."""
RESTORE_UNPACKING, RESTORE_PLACING = "restore-unpacking", "restore-placing"
"""One of these folders is in the data folder from a restore's first change to its last."""


def data_folder(even_half_restored: bool = False) -> Path:
    """The folder that holds everything stored, created if need be and private to its owner."""
    folder = Path(os.environ.get("ICTAFLOW_DATA") or user_data_path("IctaFlow", appauthor=False))
    folder = folder.expanduser().absolute()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not even_half_restored and any((folder / name).exists() for name in (RESTORE_UNPACKING, RESTORE_PLACING)):
        raise InputError(f"The restore into {folder} is unfinished. If it has stopped, run `ictaflow restore` again.")
    return folder


def whole_number(name: str) -> int | None:
    """The positive number in `ICTAFLOW_<name>`, if it is set."""
    text = os.environ.get(f"ICTAFLOW_{name}", "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"ICTAFLOW_{name} must be a whole number above zero, not {text!r}.")
    return int(text) if text else None
