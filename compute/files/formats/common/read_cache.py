"""A small cache of opened readers and loaded arrays."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar, cast

Reader = TypeVar("Reader")

_MOST_READERS = 8
_MOST_BYTES = 500 * 10**6
_lock = threading.Lock()
_readers: OrderedDict[Hashable, Any] = OrderedDict()


def cached(path: Path, how: Hashable, opener: Callable[[], Reader]) -> Reader:
    """What `opener` gives, or gave before for the same unchanged file opened in the same way."""
    status = path.stat()
    key = (path.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, how)
    with _lock:  # held while opening, so that threads do not each load one large file
        if key not in _readers:
            _readers[key] = opener()
        _readers.move_to_end(key)
        while len(_readers) > _MOST_READERS or (len(_readers) > 1 and _bytes_held() > _MOST_BYTES):
            _readers.popitem(last=False)
        return cast(Reader, _readers[key])


def close_readers() -> None:
    """Let go of every file, and of any link to it or copy of it, so that it can be deleted."""
    with _lock:
        _readers.clear()


def _bytes_held() -> int:
    return sum(getattr(reader, "nbytes", 0) for reader in _readers.values())
