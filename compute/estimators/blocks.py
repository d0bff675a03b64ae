"""Cutting the pairs that are asked for into blocks of channels, so that memory stays bounded."""

from collections.abc import Callable
from itertools import product

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.contract import Kernel, Pairs, Parameters

BLOCK_BYTES = 128 * 2**20


def in_blocks(kernel: Kernel[Parameters], sample_bytes: Callable[[Parameters], int]) -> Kernel[Parameters]:
    """A pairwise `kernel` for any number of channels, given the memory that it needs for each sample of each.

    `kernel` itself is handed only rows that it needs, in a C-contiguous array.
    """

    def blocked(samples: Floats, pairs: Pairs, parameters: Parameters, rate: float) -> dict[str, Floats]:
        most = max(2, BLOCK_BYTES // (sample_bytes(parameters) * samples.shape[1]))
        if len(np.union1d(pairs.sources, pairs.targets)) <= most:
            return kernel(*_needed_rows(samples, pairs, slice(None), slice(None)), parameters, rate)
        width = min(len(pairs.targets), most // 2)
        results: dict[str, Floats] = {}
        for rows, columns in product(_slices(pairs.sources, most - width), _slices(pairs.targets, width)):
            for name, values in kernel(*_needed_rows(samples, pairs, rows, columns), parameters, rate).items():
                if name not in results:
                    results[name] = np.empty(len(pairs.targets) if values.ndim == 1 else pairs.shape)
                if values.ndim == 1:
                    results[name][columns] = values
                else:
                    results[name][:, rows, columns] = values
        return results

    return blocked


def opposites(pairs: Pairs) -> Ints:
    """For `[source, target]`, the flat index of the same two rows the other way round, or -1 if not asked."""
    as_source, as_target = np.full((2, max(pairs.sources.max(), pairs.targets.max()) + 1), -1)
    as_source[pairs.sources] = np.arange(len(pairs.sources))
    as_target[pairs.targets] = np.arange(len(pairs.targets))
    rows, columns = as_source[pairs.targets], as_target[pairs.sources]
    # Of a row that is named twice, only one place has opposites, so that they always point at each other.
    rows = np.where(as_target[pairs.targets] == np.arange(len(pairs.targets)), rows, -1)
    columns = np.where(as_source[pairs.sources] == np.arange(len(pairs.sources)), columns, -1)[:, None]
    return np.where((rows >= 0) & (columns >= 0), rows * len(pairs.targets) + columns, -1)


def _slices(items: Ints, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, len(items), size)]


def _needed_rows(samples: Floats, pairs: Pairs, rows: slice, columns: slice) -> tuple[Floats, Pairs]:
    """The samples that one block of `pairs` needs, and that block with its rows numbered afresh."""
    sources, targets, originals = pairs.sources[rows], pairs.targets[columns], pairs.places[rows]
    needed = np.union1d(sources, targets)
    # A copy whose original lies outside the block is a source like any other.
    originals = np.where(np.isin(originals, needed), originals, sources)
    sources, targets, originals = (np.searchsorted(needed, old) for old in (sources, targets, originals))
    return np.ascontiguousarray(samples[needed]), Pairs(sources, targets, pairs.shifts, originals, pairs.reversal)
