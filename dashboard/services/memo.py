"""A small in-memory store for values that many requests would otherwise each work out."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Memo:
    """Keeps the most recently used values. Requests that arrive together wait for one computation."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._entries: OrderedDict[Hashable, tuple[threading.Lock, list[Any]]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            lock, held = self._entries.setdefault(key, (threading.Lock(), []))
            self._entries.move_to_end(key)
            if len(self._entries) > self._size:
                self._entries.popitem(last=False)
        with lock:
            if not held:
                held.append(make())
        value: Value = held[0]
        return value

    def find(self, key: Hashable) -> Any:
        """The value if it is there already, and else None."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            _, held = self._entries[key]
            return held[0] if held else None

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
