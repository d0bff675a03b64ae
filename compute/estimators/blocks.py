"""Cutting the pairs that are asked for into blocks of channels, so that memory stays bounded."""

from collections.abc import Callable
from itertools import product

import numpy as np

from compute.arrays import Floats, Ints
from compute.estimators.contract import Pairs, Parameters

BLOCK_BYTES = 128 * 2**20

Kernel = Callable[[Floats, Pairs, Parameters], dict[str, Floats]]


def in_blocks(kernel: Kernel[Parameters], sample_bytes: Callable[[Parameters], int]) -> Kernel[Parameters]:
    """`kernel` for any number of channels, given the memory that it needs for each sample of each.

    `kernel` itself is handed only rows that it needs, in a C-contiguous array.
    """

    def blocked(samples: Floats, pairs: Pairs, parameters: Parameters) -> dict[str, Floats]:
        most = max(2, BLOCK_BYTES // (sample_bytes(parameters) * samples.shape[1]))
        if len(np.union1d(pairs.sources, pairs.targets)) <= most:
            return _block(kernel, samples, pairs, parameters)
        width = min(len(pairs.targets), most // 2)
        results: dict[str, Floats] = {}
        for rows, columns in product(_slices(pairs.sources, most - width), _slices(pairs.targets, width)):
            part = Pairs(pairs.sources[rows], pairs.targets[columns], pairs.shifts)
            for name, values in _block(kernel, samples, part, parameters).items():
                if name not in results:
                    shape = (pairs.shifts + 1, len(pairs.sources), len(pairs.targets))
                    results[name] = np.empty(shape[-values.ndim :])
                results[name][(slice(None), rows, columns)[-values.ndim :]] = values
        return results

    return blocked


def opposites(pairs: Pairs) -> Ints:
    """For `[source, target]`, the flat index of the same two rows the other way round, or -1 if not asked."""
    places = np.full((2, max(pairs.sources.max(), pairs.targets.max()) + 1), -1)
    places[0, pairs.sources] = np.arange(len(pairs.sources))
    places[1, pairs.targets] = np.arange(len(pairs.targets))
    rows, columns = places[0, pairs.targets], places[1, pairs.sources]
    # Of a row that is named twice, only one place has opposites, so that they always point at each other.
    rows = np.where(places[1, pairs.targets] == np.arange(len(pairs.targets)), rows, -1)
    columns = np.where(places[0, pairs.sources] == np.arange(len(pairs.sources)), columns, -1)[:, None]
    return np.where((rows >= 0) & (columns >= 0), rows * len(pairs.targets) + columns, -1)


def _slices(items: Ints, size: int) -> list[slice]:
    return [slice(first, first + size) for first in range(0, len(items), size)]


def _block(kernel: Kernel[Parameters], samples: Floats, pairs: Pairs, parameters: Parameters) -> dict[str, Floats]:
    rows, places = np.unique(np.concatenate([pairs.sources, pairs.targets]), return_inverse=True)
    sources, targets = np.split(places.astype(np.int64), [len(pairs.sources)])
    return kernel(np.ascontiguousarray(samples[rows]), Pairs(sources, targets, pairs.shifts), parameters)
