"""One output of an analysis on the patient's clock: what every finding starts from."""

import hashlib
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Literal, Protocol

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.caching import cached_property
from compute.estimators.contract import Kind, Output, SurrogateTest
from compute.findings.reference import Reference
from compute.findings.rhythm import IN_STEP, Rhythms

BLOCK_BYTES = 16 * 2**20
_OVERLAP = 1e-3
"""The share of a window by which rounding may make two windows seem to overlap."""

Shown = Literal["flow", "estimate", "baseline", "reversal"]
"""Flow is the estimate less its baseline, and reversal the estimate less that of the window played backwards."""


class StoredRows(Protocol):
    """`[row, source, target]` values, or `[row, channel]`: an array, or a file mapped a slice at a time."""

    def __getitem__(self, rows: slice, /) -> Floats: ...


class Cache(Protocol):
    def get(self, key: str, /) -> bytes | None: ...

    def set(self, key: str, value: bytes, /) -> object: ...


@dataclass(frozen=True)
class Scaled:
    """An array in another unit."""

    stored: StoredRows
    factor: float

    def __getitem__(self, rows: slice, /) -> Floats:
        return _as_stored(self.stored[rows] * self.factor)


def _as_stored(values: Floats) -> Floats:
    """Of the same type to a compiled kernel as a slice of a stored array."""
    values = np.ascontiguousarray(values, dtype=np.float32)
    values.flags.writeable = False
    return values


@dataclass(frozen=True)
class _Difference:
    """One array less another, given back the symmetry of its output, which a baseline need not keep."""

    first: StoredRows
    second: StoredRows
    kind: Kind
    reference: Reference

    def __getitem__(self, rows: slice, /) -> Floats:
        values = self.reference.without_sharing(self.first[rows] - self.second[rows])
        if self.kind is Kind.SYMMETRIC:
            values = (values + values.swapaxes(1, 2)) / 2
        elif self.kind is Kind.ANTISYMMETRIC:
            values = (values - values.swapaxes(1, 2)) / 2
        return _as_stored(values)


@dataclass(frozen=True)
class _OutOfStep:
    stored: StoredRows
    coherence: StoredRows

    def __getitem__(self, rows: slice, /) -> Floats:
        return _as_stored(np.where(self.coherence[rows] <= IN_STEP, self.stored[rows], np.nan))


