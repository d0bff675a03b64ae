"""The one owner of a workspace's background threads. Each acts as whom it is told, and ends with the workspace."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from compute.errors import ShuttingDown
from dashboard.catalog.actor import NOBODY, Actor, acting_as

logger = logging.getLogger(__name__)

_CLOSING_SECONDS = 2.0


class BackgroundThreads:
    def __init__(self) -> None:
        self._threads: dict[str, threading.Thread] = {}
        self._next: dict[str, tuple[Callable[[], object], Actor]] = {}
        self._lock = threading.Lock()
        self._closing = threading.Event()

    def start(self, name: str, work: Callable[[], object], actor: Actor = NOBODY) -> None:
        """Do `work` in the thread of this name: at once, or after what that thread is doing now."""
        with self._lock:
            self._next[name] = (work, actor)
            if name not in self._threads:
                self._threads[name] = threading.Thread(target=self._run, args=(name,), name=name, daemon=True)
                self._threads[name].start()

    def pause(self, seconds: float = 0.0) -> None:
        """Sleep, or raise `ShuttingDown` if the workspace is closing. Long work calls this between its steps."""
        if self._closing.wait(seconds):
            raise ShuttingDown

    def close(self) -> None:
        """Wait a few seconds at most for the threads to come to their next `pause`."""
        self._closing.set()
        deadline = time.monotonic() + _CLOSING_SECONDS
        with self._lock:
            threads = list(self._threads.values())
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    def _run(self, name: str) -> None:
        while task := self._take(name):
            work, actor = task
            try:
                with acting_as(actor), suppress(ShuttingDown):
                    work()
            except Exception:
                logger.exception("The background work %r failed", name)

    def _take(self, name: str) -> tuple[Callable[[], object], Actor] | None:
        with self._lock:
            if name in self._next and not self._closing.is_set():
                return self._next.pop(name)
            del self._threads[name]
            return None
