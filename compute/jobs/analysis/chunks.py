"""Where chunks lie in the data folder."""

from pathlib import Path

from compute.jobs.analysis.plan import Part, Plan
from compute.jobs.job import Chunk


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
