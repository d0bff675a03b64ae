"""Transfer entropy from the neighbours within a fixed radius. `radius_counts.py` has the idea of its kernel."""

from typing import Literal

import numpy as np
from pydantic import Field

from compute.arrays import Floats, Ints
from compute.estimators.blocks import in_blocks
from compute.estimators.contract import IN_THE_AVERAGE, Estimator, Pairs, Preset, SurrogateTest
from compute.estimators.embedding import standardize
from compute.estimators.transfer_entropy.points import (
    PRASANNA_EMBEDDING,
    TRANSFER_ENTROPY,
    Embedding,
    TransferParameters,
    transfer_matrices,
)
from compute.estimators.transfer_entropy.radius_counts import count_neighbors
from compute.estimators.transfer_entropy.tiles import Ranks, rank

SOURCES_AT_ONCE = 1024
"""A target's tiles are made once for so many. Each takes only the memory of its sums."""


class KernelParameters(TransferParameters):
    radius: float = Field(
        0.7,
        gt=0,
        le=10,
        title="Radius",
        description="Two values are alike when they differ by at most this many standard deviations.",
    )
    average: Literal["points", "sums"] = Field(
        "points",
        title="Formula",
        description="'points' is Schreiber's: the mean log ratio of each moment's neighbour counts. 'sums' is "
        "Prasanna's: one ratio of the summed counts.",
    )


def _transfer_entropy(samples: Floats, pairs: Pairs, parameters: KernelParameters, _rate: float) -> dict[str, Floats]:
    standardized = standardize(samples)
    ranks = _ranks(standardized, _reversed_copies(samples, pairs), parameters.radius)
    found = {"te": _from_ranks(standardized, ranks, pairs, parameters)}
    if pairs.reversal:  # the same samples are close in either order, so nothing is sorted again
        backwards = Ranks(*(np.ascontiguousarray(part[:, ::-1]) for part in ranks))
        real = pairs.sources == pairs.places
        found["te.reversed"] = values = np.full(pairs.shape, np.nan)
        if real.any():
            asked = Pairs(pairs.sources[real], pairs.targets, pairs.shifts)
            values[:, real] = _from_ranks(standardized[:, ::-1], backwards, asked, parameters)
    return found


def _from_ranks(standardized: Floats, ranks: Ranks, pairs: Pairs, parameters: KernelParameters) -> Floats:
    def evaluate(embedding: Embedding, sources: Ints, offsets: Ints, targets: Ints) -> Floats:
        by_point = parameters.average == "points"
        sums = count_neighbors(ranks, embedding, parameters.theiler, sources, offsets, targets, by_point)
        if by_point:
            return np.asarray(sums[0, 1:] / embedding.points)
        sourced, joint = sums
        ratios = np.divide(joint, sourced, out=np.full_like(joint, np.nan), where=joint > 0)
        return np.asarray(np.log2(ratios[1:] / ratios[0]))

    return transfer_matrices(standardized, pairs, parameters, evaluate, SOURCES_AT_ONCE)


def _reversed_copies(samples: Floats, pairs: Pairs) -> dict[int, int]:
    """The rows that are another row in reverse order, each with that row."""
    return {
        copy: original
        for copy, original in zip(pairs.sources, pairs.places, strict=True)
        if copy != original and np.array_equal(samples[copy], samples[original, ::-1])
    }


def _ranks(standardized: Floats, reversed_copies: dict[int, int], radius: float) -> Ranks:
    """A reversed copy needs no sorting: it takes its original's ranks in reverse order."""
    others = [row for row in range(len(standardized)) if row not in reversed_copies]
    ranks = np.empty((3, *standardized.shape), np.uint16)
    ranks[:, others] = rank(standardized[others], radius)
    ranks[:, list(reversed_copies)] = ranks[:, list(reversed_copies.values()), ::-1]
    return Ranks(*ranks)


def _cost(parameters: KernelParameters, length: int, _channels: int) -> tuple[float, float]:
    coordinates = parameters.longest_history + parameters.source_history + 1
    return 3e-8 * length + 7e-12 * coordinates * length**2, 1e-9 * length + 8e-12 * length**2


TE_KERNEL = Estimator(
    name="te_kernel",
    title="Transfer entropy (fixed radius)",
    version=1,
    method="Transfer entropy was estimated from the numbers of neighbours within a fixed radius, in the "
    "maximum norm, after scaling each channel to unit variance within each window.",
    citation="Schreiber (2000), Physical Review Letters 85, 461",
    parameters=KernelParameters,
    outputs=(TRANSFER_ENTROPY,),
    presets=(
        Preset(
            "default",
            "A first look at the flow: transfer entropy",
            "Transfer entropy in windows of about ten seconds. Start here if in doubt.",
        ),
        Preset(
            "prasanna",
            "Each channel's flow around seizures: transfer entropy (Prasanna 2011)",
            "The thesis's settings: a common average, and one ratio of the summed neighbour counts. "
            f"{IN_THE_AVERAGE} {PRASANNA_EMBEDDING}",
            {"average": "sums"},
            band=(0.1, 70.0),
            montage="average",
        ),
        Preset(
            "sabesan",
            "Flow between areas: transfer entropy (Sabesan)",
            "The paper's settings. Areas are judged on flow and by time reversal, since the paper's own rule (z above "
            "3.11 against 12 shuffles, and its thresholds) can name configurations in unrelated channels. That rule "
            "is under Areas, Settings. Limiting the history to 16 is our choice.",
            {"radius": 0.74, "history": "auto"},
            around=(60.0, 30.0),
            test=SurrogateTest(surrogates="shuffle", count=12),
        ),
    ),
    shortest=KernelParameters.shortest,
    cost=_cost,
    kernel=in_blocks(_transfer_entropy, lambda _: 32),
)
