"""Derived views, bounded and disposable. Losing any of it costs time and nothing else."""

import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any

import diskcache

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
        self._cache = diskcache.Cache(
            str(folder), timeout=2, disk=_BytesOnlyDisk, size_limit=SIZE_LIMIT, sqlite_secure_delete=1
        )

    def get(self, key: str) -> bytes | None:
        with suppress(*_UNAVAILABLE):
            value = self._cache.get(key)
            return value if isinstance(value, bytes) else None
        return None

    def set(self, key: str, value: bytes) -> None:
        with suppress(*_UNAVAILABLE):
            self._cache.set(key, value, tag=key.partition("/")[0])

    def forget(self, result_key: str) -> None:
        self._cache.evict(result_key, retry=True)

    def close(self) -> None:
        self._cache.close()
