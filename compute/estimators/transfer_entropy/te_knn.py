"""Transfer entropy from each point's nearest neighbours, by Kraskov's first algorithm. See `nearest_counts.py`."""

import math
import zlib

import numpy as np
from pydantic import Field

from compute.arrays import Floats, Ints
from compute.estimators.blocks import BLOCK_BYTES, in_blocks
from compute.estimators.contract import IN_THE_AVERAGE, Estimator, Pairs, Preset
from compute.estimators.embedding import standardize
from compute.estimators.transfer_entropy.nearest_counts import kraskov_sums
from compute.estimators.transfer_entropy.points import (
    PRASANNA_EMBEDDING,
    TRANSFER_ENTROPY,
    Embedding,
    TransferParameters,
    transfer_matrices,
)

SOURCES_AT_ONCE = 64
"""Enough to spread the cost of a target's own work, and few enough to stay in the processor's cache."""
COORDINATE_BYTES = 26
"""What the kernel keeps of one of a source's coordinates at one point."""


class NeighborParameters(TransferParameters):
    neighbors: int = Field(
        4,
        ge=1,
        le=64,
        title="Neighbours",
        description="How many of the most similar moments each moment is compared with. More gives steadier "
        "but more biased values.",
    )
    jitter: float = Field(
        1e-4,
        ge=0,
        le=1,
        title="Jitter",
        description="Noise added to break ties between equal samples, in standard deviations. The same "
        "samples always get the same noise.",
    )


def _transfer_entropy(samples: Floats, pairs: Pairs, parameters: NeighborParameters, _rate: float) -> dict[str, Floats]:
    samples = standardize(samples)
    for row in samples:
        row += parameters.jitter * np.random.default_rng(zlib.crc32(row.tobytes())).standard_normal(len(row))

    def evaluate(embedding: Embedding, sources: Ints, offsets: Ints, targets: Ints) -> Floats:
        asked = (sources, offsets, targets)
        sums = kraskov_sums(samples, embedding, parameters.theiler, parameters.neighbors, asked)
        return sums / (embedding.points * math.log(2))

    fitting = BLOCK_BYTES // (COORDINATE_BYTES * parameters.source_history * samples.shape[1])
    return {"te": transfer_matrices(samples, pairs, parameters, evaluate, min(SOURCES_AT_ONCE, fitting))}


def _cost(parameters: NeighborParameters, length: int, _channels: int) -> tuple[float, float]:
    pair = 0.6e-9 * length**1.6 * ((parameters.neighbors + 2) / 6) ** 0.9 * parameters.source_history**0.3
    return 15 * pair, pair


TE_KNN = Estimator(
    name="te_knn",
    title="Transfer entropy (nearest neighbours)",
    version=1,
    method="Transfer entropy was estimated from nearest neighbours in the maximum norm, by Kraskov's first "
    "algorithm, after scaling each channel to unit variance within each window.",
    citation="Prasanna (2011), Directional Information Flow and Applications, Arizona State University",
    parameters=NeighborParameters,
    outputs=(TRANSFER_ENTROPY,),
    presets=(
        Preset(
            "prasanna-knn",
            "Flow with no radius to choose: transfer entropy by neighbours (Prasanna 2011)",
            "Nearest neighbours on the thesis's common average. Many times slower than the first look. "
            f"{IN_THE_AVERAGE} {PRASANNA_EMBEDDING}",
            band=(0.1, 70.0),
            montage="average",
        ),
    ),
    shortest=lambda parameters: parameters.shortest(parameters.neighbors),
    cost=_cost,
    speed_up=2,
    kernel=in_blocks(_transfer_entropy, lambda _: 40),
)
