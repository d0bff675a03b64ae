"""What the two transfer entropy estimators share: their parameters, their output and their points."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from compute.arrays import Floats, Ints
from compute.estimators.contract import Kind, Output, Pairs
from compute.estimators.embedding import rotated_sources
from compute.frozen import Frozen

PRASANNA_EMBEDDING = (
    "The thesis chooses the target's history by false nearest neighbours and states neither it nor the delay, so 3 "
    "and 1 are our choice. Suggest parameters finds them for your EEG, with a false-neighbour ratio of 10 where the "
    "thesis has 2."
)
LONGEST_HISTORY = 16
FEWEST_NEIGHBORS = 16

TRANSFER_ENTROPY = Output(
    name="te",
    label="Transfer entropy",
    unit="bits",
    kind=Kind.DIRECTED,
    reading="A large value means that the source's past helps to predict the target, beyond the target's own past.",
)


class TransferParameters(Frozen):
    history: Annotated[int, Field(ge=1, le=LONGEST_HISTORY)] | Literal["auto"] = Field(
        3,
        title="Target history",
        description="How many of the target's past values describe its state, from 1 to 16. With 'auto' it "
        "is, for each window and channel, the first lag at which the autocorrelation falls below 1/e.",
    )
    source_history: int = Field(
        1,
        ge=1,
        le=LONGEST_HISTORY,
        title="Source history",
        description="How many of the source's past values may help the prediction.",
    )
    source_lag: int = Field(
        1,
        ge=1,
        le=1024,
        title="Source lag",
        description="How far back the source is read, in samples: 1 is level with the target's latest past value. "
        "Raise it for a link that takes longer to arrive.",
    )
    delay: int = Field(1, ge=1, le=256, title="Delay", description="Samples between one past value and the next.")
    horizon: int = Field(
        1, ge=1, le=1024, title="Horizon", description="How many samples ahead the target is predicted."
    )
    theiler: int = Field(
        10,
        ge=0,
        le=1024,
        title="Theiler window",
        description="Moments this many samples apart, or fewer, never count as neighbours: they are alike "
        "only because they are close in time.",
    )

    @model_serializer(mode="wrap")
    def _without_usual_lag(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A source lag of 1 is left out, so that chunks from before it could be chosen keep their names."""
        return {name: value for name, value in dump(self).items() if (name, value) != ("source_lag", 1)}

    @property
    def longest_history(self) -> int:
        return LONGEST_HISTORY if self.history == "auto" else self.history

    def shortest(self, neighbors: int = FEWEST_NEIGHBORS) -> int:
        """The fewest samples that leave every point `neighbors` others outside its Theiler window."""
        past = self.reach(self.longest_history)
        return past + self.horizon + 2 * self.theiler + 1 + max(neighbors, FEWEST_NEIGHBORS)

    def reach(self, history: int) -> int:
        """By how many samples a point's earliest value, in either channel, precedes the target's latest past one."""
        return max((history - 1) * self.delay, (self.source_history - 1) * self.delay + self.source_lag - 1)


class Embedding(NamedTuple):
    """Where the coordinates of point 0 lie among the samples. Those of point n lie n samples later."""

    past: Ints
    source: Ints
    future: int
    points: int


def transfer_matrices(
    samples: Floats,
    pairs: Pairs,
    parameters: TransferParameters,
    evaluate: Callable[[Embedding, Ints, Ints, Ints], Floats],
    sources_at_once: int,
) -> Floats:
    """`[shift, source, target]` for standardized samples.

    `evaluate(embedding, sources, offsets, targets)` gives `[source, target]` for targets that share a history.
    """
    if parameters.history == "auto":
        histories = decorrelation_lags(samples[pairs.targets])
    else:
        histories = np.full(len(pairs.targets), parameters.history)
    values = np.empty(pairs.shape)
    for history in np.unique(histories):
        embedding, columns = _embedding(samples.shape[1], int(history), parameters), histories == history
        batches = rotated_sources(pairs.sources, pairs.shifts, embedding.points, sources_at_once)
        parts = [evaluate(embedding, *batch, pairs.targets[columns]) for batch in batches]
        values[:, :, columns] = np.concatenate(parts).reshape(*values.shape[:2], -1)
    return values


def decorrelation_lags(standardized: Floats) -> Ints:
    """For each row, the first lag at which its autocorrelation is below 1/e, at most the longest history."""
    lags = np.full(len(standardized), LONGEST_HISTORY)
    for lag in range(LONGEST_HISTORY - 1, 0, -1):
        products = (standardized[:, lag:] * standardized[:, :-lag]).sum(axis=1)
        lags[products < standardized.shape[1] / math.e] = lag
    return lags


def _embedding(length: int, history: int, parameters: TransferParameters) -> Embedding:
    present = parameters.reach(history)
    future, latest_source = present + parameters.horizon, present + 1 - parameters.source_lag
    return Embedding(
        past=present - parameters.delay * np.arange(history, dtype=np.int64),
        source=latest_source - parameters.delay * np.arange(parameters.source_history, dtype=np.int64),
        future=future,
        points=length - future,
    )
