"""How far rankings of channels agree: with each other, from seizure to seizure, and with the clinician."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from compute.arrays import Bools, Floats
from compute.findings.channel_flow import Measure, Reduction, channel_flow, valid_mean
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import PeriodMap

Scores = Mapping[str, float]
"""A finite value for each channel that has one, by name, so that different analyses can be compared."""


@dataclass(frozen=True)
class PeriodScores:
    pooled: Scores
    by_seizure: tuple[Scores, ...]
    """Only the seizures that have windows in the period."""


def period_scores(
    record: FlowRecord, periods: PeriodMap, chosen: Bools, measure: Measure, reduction: Reduction = "mean"
) -> PeriodScores:
    """Over the `chosen` windows."""
    flow, owner = channel_flow(record.only(chosen), measure, reduction), periods.owner[chosen]

    def scores(windows: Floats) -> Scores:
        pairs = zip(record.channels, valid_mean(windows).tolist(), strict=True)
        return {name: value for name, value in pairs if math.isfinite(value)}

    return PeriodScores(scores(flow), tuple(scores(flow[owner == each]) for each in np.unique(owner[owner >= 0])))


def correlation(one: Scores, other: Scores) -> float:
    """Spearman's coefficient over the channels that both have; NaN for fewer than three, or all alike."""
    from scipy.stats import spearmanr

    shared = [name for name in one if name in other]
    first, second = ([scores[name] for name in shared] for scores in (one, other))
    if len(shared) < 3 or len(set(first)) == 1 or len(set(second)) == 1:
        return math.nan
    return float(spearmanr(first, second).statistic)


def mean_correlation(pairs: Iterable[tuple[Scores, Scores]]) -> float:
    return float(valid_mean(np.array([correlation(*pair) for pair in pairs])))


def seizure_agreement(scores: PeriodScores) -> float:
    """The mean correlation between each two seizures' rankings."""
    return mean_correlation(combinations(scores.by_seizure, 2))


def leaders(scores: Scores, count: int) -> list[str]:
    return sorted(scores, key=lambda name: -scores[name])[:count]


def onset_area(values: Floats, onset: Bools) -> float:
    """The ROC area: the chance that an onset channel outranks another one. NaN without both kinds."""
    from scipy.stats import mannwhitneyu

    finite = np.isfinite(values)
    inside, outside = values[finite & onset], values[finite & ~onset]
    if not len(inside) or not len(outside):
        return math.nan
    return float(mannwhitneyu(inside, outside, method="asymptotic").statistic) / (len(inside) * len(outside))
