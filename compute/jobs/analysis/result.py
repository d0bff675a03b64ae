"""Finished chunks gathered into one float32 file an array, which findings map a slice at a time.

The chunks are what is stored; a gathered result can be deleted and made again from them.
"""

import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compute.arrays import Bools, Floats
from compute.errors import InputError
from compute.jobs.analysis.plan import LINE_LENGTH, Part, Plan
from compute.jobs.job import Chunk, chunks_folder, read_chunk
from compute.words import listed


def result_folder(data_folder: Path, key: str) -> Path:
    return data_folder / "results" / key


def recipe_folder(data_folder: Path, part: Part) -> Path:
    """Holds what was computed from one recording in one way, for whatever span."""
    return chunks_folder(data_folder, part.source.digest) / part.recipe


def chunk_path(data_folder: Path, plan: Plan, chunk: Chunk) -> Path:
    batch = plan.batches[chunk.batch]
    place = f"{batch.run.segment}-{batch.first}-{batch.count}-{chunk.first_target}-{plan.targets_a_chunk}"
    return recipe_folder(data_folder, plan.parts[batch.part]) / f"{place}.npz"


@dataclass(frozen=True)
class ArrayFile:
    """Rows of one array. A row that is not gathered yet holds nothing meaningful."""

    path: Path
    shape: tuple[int, ...]

    def __getitem__(self, rows: slice) -> Floats:
        # A mapping that ends with its slice keeps the process's memory flat over days of windows.
        row_bytes, shape = 4 * math.prod(self.shape), (rows.stop - rows.start, *self.shape)
        stored = self.path.stat().st_size // row_bytes if self.path.exists() else 0
        if rows.stop <= stored:
            return np.asarray(np.memmap(self.path, "<f4", "r", rows.start * row_bytes, shape))
        values = np.full(shape, np.nan, dtype=np.float32)
        if rows.start < stored:
            values[: stored - rows.start] = self[rows.start : stored]
        values.flags.writeable = False  # the same type to a compiled kernel as a mapped slice
        return values


@dataclass(frozen=True)
class Result:
    data_folder: Path
    plan: Plan

    @property
    def folder(self) -> Path:
        return result_folder(self.data_folder, self.plan.key)

    def array(self, name: str) -> ArrayFile:
        return ArrayFile(self.folder / f"{name}.f32", self.plan.shapes[name])

    def gathered(self) -> Bools:
        """For each batch, whether its rows are in place."""
        path = self.folder / "gathered"
        flags = path.read_bytes() if path.exists() else b""
        return np.frombuffer(flags.ljust(len(self.plan.batches), b"\0"), dtype=np.uint8) > 0

    def gathered_rows(self) -> Bools:
        return np.repeat(self.gathered(), [batch.count for batch in self.plan.batches])

    def valid(self) -> Bools:
        """`[row, channel]`: recorded, and neither flat, saturated nor non-finite. Means nothing until gathered."""
        return np.isfinite(self.array(LINE_LENGTH.name)[0 : self.plan.rows])

    def dropout_notes(self) -> list[str]:
        lost = ~self.valid()[self.gathered_rows()]
        if not lost.any():
            return []
        names = [self.plan.channels[channel] for channel in np.flatnonzero(lost.any(axis=0))]
        return [f"{lost.mean():.1%} of the data is flat, saturated or missing, and gives NaN: see {listed(names)}."]

    def gather(self, batch: int) -> bool:
        """Copy a batch's chunks into place. False if one is missing; one that cannot be read is removed."""
        pieces = []
        for chunk in self.plan.chunks(batch):
            if (arrays := read_chunk(chunk_path(self.data_folder, self.plan, chunk), self.plan.shapes)) is None:
                return False
            pieces.append(arrays)
            if missing := self.plan.shapes.keys() - pieces[-1].keys():
                raise InputError(f"A stored part of this result lacks {listed(sorted(missing))}. Run a new analysis.")
        self._write(batch, {name: np.concatenate([p[name] for p in pieces], axis=-1) for name in self.plan.shapes})
        return True

    def _write(self, batch: int, arrays: dict[str, Floats]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, values in arrays.items():
            offset = 4 * values[0].size * self.plan.batches[batch].row
            _write_at(self.array(name).path, offset, values.astype("<f4").tobytes(), durable=True)
        _write_at(self.folder / "gathered", batch, b"\1", durable=False)


def _write_at(path: Path, offset: int, data: bytes, durable: bool) -> None:
    """Plain writes, since a full disk kills a process that writes through a mapping."""
    path.touch()
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)
        if durable:
            file.flush()
            os.fsync(file.fileno())
