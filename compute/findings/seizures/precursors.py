"""Whether any pair of channels tells pre-ictal from inter-ictal time better than chance does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.findings.areas.flow import require_pairs
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import NO_SEIZURE, PeriodMap
from compute.kernels.jit import compiled

SURROGATES = 199
LEVEL = 0.05
FEWEST_SEIZURES = 3
FEWEST_WINDOWS = 5
BUFFER_BYTES = 128 * 2**20

Progress = Callable[[float], object]
"""Is told the share of the work that is done."""

_MISSING = 0xFFFFFFFF
_DIGITS = 2**11


@dataclass(frozen=True)
class Precursors:
    roc: Floats
    """`[source, target]` 2 AUC - 1; positive where values are lower before seizures."""
    null: Floats
    """The largest absolute value over all pairs, for each set of surrogate seizure times."""
    seizures: int
    """How many have pre-ictal windows."""

    @property
    def best(self) -> tuple[int, int]:
        source, target = divmod(int(np.nanargmax(np.abs(self.roc))), len(self.roc))
        return source, target

    @property
    def p(self) -> float | None:
        """None where there are too few seizures to test."""
        if self.seizures < FEWEST_SEIZURES:
            return None
        return float(1 + (self.null >= abs(self.roc[self.best]) - 1e-12).sum()) / (1 + len(self.null))


@compiled
def _collect(values: Floats, usable: Bools, sources: Ints, targets: Ints, series: Floats) -> None:
    """Copy some pairs of a block into `[pair, window]`, in tiles that stay in the processor's cache."""
    for first in range(0, len(usable), 16):
        for pair in range(len(sources)):
            source, target = sources[pair], targets[pair]
            for window in range(first, min(first + 16, len(usable))):
                valid = usable[window, source] and usable[window, target]
                series[pair, window] = values[window, source, target] if valid else np.nan


@compiled
def _radix_pass(keys: Ints, shift: int, out: Ints) -> None:
    places = np.zeros(_DIGITS + 1, np.int64)
    for key in keys:
        places[(key >> shift & _DIGITS - 1) + 1] += 1
    places = np.cumsum(places)
    for key in keys:
        digit = key >> shift & _DIGITS - 1
        out[places[digit]] = key
        places[digit] += 1


@compiled
def _sort(values: Floats, pieces: Ints, keys: Ints, ordered_keys: Ints) -> None:
    """Sort the values, missing ones last, as integers that carry each window's piece in their low 31 bits."""
    bits = (values + np.float32(0)).view(np.uint32)  # adding zero makes -0.0 equal to 0.0
    for window in range(len(values)):
        word = np.int64(bits[window])
        ordered = word ^ 0xFFFFFFFF if word >> 31 else word | 0x80000000
        keys[window] = ((ordered if np.isfinite(values[window]) else _MISSING) << 31) | pieces[window]
    _radix_pass(keys, 31, ordered_keys)
    _radix_pass(ordered_keys, 42, keys)
    _radix_pass(keys, 53, ordered_keys)


@compiled
def _separations(keys: Ints, runs: Ints, pieces: int) -> Floats:
    """2 AUC - 1 for each labelling of the pieces, from sorted keys; see `_labellings`."""
    size = np.searchsorted(keys, _MISSING << 31)
    ranks, counts = np.zeros(pieces + 1), np.zeros(pieces + 1)
    first = 0
    while first < size:
        last = first + 1
        while last < size and keys[last] >> 31 == keys[first] >> 31:
            last += 1
        for tied in range(first, last):
            piece = (keys[tied] & 0x7FFFFFFF) + 1
            ranks[piece] += (first + last + 1) / 2
            counts[piece] += 1
        first = last
    ranks, counts = np.cumsum(ranks), np.cumsum(counts)
    result = np.full(len(runs), np.nan)
    for labelling in range(len(runs)):
        total = count = 0.0
        for run in range(runs.shape[1]):
            start, end = runs[labelling, run, 0], runs[labelling, run, 1]
            total += ranks[end] - ranks[start]
            count += counts[end] - counts[start]
        if min(count, size - count) >= FEWEST_WINDOWS:
            result[labelling] = 1 - 2 * (total - count * (count + 1) / 2) / (count * (size - count))
    return result


