"""Slows the guessing of passwords: after a few wrong ones, each try must wait twice as long as the last."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

from compute.errors import InputError
from compute.words import in_words

LONGEST_WAIT = 300.0
_FORGOTTEN_AFTER = 3600.0
_MOST_REMEMBERED = 50_000

Key = tuple[str | None, str | None]


class TooManyAttemptsError(InputError):
    def __init__(self, seconds: float) -> None:
        self.seconds = math.ceil(seconds)
        super().__init__(f"Too many wrong passwords. Try again in {in_words(self.seconds)}.")


class LoginThrottle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._wrong: OrderedDict[Key, tuple[int, float]] = OrderedDict()
        self._lock = threading.Lock()

    def admit(self, name: str, address: str) -> None:
        """Refuse a try that comes too soon. It counts as wrong until `was_right`, so parallel tries gain nothing."""
        with self._lock:
            now = self._clock()
            while self._wrong and (
                len(self._wrong) > _MOST_REMEMBERED or now - next(iter(self._wrong.values()))[1] > _FORGOTTEN_AFTER
            ):
                self._wrong.popitem(last=False)
            allowances = _allowances(name, address)
            if (wait := max(self._free_at(key, free) for key, free in allowances.items()) - now) > 0:
                raise TooManyAttemptsError(wait)
            for key in allowances:
                self._wrong[key] = (self._wrong.pop(key, (0, now))[0] + 1, now)

    def was_right(self, name: str, address: str) -> None:
        with self._lock:
            own, *shared = _allowances(name, address)
            self._wrong.pop(own, None)
            for key in filter(self._wrong.__contains__, shared):
                count, last = self._wrong[key]
                self._wrong[key] = (max(0, count - 1), last)

    def _free_at(self, key: Key, free: int) -> float:
        count, last = self._wrong.get(key, (0, 0.0))
        return last + min(2.0 ** min(count - free + 1, 20), LONGEST_WAIT) if count >= free else -math.inf


def _allowances(name: str, address: str) -> dict[Key, int]:
    """How many wrong tries need no wait: few for a name at one address, and more for a name or an address alone."""
    name = name[:100]
    return {(name, address): 5, (name, None): 30, (None, address): 30}
