"""Ranks of channels, and whether two rankings put the same channels on top."""

import math

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.findings.ranking import highest_first

FEWEST_TO_COMPARE = 8
"""Among fewer channels, even a perfect match of the top quarter is common by chance."""


def ranks(values: Floats) -> Floats:
    """1 for the highest. Ties share their mean rank, and NaN stays NaN."""
    from scipy import stats

    result, known = np.full(len(values), np.nan), np.isfinite(values)
    result[known] = stats.rankdata(-values[known])
    return result


def leader_count(channels: int) -> int:
    """The top tenth: from three to ten channels, but never more than half."""
    return max(1, min(channels // 2, 10, max(3, round(channels / 10))))


def leaders(values: Floats) -> Ints:
    order = highest_first(values)
    return order[: leader_count(len(order))]


def same_on_top(first: Floats, second: Floats) -> bool | None:
    """Whether two rankings share half of their leaders or of their top quarter, and more than chance would give.

    None if they have too few channels in common to tell.
    """
    from scipy import stats

    known: Bools = np.isfinite(first) & np.isfinite(second)
    if (count := int(known.sum())) < FEWEST_TO_COMPARE:
        return None

    def overlap(size: int) -> bool:
        shared = len(np.intersect1d(highest_first(first[known])[:size], highest_first(second[known])[:size]))
        return bool(2 * shared >= size and stats.hypergeom.sf(shared - 1, count, size, size) < 0.05)

    # Below a small focus the ranks are noise, and within a large one so is their order.
    return overlap(leader_count(count)) or overlap(math.ceil(count / 4))
