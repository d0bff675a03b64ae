"""Samples that lie on disk as a bare array of frames, each holding one value of every channel.

MNE's readers for these formats look for their files by name, which stored files no longer have.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.scan import SHRUNK, Request, pieces_of
from compute.signals.model import GivenFile
from compute.words import counted

_BLOCK_BYTES = 2**21


def count_frames(given: GivenFile, offset: int, frame_bytes: int, warnings: list[str]) -> int:
    """How many whole frames follow `offset`."""
    count, extra = divmod(given.path.stat().st_size - offset, frame_bytes)
    if count < 1:
        raise InputError(f"{given.name} holds no samples. Copy or export it again.")
    if extra:
        warnings.append(
            f"{given.name} ends {counted(extra, 'byte')} into a sample, so it is probably cut short. "
            "The whole samples are read."
        )
    return count


def frame_layout(
    file: int, dtype: str, factors: Sequence[float], firsts: Sequence[int], offset: int = 0
) -> dict[str, Any]:
    """One run of frames from byte `offset` of the recording's `file`-th file, with a factor for each column."""
    return {
        "file": file,
        "dtype": dtype,
        "factors": list(factors),
        "zero": 0,
        "firsts": list(firsts),
        "pieces": [0],
        "offsets": [offset],
    }


def read(request: Request) -> Floats:
    layout, channels = request.layout, list(request.channels)
    dtype, columns = np.dtype(layout["dtype"]), len(layout["factors"])
    stride = max(1, _BLOCK_BYTES // (columns * dtype.itemsize))
    values, done = np.empty((len(channels), request.stop - request.start)), 0
    for piece, start, stop in pieces_of(layout["pieces"], *request.span):
        for first in range(start, stop, stride):
            count = min(stride, stop - first)
            offset = layout["offsets"][piece] + first * columns * dtype.itemsize
            block = load(request.paths[layout["file"]], dtype, offset, count * columns)
            values[:, done : done + count] = block.reshape(count, columns)[:, channels].T
            done += count
    values -= layout["zero"]
    values *= np.array(layout["factors"])[channels, None]
    return values


def load(path: Path, dtype: np.dtype[Any], offset: int, count: int) -> Floats:
    values: Floats = np.fromfile(path, dtype, count, offset=offset)
    if len(values) < count:
        raise InputError(SHRUNK)
    return values
