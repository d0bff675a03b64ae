"""One output of an analysis on the patient's clock: what every finding starts from."""

import hashlib
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Protocol

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.estimators.contract import Output, SurrogateTest

BLOCK_BYTES = 16 * 2**20


class Rows(Protocol):
    """`[row, source, target]` values, or `[row, channel]`: an array, or a file mapped a slice at a time."""

    def __getitem__(self, rows: slice, /) -> Floats: ...


class Cache(Protocol):
    def get(self, key: str, /) -> bytes | None: ...

    def set(self, key: str, value: bytes, /) -> object: ...


@dataclass(frozen=True)
class Block:
    """Consecutive windows, few enough to hold in memory."""

    windows: slice
    rows: slice
    usable: Bools
    stored: Rows

    @cached_property
    def values(self) -> Floats:
        return self.stored[self.rows]


@dataclass(frozen=True)
class FlowRecord:
    """Windows in order of time. A value counts if it is finite and both its channels are usable in its window."""

    output: Output
    channels: tuple[str, ...]
    starts: Floats
    """Each window's start, in seconds on the patient's clock."""
    window: float
    step: float
    values: Rows
    rows: Ints
    """Each window's row in `values`, `p` and `z`."""
    usable: Bools
    """`[window, channel]`: computed, and not excluded as a bad channel or an artefact."""
    test: SurrogateTest | None = None
    p: Rows | None = None
    z: Rows | None = None
    key: str = ""
    """Names `values` in `cache`."""
    cache: Cache | None = None

    @classmethod
    def from_array(
        cls, output: Output, channels: tuple[str, ...], values: Floats, starts: Floats, window: float
    ) -> "FlowRecord":
        """A record of windows that do not overlap, held in memory."""
        usable = np.ones((len(starts), len(channels)), dtype=bool)
        return cls(output, channels, starts, window, window, values, np.arange(len(starts)), usable)

    @property
    def centres(self) -> Floats:
        return self.starts + self.window / 2

    @property
    def overlap(self) -> int:
        """How many windows hold each sample."""
        return max(1, round(self.window / self.step))

    def between(self, start: float, end: float) -> Bools:
        """The windows whose centres lie in a span."""
        return (self.centres >= start) & (self.centres < end)

    def only(self, windows: Bools) -> "FlowRecord":
        return replace(self, starts=self.starts[windows], rows=self.rows[windows], usable=self.usable[windows])

    @cached_property
    def _edges(self) -> list[int]:
        # Blocks break on a fixed grid of rows, so that different selections share cached summaries.
        size = max(1, BLOCK_BYTES // (4 * len(self.channels) ** 2))
        breaks = np.flatnonzero((np.diff(self.rows) != 1) | (self.rows[1:] % size == 0)) + 1
        return [0, *breaks.tolist(), len(self.rows)] if len(self.rows) else []

    def blocks(self) -> Iterator[Block]:
        for first, last in pairwise(self._edges):
            rows = slice(int(self.rows[first]), int(self.rows[last - 1]) + 1)
            yield Block(slice(first, last), rows, self.usable[first:last], self.values)

    def summaries(self, name: str, summarise: Callable[[Block], Floats]) -> Iterator[Floats]:
        """`summarise` of each block, remembered until the block's exclusions change.

        `name` must tell apart everything else that the summary depends on.
        """
        for block in self.blocks():
            if self.cache is None:
                yield summarise(block)
                continue
            digest = hashlib.sha256(name.encode() + np.packbits(block.usable).tobytes()).hexdigest()
            key = f"{self.key}/{block.rows.start}-{block.rows.stop}/{digest}"
            if (stored := self.cache.get(key)) is not None:
                yield np.load(io.BytesIO(stored), allow_pickle=False)
                continue
            summary, buffer = summarise(block), io.BytesIO()
            np.save(buffer, summary, allow_pickle=False)
            self.cache.set(key, buffer.getvalue())
            yield summary
