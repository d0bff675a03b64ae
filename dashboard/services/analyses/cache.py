"""Derived views, bounded and disposable. Losing any of it costs time and nothing else."""

import shutil
import sqlite3
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import diskcache

from compute.atomic import check_room
from compute.errors import InputError
from compute.jobs.analysis.result import Result
from dashboard.catalog.database import empty_sqlite_log

SIZE_LIMIT = 2**31
_UNAVAILABLE = (OSError, sqlite3.Error, diskcache.Timeout)


class _BytesOnlyDisk(diskcache.Disk):  # type: ignore[misc]
    """diskcache would unpickle whatever it finds in its folder; this reads back raw bytes only."""

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> Any:
        if mode not in (diskcache.core.MODE_RAW, diskcache.core.MODE_BINARY):
            raise OSError("not raw bytes")  # diskcache takes this for a miss
        return super().fetch(mode, filename, value, read)


class ViewCache:
    """A key begins with its result's key and a slash, by which a result's views are removed together."""

    def __init__(self, folder: Path) -> None:
        self._in_memory: dict[str, bytes] = {}
        try:
            self._cache = _open(folder)
        except InputError:  # it is damaged, or the disk is full: either way it had better go
            shutil.rmtree(folder, ignore_errors=True)
            self._cache = _open(folder)

    def get(self, key: str) -> bytes | None:
        if (held := self._in_memory.get(key)) is not None:
            return held
        with suppress(*_UNAVAILABLE):
            value = self._cache.get(key)
            return value if isinstance(value, bytes) else None
        return None

    def set(self, key: str, value: bytes, needed: bool = False) -> None:
        """What the disk has no room for is dropped, unless it is `needed`: then it is held in memory."""
        if needed:
            self._in_memory[key] = value
        with suppress(InputError, *_UNAVAILABLE):
            check_room(Path(self._cache.directory), len(value), "a view")
            self._cache.set(key, value, tag=key.partition("/")[0])
            self._in_memory.pop(key, None)

    def forget(self, result_key: str) -> bool:
        """Whether it could be done."""
        for key in list(self._in_memory):
            if key.startswith(f"{result_key}/"):
                self._in_memory.pop(key, None)
        with suppress(*_UNAVAILABLE):
            self._cache.evict(result_key, retry=True)
            return True
        return False

    def empty_log(self) -> bool:
        return empty_sqlite_log(Path(self._cache.directory, diskcache.core.DBNAME))

    def close(self) -> None:
        self._cache.close()


@dataclass(frozen=True)
class ResultViews:
    """One result's share of the cache. A view that is finished only after its result was deleted is not kept."""

    cache: ViewCache
    result: Result

    def get(self, key: str) -> bytes | None:
        return self.cache.get(key)

    def set(self, key: str, value: bytes) -> None:
        if self.result.folder.exists():
            self.cache.set(key, value)
            if not self.result.folder.exists():
                self.cache.forget(self.result.plan.key)


def _open(folder: Path) -> diskcache.Cache:
    try:
        return diskcache.Cache(
            str(folder), timeout=2, disk=_BytesOnlyDisk, size_limit=SIZE_LIMIT, sqlite_secure_delete=1
        )
    except sqlite3.DatabaseError as error:
        raise InputError(f"The cache {folder} cannot be opened: {error}.") from error
