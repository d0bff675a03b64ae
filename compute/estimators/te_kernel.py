"""Transfer entropy from the neighbours within a fixed radius."""

from typing import Any, Literal

import numpy as np
from numba.extending import intrinsic
from pydantic import Field

from compute.arrays import Floats, Ints
from compute.estimators.description import Estimator, Pairs, Preset, SurrogateTest
from compute.estimators.embedding import rotations, rows_in_use
from compute.estimators.transfer import TRANSFER_ENTROPY, Layout, TransferParameters, by_history
from compute.jit import compiled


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
        title="Averaging",
        description="'points' averages the log ratio of each moment's neighbour counts, as Schreiber does. "
        "'sums' takes one ratio of the summed counts, as Prasanna does.",
    )


def _transfer_entropy(samples: Floats, pairs: Pairs, parameters: KernelParameters) -> dict[str, Floats]:
    rows, sources, targets = rows_in_use(samples, pairs)

    def near(row: int, starts: Ints, points: int, offset: int = 0) -> Ints:
        bits = np.full((points, -(-points // 64)), -1, np.int64)
        for start in starts:
            series = np.roll(rows[row, start : start + points], offset)
            _keep_near(bits, series, np.argsort(series), parameters.radius)
        return bits

    def evaluate(columns: Ints, layout: Layout) -> Floats:
        values = np.empty((pairs.shifts + 1, len(sources), len(columns)))
        offsets = rotations(layout.points, pairs.shifts)
        places = list(np.ndindex(values.shape[:2]))
        size = max(1, 2**30 // layout.points**2)
        logs = np.log2(np.arange(layout.points + 1).clip(1))
        for first in range(0, len(places), size):
            block = {
                (shift, source): near(sources[source], layout.source, layout.points, offsets[shift])
                for shift, source in places[first : first + size]
            }
            for column, row in enumerate(targets[columns]):
                past = near(row, layout.past, layout.points)
                _exclude(past, parameters.theiler)
                future = past & near(row, np.array([layout.future]), layout.points)
                own = np.bitwise_count(np.stack([past, future]).view(np.uint64)).sum(axis=2, dtype=np.int64)
                for place, bits in block.items():
                    values[*place, column] = _pair(
                        past, future, own, bits, logs, parameters.average == "sums"
                    )
        return values

    return {"te": by_history(rows[targets], parameters, evaluate)}


@intrinsic  # type: ignore[untyped-decorator]
def _ones(_context: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, arguments: builder.ctpop(arguments[0])


@compiled
def _keep_near(bits: Ints, series: Floats, order: Ints, radius: float) -> None:
    row = np.zeros(bits.shape[1], np.int64)
    low = high = 0
    for point in order:
        while high < len(order) and series[order[high]] - series[point] <= radius:
            row[order[high] >> 6] ^= 1 << (order[high] & 63)
            high += 1
        while series[point] - series[order[low]] > radius:
            row[order[low] >> 6] ^= 1 << (order[low] & 63)
            low += 1
        for word in range(len(row)):
            bits[point, word] &= row[word]


@compiled
def _exclude(bits: Ints, theiler: int) -> None:
    for point in range(len(bits)):
        for other in range(max(0, point - theiler), min(len(bits), point + theiler + 1)):
            bits[point, other >> 6] &= ~(1 << (other & 63))


@compiled
def _pair(past: Ints, future: Ints, own: Ints, source: Ints, logs: Floats, sums: bool) -> float:
    total, all_sourced, all_joint = 0.0, 0, 0
    for point in range(len(past)):
        sourced = joint = 0
        for word in range(past.shape[1]):
            sourced += _ones(past[point, word] & source[point, word])
            joint += _ones(future[point, word] & source[point, word])
        all_sourced += sourced
        all_joint += joint
        if joint:
            total += logs[joint] - logs[sourced] + logs[own[0, point]] - logs[own[1, point]]
    if sums:
        return float(np.log2(all_joint / all_sourced * own[0].sum() / own[1].sum())) if all_joint else np.nan
    return total / len(past)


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
        Preset("default", "Standard", "Transfer entropy in windows of about ten seconds. A good first look."),
        Preset(
            "prasanna",
            "Prasanna 2011: fixed radius",
            "The thesis's settings: a common average, and one ratio of the summed neighbour counts.",
            {"average": "sums"},
            band=(0.1, 70.0),
            montage="average",
        ),
        Preset(
            "sabesan",
            "Sabesan: flow between areas",
            "The paper's settings, with its test against 12 shuffles (z above 3.11, meant as 1%). Shuffling "
            "destroys a signal's own rhythm, so that rule passes about one in ten pairs of unrelated "
            "rhythmic signals. Shift surrogates are the safer test.",
            {"radius": 0.74, "history": "auto"},
            test=SurrogateTest(surrogates="shuffle", count=12),
        ),
    ),
    shortest=KernelParameters.shortest,
    cost=lambda parameters, length: (3e-10 * length**2, 1.5e-11 * length**2),
    kernel=_transfer_entropy,
)
