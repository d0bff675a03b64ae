"""How far rankings of channels agree: with each other, from seizure to seizure, and with the clinician."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from compute.arrays import Bools, Floats
from compute.findings.channel_flow import Measure, Reduction, channel_flow, valid_mean
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import Period, PeriodMap

Scores = Mapping[str, float]
"""A finite value for each channel that has one, by name, so that different analyses can be compared."""


@dataclass(frozen=True)
class PeriodScores:
    pooled: Scores
    by_seizure: tuple[Scores, ...]
    """Only the seizures that have windows in the period."""


def period_scores(
    record: FlowRecord, periods: PeriodMap, period: Period, measure: Measure, reduction: Reduction = "mean"
) -> PeriodScores:
    chosen = periods.windows(period)
    flow, owner = channel_flow(record.only(chosen), measure, reduction), periods.owner[chosen]

    def scores(windows: Floats) -> Scores:
        pairs = zip(record.channels, valid_mean(windows).tolist(), strict=True)
        return {name: value for name, value in pairs if math.isfinite(value)}

    return PeriodScores(scores(flow), tuple(scores(flow[owner == each]) for each in np.unique(owner[owner >= 0])))


def midranks(values: Floats) -> Floats:
    """Ranks from 1, ties sharing their mean."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") + 1) / 2


def correlation(one: Scores, other: Scores) -> float:
    """Spearman's coefficient over the channels that both have; NaN for fewer than three, or all alike."""
    shared = [name for name in one if name in other]
    a, b = (midranks(np.array([scores[name] for name in shared])) - (len(shared) + 1) / 2 for scores in (one, other))
    scale = math.sqrt((a @ a) * (b @ b))
    return float(a @ b) / scale if len(shared) >= 3 and scale else math.nan


def mean_correlation(pairs: Iterable[tuple[Scores, Scores]]) -> float:
    return float(valid_mean(np.array([correlation(*pair) for pair in pairs])))


def seizure_agreement(scores: PeriodScores) -> float:
    """The mean correlation between each two seizures' rankings."""
    return mean_correlation(combinations(scores.by_seizure, 2))


def leaders(scores: Scores, count: int) -> list[str]:
    return sorted(scores, key=lambda name: -scores[name])[:count]


def onset_area(values: Floats, onset: Bools) -> float:
    """The ROC area: the chance that an onset channel outranks another one. NaN without both kinds."""
    finite = np.isfinite(values)
    ranks, marked = midranks(values[finite]), onset[finite]
    inside, outside = int(marked.sum()), int((~marked).sum())
    if not inside or not outside:
        return math.nan
    return float(ranks[marked].sum() - inside * (inside + 1) / 2) / (inside * outside)
