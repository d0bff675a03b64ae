"""What every kind of job has: a plan, the chunks into which that cuts the work, and a result gathered from them."""

import zipfile
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Generic, Protocol, TypeVar

import numpy as np

from compute.arrays import Bools, Floats
from compute.atomic import check_room, writing
from compute.signals.source import Source


@dataclass(frozen=True)
class Chunk:
    """The unit of work: a batch's values for a block of targets, usually all of them."""

    batch: int
    first_target: int


class JobPlan(Protocol):
    """Decides every value of a job. It goes to workers as JSON."""

    @property
    def key(self) -> str: ...

    @property
    def batches(self) -> Sized:
        """The pieces that are gathered whole, in the order in which they are computed."""

    @property
    def result_bytes(self) -> int: ...

    def chunks(self, batch: int) -> list[Chunk]: ...

    def nominal_seconds(self, chunk: Chunk) -> float: ...

    def model_dump_json(self) -> str: ...


class JobResult(Protocol):
    def gathered(self) -> Bools:
        """For each batch, whether it is in the result."""

    def gather(self, batch: int) -> bool:
        """Take a batch's stored chunks into the result. False if one is missing or damaged."""


PlanType = TypeVar("PlanType", bound=JobPlan)


@dataclass(frozen=True)
class Job(ABC, Generic[PlanType]):
    data_folder: Path
    plan: PlanType
    shows_first_batch: ClassVar[bool] = False
    """Whether its first batch alone gives a screen something to show."""

    @property
    @abstractmethod
    def result(self) -> JobResult: ...

    @abstractmethod
    def sources(self, chunk: Chunk) -> list[Source]:
        """The recordings that a chunk is made from."""

    @abstractmethod
    def path(self, chunk: Chunk) -> Path:
        """Where a chunk is stored, in a folder within its recording's `chunks_folder`."""

    @abstractmethod
    def compute(self, chunk: Chunk) -> Mapping[str, Floats]:
        """A chunk's arrays by name."""

    @property
    def method(self) -> str:
        """Jobs of one method are expected to be faster or slower than their nominal times alike."""
        return type(self).__name__

    def chunks(self) -> list[Chunk]:
        return [chunk for batch in range(len(self.plan.batches)) for chunk in self.plan.chunks(batch)]

    def check_room(self) -> None:
        """Refuse a job whose chunks and gathered result would not fit on the disk."""
        missing = 1 - self.result.gathered().mean()
        check_room(self.data_folder, int(2 * self.plan.result_bytes * missing), "this result")

    def store(self, chunk: Chunk) -> None:
        """Compute a chunk and write it atomically, unless it is there. Every runner calls this."""
        path, files = self.path(chunk), [self.data_folder / source.paths[0] for source in self.sources(chunk)]
        if path.exists():
            return
        were_there = [file for file in files if file.exists()]
        arrays = {name: values.astype(np.float32) for name, values in self.compute(chunk).items()}
        path.parent.mkdir(parents=True, exist_ok=True)
        with writing(path) as file:
            np.savez(file, allow_pickle=False, **arrays)
        if not all(map(Path.exists, were_there)):  # a recording that was deleted meanwhile must leave nothing behind
            path.unlink(missing_ok=True)
            with suppress(OSError):  # other chunks are still there, and the last of them removes the folders
                path.parent.rmdir()
                path.parent.parent.rmdir()


def chunks_folder(data_folder: Path, digest: str) -> Path:
    """Holds all that was ever computed from one recording."""
    return data_folder / "chunks" / digest


def owner_prefix(owner: int) -> str:
    """How the names of one patient's own folders of chunks begin."""
    return f"{owner:016x}"


def read_chunk(path: Path, names: Collection[str]) -> dict[str, Floats] | None:
    """Those of the named arrays that it holds. None if it is missing; a damaged one is removed."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return {name: arrays[name] for name in names if name in arrays}
    except FileNotFoundError:
        return None
    except (zipfile.BadZipFile, EOFError, KeyError, ValueError):
        path.unlink(missing_ok=True)
        return None
