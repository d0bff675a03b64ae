"""SQLite overwrites deleted rows in the catalog, but its write-ahead log keeps older pages. This empties the log."""

import sqlite3
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, Engine, event

_DELETIONS = ("DELETE FROM patients", "DELETE FROM recordings")


def erase_after_deletions(engine: Engine) -> None:
    @event.listens_for(engine, "after_cursor_execute")
    def notice(connection: Connection, _: Any, statement: str, *__: Any) -> None:
        if statement.startswith(_DELETIONS):
            connection.info["deleted"] = True

    @event.listens_for(engine, "checkin")
    def erase(connection: sqlite3.Connection | None, record: Any) -> None:
        if connection and record.info.pop("deleted", False):
            # Writers wait while a checkpoint waits for readers, so it must not wait long.
            (patience,) = connection.execute("PRAGMA busy_timeout").fetchone()
            connection.execute("PRAGMA busy_timeout=2000")
            with suppress(sqlite3.Error):
                connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
            connection.execute(f"PRAGMA busy_timeout={patience}")
