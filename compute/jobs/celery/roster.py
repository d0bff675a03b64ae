"""The workers that a Celery runner knows of, and which of them it has set aside for failing.

A failure may be the chunk's fault or the worker's. So a worker is set aside only while another can take over, and is
taken back as soon as the chunk has failed there too.
"""

import logging
import time
from collections import Counter
from collections.abc import Iterable

from compute.jobs.celery.broker import Heartbeat
from compute.words import in_words

logger = logging.getLogger(__name__)

FAILURES_IN_A_ROW = 2
ASIDE_SECONDS = 300.0


class Roster:
    def __init__(self) -> None:
        self.alive: list[Heartbeat] = []
        self._failures: Counter[str] = Counter()
        self._aside_until: dict[str, float] = {}

    @property
    def usable(self) -> list[Heartbeat]:
        return [beat for beat in self.alive if not self.problem_of(beat)]

    @property
    def set_aside(self) -> list[str]:
        return list(self._aside_until)

    def problem_of(self, beat: Heartbeat) -> str:
        if beat.name in self._aside_until:
            return f"It kept failing, and is set aside for {in_words(ASIDE_SECONDS)}. Its log says why."
        return beat.problem

    def update(self, beats: Iterable[Heartbeat]) -> None:
        before, self.alive = {beat.name for beat in self.alive}, sorted(beats, key=lambda beat: beat.name)
        after = {beat.name for beat in self.alive}
        for name in sorted(after - before):
            logger.info("Worker %s has joined.", name)
        for name in sorted(before - after):
            logger.warning("Worker %s is out of reach.", name)
        self._aside_until = {name: until for name, until in self._aside_until.items() if until > time.monotonic()}
        if not self.usable:
            self.take_all_back()

    def note_success(self, name: str) -> None:
        del self._failures[name]

    def note_failure(self, name: str, of_this_chunk: int) -> None:
        """`of_this_chunk` is how often the worker has now failed this same chunk."""
        self._failures[name] += 1
        keeps_failing = max(self._failures[name], of_this_chunk) >= FAILURES_IN_A_ROW
        if keeps_failing and name not in self._aside_until and any(beat.name != name for beat in self.usable):
            logger.warning("Worker %s keeps failing, and is set aside.", name)
            self._aside_until = {**self._aside_until, name: time.monotonic() + ASIDE_SECONDS}

    def take_all_back(self) -> None:
        if self._aside_until:
            self._aside_until = {}
            self._failures.clear()