@dataclass(frozen=True)
class Block:
    """Consecutive windows, few enough to hold in memory."""

    windows: slice
    rows: slice
    usable: Bools
    stored: StoredRows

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
    estimate: StoredRows
    rows: Ints
    """Each window's row in the stored arrays."""
    usable: Bools
    """`[window, channel]`: computed, and not excluded as a bad channel or an artefact."""
    baseline: StoredRows | None = None
    time_reversed: StoredRows | None = None
    shown: Shown = "estimate"
    """What `values` holds."""
    changes: tuple[float, ...] = ()
    """The times of marked onsets and ends, at which all channels may change together."""
    reference: Reference = field(default_factory=Reference)
    omits_sharing: bool = False
    """Whether flow and reversal leave out the pairs that share a contact."""
    is_around_seizures: bool = False
    """Whether its EEG was chosen for lying near seizures, so that a shorter period frees no inter-ictal time."""
    rhythms: Rhythms | None = None
    """With `coherence`, for an output that needs a rhythm."""
    coherence: StoredRows | None = None
    test: SurrogateTest | None = None
    p: StoredRows | None = None
    z: StoredRows | None = None
    key: str = ""
    """Names `estimate` in `cache`."""
    cache: Cache | None = None

    @classmethod
    def from_array(
        cls, output: Output, channels: tuple[str, ...], values: Floats, starts: Floats, window: float
    ) -> "FlowRecord":
        """A record of windows that do not overlap, held in memory."""
        usable = np.ones((len(starts), len(channels)), dtype=bool)
        return cls(output, channels, starts, window, window, values, np.arange(len(starts)), usable)

    @property
    def values(self) -> StoredRows:
        if self.shown == "baseline" and self.baseline is not None:
            return self.baseline
        subtracted = {"flow": self.baseline, "reversal": self.time_reversed}.get(self.shown)
        if subtracted is None:
            return self.estimate
        reference = self.reference if self.omits_sharing else Reference()
        return _Difference(self.estimate, subtracted, self.output.kind, reference)

    def showing(self, shown: Shown) -> "FlowRecord":
        """The same windows with other values; the estimate if this record lacks what they need."""
        needed = self.time_reversed if shown == "reversal" else self.baseline
        return replace(self, shown="estimate" if needed is None else shown)

    def trusted(self) -> "FlowRecord":
        """Less the values of phase direction that mean nothing. Any other output stays whole."""
        if self.rhythms is None or self.coherence is None:
            return self
        usable, estimate = self.usable & self.rhythms.steady[self.rows], _OutOfStep(self.estimate, self.coherence)
        return replace(self, usable=usable, estimate=estimate, coherence=None, key=f"{self.key}/trusted")

    @property
    def distrust(self) -> str:
        """Why no value at all is `trusted`; empty if some may be."""
        lacks_rhythm = self.rhythms and not self.rhythms.steady.any()
        return "Phase direction could not be tested without a steady rhythm." if lacks_rhythm else ""

    def for_tests(self) -> "FlowRecord":
        """What every verdict rests on: trusted flow, less windows with an onset or end and pairs that share a contact.

        Where unrelated channels change together, reversing the source moves its change, and flow comes out positive.
        """
        record = self.trusted()
        if self.baseline is None:
            return record
        changes, slack = np.sort(self.changes), 1e-6
        before = np.searchsorted(changes, self.starts + slack)
        steady = before == np.searchsorted(changes, self.starts + self.window - slack)
        return replace(
            record, shown="flow", usable=record.usable & steady[:, None], omits_sharing=bool(self.reference.sharing)
        )

    def separate_windows(self) -> Bools:
        """As many of the usable windows as do not overlap."""
        apart = np.asarray(self.usable.any(axis=1))
        apart[apart] = without_overlap(self.starts[apart], self.window)
        return apart

    def nonlinear(self, summarise: Callable[["FlowRecord"], Floats]) -> Floats:
        """A summary that is no mean. For flow it is that of the estimate less that of the baseline.

        The largest of many differences is positive by chance, and more so for a noisy channel.
        """
        if self.shown != "flow":
            return summarise(self)
        return summarise(self.showing("estimate")) - summarise(self.showing("baseline"))

    @property
    def centres(self) -> Floats:
        return self.starts + self.window / 2

    @property
    def overlap(self) -> int:
        """How many windows hold each sample."""
        return max(1, round(self.window / self.step))

    @property
    def span(self) -> tuple[float, float]:
        """From the start of the first window to the end of the last."""
        return (float(self.starts[0]), float(self.starts[-1]) + self.window) if len(self.starts) else (0.0, 0.0)

    def between(self, start: float, end: float) -> Bools:
        """The windows whose centres lie in a span."""
        return (self.centres >= start) & (self.centres < end)

    def only(self, windows: Bools) -> "FlowRecord":
        return replace(self, starts=self.starts[windows], rows=self.rows[windows], usable=self.usable[windows])

    @property
    def block_size(self) -> int:
        """The most windows in a block."""
        return max(1, BLOCK_BYTES // (4 * len(self.channels) ** 2))

    @cached_property
    def _edges(self) -> list[int]:
        # Blocks break on a fixed grid of rows, so that different selections share cached summaries.
        breaks = np.flatnonzero((np.diff(self.rows) != 1) | (self.rows[1:] % self.block_size == 0)) + 1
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
            depends_on = f"{name}/{block.rows}".encode() + np.packbits(block.usable).tobytes()
            yield self.remembered(depends_on, partial(summarise, block))

    def remembered(self, depends_on: bytes, work_out: Callable[[], Floats]) -> Floats:
        """From the cache if it is there. `depends_on` holds all that decides it, other than the values shown."""
        if self.cache is None:
            return work_out()
        key = f"{self.key}/{self.shown}/{self.omits_sharing}/{hashlib.sha256(depends_on).hexdigest()}"
        if (stored := self.cache.get(key)) is not None:
            return np.asarray(np.load(io.BytesIO(stored), allow_pickle=False))
        values, buffer = work_out(), io.BytesIO()
        np.save(buffer, values, allow_pickle=False)
        self.cache.set(key, buffer.getvalue())
        return values


def seconds_covered(starts: Floats, window: float) -> float:
    """By windows in order of time. EEG that several hold counts once."""
    return float(np.minimum(np.diff(starts, append=np.inf), window).sum())


def without_overlap(starts: Floats, window: float) -> Bools:
    """The first window, the first that starts after its end, and so on."""
    following = np.searchsorted(starts, starts + window * (1 - _OVERLAP)).tolist()
    kept, index = np.zeros(len(starts), dtype=bool), 0
    while index < len(starts):
        kept[index] = True
        index = following[index]
    return kept
