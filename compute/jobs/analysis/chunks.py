"""Computing one chunk and keeping it. Every runner calls `compute_chunk`, and calling it twice is harmless."""

from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.atomic import writing
from compute.errors import InputError
from compute.estimators.measure import measure
from compute.jobs.analysis.plan import LINE_LENGTH, Chunk, Part, Plan
from compute.jobs.samples.windows import read_windows


def chunks_folder(data_folder: Path, digest: str) -> Path:
    """Holds all that was ever computed from one recording."""
    return data_folder / "chunks" / digest


def recipe_folder(data_folder: Path, part: Part) -> Path:
    """Holds what was computed from one recording in one way, for whatever span."""
    return chunks_folder(data_folder, part.source.digest) / part.recipe


def chunk_path(data_folder: Path, plan: Plan, chunk: Chunk) -> Path:
    batch = plan.batches[chunk.batch]
    place = f"{batch.run.segment}-{batch.first}-{batch.count}-{chunk.first_target}-{plan.targets_a_chunk}"
    return recipe_folder(data_folder, plan.parts[batch.part]) / f"{place}.npz"


def compute_chunk(data_folder: Path, plan: Plan, chunk: Chunk) -> None:
    path = chunk_path(data_folder, plan, chunk)
    if path.exists():
        return
    estimator, batch = plan.estimator, plan.batches[chunk.batch]
    if estimator.version != plan.estimator_version:
        raise InputError(f"{estimator.title} has changed since this analysis was begun. Run it as a new analysis.")
    parameters = estimator.parameters(**plan.settings.parameters)
    targets = slice(chunk.first_target, chunk.first_target + plan.targets_a_chunk)
    numbers = range(batch.first, batch.first + batch.count)
    measured = [
        {
            **measure(estimator, window, parameters, plan.settings.controls, targets, plan.settings.rate),
            LINE_LENGTH.name: _line_length(window[targets]),
        }
        for window in read_windows(data_folder, plan, plan.parts[batch.part], batch.run.segment, numbers)
    ]
    arrays = {name: np.array([values[name] for values in measured], dtype=np.float32) for name in plan.shapes}
    path.parent.mkdir(parents=True, exist_ok=True)
    with writing(path) as file:
        np.savez(file, allow_pickle=False, **arrays)


def _line_length(window: Floats) -> Floats:
    length = np.abs(np.diff(window)).mean(axis=1)
    return np.where(length > 0, length, np.nan)
