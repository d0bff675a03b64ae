"""One server to a data folder. Two would each run every analysis, and neither could cancel the other's."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from compute.errors import InputError

LOCK_FILE = "server.lock"


@contextmanager
def sole_server(folder: Path) -> Iterator[None]:
    """The lock is SQLite's, on an empty database: it works on every system, and ends with its process."""
    with closing(sqlite3.connect(folder / LOCK_FILE, timeout=3)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:  # a full disk is no reason to keep the data closed
                raise InputError(
                    f"IctaFlow is already running with its data in {folder}. Open the address that it gave when it "
                    "started, or stop it first."
                ) from error
        yield
