"""Decodes EDF and BDF samples. Nearly all the time goes to file reads and NumPy copies, which free the GIL."""

from io import BufferedIOBase

import numpy as np
from numpy.typing import NDArray

from compute.arrays import Floats, Ints
from compute.errors import InputError
from compute.files.formats.common.scan import SHRUNK, Request

_BLOCK_BYTES = 2**21


def read(request: Request) -> Floats:
    signals = np.array([request.layout["signals"][channel] for channel in request.channels])
    positions, samples = signals[:, 0].astype(int).tolist(), int(signals[0, 1])
    values = np.empty((len(signals), request.stop - request.start))
    fill = _fill_by_signal if request.layout["record_bytes"] > _BLOCK_BYTES else _fill_by_block
    with request.paths[0].open("rb") as file:
        fill(file, request, positions, samples, values)
    values *= signals[:, 2:3]
    values += signals[:, 3:4]
    return values


def _fill_by_block(file: BufferedIOBase, request: Request, positions: list[int], samples: int, values: Floats) -> None:
    """Read several whole records at a time."""
    width, record_bytes = request.layout["width"], request.layout["record_bytes"]
    origin = request.layout["segments"][request.segment]
    end, stride = -(-request.stop // samples), _BLOCK_BYTES // record_bytes
    for first in range(request.start // samples, end, stride):
        count = min(stride, end - first)
        block = _digital(_load(file, origin + first * record_bytes, count * record_bytes), width).reshape(count, -1)
        low, high = max(request.start, first * samples), min(request.stop, (first + count) * samples)
        wanted = slice(low - first * samples, high - first * samples)
        for row, position in zip(values[:, low - request.start : high - request.start], positions, strict=True):
            row[:] = block[:, position // width : position // width + samples].reshape(-1)[wanted]


def _fill_by_signal(file: BufferedIOBase, request: Request, positions: list[int], samples: int, values: Floats) -> None:
    """Read only the samples asked for, as one record may be the whole file."""
    width, record_bytes = request.layout["width"], request.layout["record_bytes"]
    origin = request.layout["segments"][request.segment]
    for record in range(request.start // samples, -(-request.stop // samples)):
        low, high = max(request.start, record * samples), min(request.stop, (record + 1) * samples)
        skipped = origin + record * record_bytes + (low - record * samples) * width
        for row, position in zip(values[:, low - request.start : high - request.start], positions, strict=True):
            row[:] = _digital(_load(file, skipped + position, (high - low) * width), width)


def _load(file: BufferedIOBase, position: int, size: int) -> NDArray[np.uint8]:
    """`size` bytes, after two spare ones that let a 24-bit sample be read as the top of a 32-bit one."""
    buffer = np.empty(size + 2, np.uint8)
    file.seek(position)
    if file.readinto(buffer[2:].data) < size:
        raise InputError(SHRUNK)
    return buffer


def _digital(buffer: NDArray[np.uint8], width: int) -> Ints:
    if width == 2:
        return buffer[2:].view("<i2")
    overlapping: Ints = np.ndarray((len(buffer) - 2) // 3, "<i4", buffer, offset=1, strides=(3,))
    return overlapping >> 8