def _labellings(before: Bools) -> tuple[Ints, Ints]:
    """The real pre-ictal runs and their evenly spaced rotations, which together cut time into pieces.

    Gives each window's piece, and `[labelling, run, first piece or one past the last]`.
    """
    size = len(before)
    real = np.flatnonzero(np.diff(before, prepend=False, append=False)).reshape(-1, 2)
    count = min(SURROGATES + 1, size)
    moved = real + (np.arange(count) * size // count)[:, None, None]
    runs = np.concatenate([moved.clip(max=size), (moved - size).clip(min=0)], axis=1)
    cuts = np.union1d(runs, [0, size])
    return np.searchsorted(cuts, np.arange(size), side="right") - 1, np.searchsorted(cuts, runs)


def _all_separations(record: FlowRecord, before: Bools, progress: Progress) -> Floats:
    """The flattened ROC matrix, then each surrogate's best. One pass serves the pairs that fit a buffer."""
    channels, kind = len(record.channels), record.output.kind
    wanted = ~np.eye(channels, dtype=bool)
    sources, targets = np.nonzero(wanted if kind is Kind.DIRECTED else np.triu(wanted))
    pieces, runs = _labellings(before)
    roc, null = np.full((channels, channels), np.nan), np.zeros(len(runs) - 1)
    at_once = min(len(sources), max(1, BUFFER_BYTES // (4 * len(before))))
    series = np.empty((at_once, len(before)), np.float32)
    spare, keys = np.empty((2, len(before)), np.int64)
    for first in range(0, len(sources), at_once):
        some = sources[first : first + at_once], targets[first : first + at_once]
        for block in record.blocks():
            _collect(block.values, block.usable, *some, series[:, block.windows])
        for done, (values, source, target) in enumerate(zip(series, *some, strict=False), first + 1):
            _sort(values, pieces, spare, keys)
            separations = _separations(keys, runs, int(pieces[-1]) + 1)
            roc[source, target], null = separations[0], np.fmax(null, np.abs(separations[1:]))
            progress(done / len(sources))
    if kind is not Kind.DIRECTED:
        roc[targets, sources] = roc[sources, targets] * (1 if kind is Kind.SYMMETRIC else -1)
    return np.concatenate([roc.ravel(), null])


def require_periods(record: FlowRecord, periods: PeriodMap) -> None:
    """Say why precursors cannot be sought, if they cannot."""
    require_pairs(record)
    if not periods.seizures:
        raise InputError(NO_SEIZURE)
    if min(periods.windows("pre-ictal").sum(), periods.windows("inter-ictal").sum()) < FEWEST_WINDOWS:
        raise _too_few_windows(periods)


def _too_few_windows(periods: PeriodMap) -> InputError:
    return InputError(
        f"Precursors need at least {FEWEST_WINDOWS} usable windows each of pre-ictal and inter-ictal time; "
        f"this analysis has {periods.windows('pre-ictal').sum()} and {periods.windows('inter-ictal').sum()} in all."
    )


def find_precursors(record: FlowRecord, periods: PeriodMap, progress: Progress = lambda _: None) -> Precursors:
    """Surrogates move all the pre-ictal periods together round the pre-ictal and inter-ictal windows."""
    require_periods(record, periods)
    before, between = periods.windows("pre-ictal"), periods.windows("inter-ictal")
    pool, labels = record.for_tests().only(before | between), before[before | between]
    channels = len(record.channels)
    # Ranks span the whole record, so the result is cached whole and not block by block.
    depends_on = b"precursors" + pool.rows.tobytes() + np.packbits(pool.usable).tobytes() + labels.tobytes()
    roc, null = np.split(pool.remembered(depends_on, lambda: _all_separations(pool, labels, progress)), [channels**2])
    if not np.isfinite(roc).any():
        raise _too_few_windows(periods)
    return Precursors(roc.reshape(channels, channels), null, len(np.unique(periods.owner[before])))
