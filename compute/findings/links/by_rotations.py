"""The rotation test, for clips: in each short window a value is ranked among those of its rotated source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import Kind
from compute.findings.batches import plain_t_test, ratio
from compute.findings.channel_flow import valid_mean
from compute.findings.links.rule import FEWEST_WINDOWS, LEVEL, Links, adjusted, two_sided
from compute.findings.record import FlowRecord
from compute.jobs.rotations.plan import FEWEST_ROTATED, ROTATIONS

OF_DIRECTION = ("rank", "excess", "deviation")
"""The arrays that the test of direction reads."""


@dataclass(frozen=True)
class Rotated:
    """One output in the test's windows. A rank is the number of rotations that give at least as much."""

    record: FlowRecord
    """Its baseline is the mean of the rotations."""
    ranks: Floats
    """`[window, source, target]`."""

    def valid(self, values: Floats) -> Floats:
        """`[window, source, target]` values, with NaN wherever the record has no flow to test."""
        record = self.record.for_tests()
        usable = record.usable[:, :, None] & record.usable[:, None, :]
        return np.where(usable & np.isfinite(record.values[0 : len(usable)]), values, np.nan)

    @property
    def unadjusted_p(self) -> Floats:
        ranks = self.valid(self.ranks)
        if self.record.output.falls_with_synchrony:
            return two_sided(fisher_p(ranks), fisher_p(ROTATIONS - ranks))
        return fisher_p(ranks)

    def coupling(self) -> Links:
        ranks, both_ways = self.valid(self.ranks), self.record.output.kind is not Kind.SYMMETRIC
        p, windows = adjusted(self.unadjusted_p, both_ways), int(np.isfinite(ranks).sum(axis=0).max())
        tests = np.isfinite(p).sum() / (1 if both_ways else 2)
        could_pass = bool(fisher_p(np.zeros(windows)) * tests <= LEVEL or (p <= LEVEL).any())
        return Links(p, windows, self.record.span, "copies shifted in time", could_pass=could_pass)

    def direction(self, links: Links, pairs: Sequence[tuple[int, int]], found: Sequence[Floats]) -> Links:
        """`found` holds `[window, pair]` each of `OF_DIRECTION`."""
        arrays = np.full((len(OF_DIRECTION), *self.ranks.shape), np.nan, dtype=np.float32)
        if pairs:
            arrays[:, :, *np.transpose(pairs)] = found
        ranks, excess, deviation = map(self.valid, arrays)
        links = links.with_direction(self.record, direction_p(ranks, excess))
        if links.windows >= FEWEST_WINDOWS or not links.directed.any():
            return links
        assert links.direction_p is not None
        return replace(
            links, direction_p=np.maximum(links.direction_p, _any_direction_p(links, ratio(excess, deviation)))
        )


def _any_direction_p(links: Links, z: Floats) -> float:
    """That a few windows hold any arrow at all, from each change under time reversal in its rotations' deviations.

    Ranks alone pass too much under mixing. The luck that helps a pair to be coupled also looks like direction, so all
    pairs count here. And a mixed pair varies more than its rotations, by as much as the median coupled pair shows.
    """
    from scipy.special import chdtri, ndtr

    z = z[:, links.coupled]
    windows, mean = np.isfinite(z).sum(axis=0), valid_mean(z)
    variance = np.nanmedian(np.nansum((z - mean) ** 2, axis=0) / chdtri(windows - 1, 0.5))
    p = np.where(np.isfinite(links.p), 1.0, np.nan)
    p[links.coupled] = np.nan_to_num(ndtr(-mean * np.sqrt(windows / np.fmax(1, variance))), nan=1.0)
    return float(np.nanmin(adjusted(p, both_ways=True)))


def direction_p(ranks: Floats, excess: Floats) -> Floats:
    """Of the change under time reversal, along the first axis: by Student's t, or by its ranks in few windows."""
    by_t = plain_t_test(excess, FEWEST_WINDOWS)
    return np.where(np.isfinite(by_t), by_t, fisher_p(ranks))


def fisher_p(ranks: Floats) -> Floats:
    """The windows' p-values combined by Fisher's method, along the first axis. NaN where there are too few."""
    from scipy.special import chdtrc

    windows = np.isfinite(ranks).sum(axis=0)
    statistic = -2 * np.nansum(np.log((ranks + 0.5) / (ROTATIONS + 1)), axis=0, dtype=float)
    return np.where(windows >= FEWEST_ROTATED, chdtrc(2 * windows.clip(1), statistic), np.nan)
