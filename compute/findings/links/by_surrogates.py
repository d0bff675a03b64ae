"""The test of each pair's ranks among an analysis's own surrogates, for a span that no other test suits."""

import math
from dataclasses import replace

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.estimators.contract import Kind
from compute.findings.channel_flow import sum_windows
from compute.findings.links.rule import LEVEL, Links, adjusted
from compute.findings.record import FlowRecord, without_overlap

MARGIN = 0.03
"""How far below chance a pair's mean p may lie without counting as a link.

A rotated source has a seam that the real one lacks, which lowers the mean p of unrelated rhythms by up to
about 0.025 in short windows. Enough windows would turn any such bias into a link.
"""
FREE_WINDOWS = 10
"""The margin applies to the windows past these. In so few it would cost much power and prevent little."""
_EXACT_RANKS = 4000
"""Past this many possible sums of ranks, their distribution is taken as normal."""


def links_by_surrogates(record: FlowRecord) -> Links:
    """Each pair's mean rank among its surrogates."""
    assert record.test is not None
    assert record.p is not None
    apart = without_overlap(record.starts, record.window)
    ranks = replace(record, estimate=record.p, shown="estimate", usable=record.usable & apart[:, None])
    sums = np.zeros((2, len(record.channels), len(record.channels)))
    for part in ranks.summaries("ranks", lambda block: sum_windows(block.values, block.usable)):
        sums += part
    counts, both_ways = sums[1].astype(int), record.output.kind is Kind.DIRECTED
    p = adjusted(record.reference.without_sharing(pooled_p(sums[0], counts, record.test.count)), both_ways)
    windows, tests = int(counts.max(initial=0)), int(np.isfinite(p).sum()) // (1 if both_ways else 2)
    needed, best = 1, 1 / (record.test.count + 1)
    while pooled_p(np.array([needed * best]), np.array([needed]), record.test.count)[0] > LEVEL / max(1, tests):
        needed += 1
    notes, could_pass = _notes(record, apart, windows, needed), windows >= needed or bool((p <= LEVEL).any())
    return Links(p, windows, record.span, "their surrogates", notes, could_pass)


def pooled_p(sums: Floats, windows: Ints, surrogates: int) -> Floats:
    """The chance of a sum of p-values as low as each of `sums`, each over its own number of `windows`."""
    from scipy.special import ndtr

    ranks = surrogates + 1
    # In ranks counted from 0. The small term undoes the rounding of p-values stored as float32.
    totals = np.floor((sums + MARGIN * (windows - FREE_WINDOWS).clip(0)) * ranks - windows + 1e-3)
    with np.errstate(divide="ignore", invalid="ignore"):
        p: Floats = ndtr((totals + 0.5 - windows * surrogates / 2) / np.sqrt(windows * (ranks**2 - 1) / 12))
    chances = np.ones(1)
    for count in range(1, min(int(windows.max(initial=0)), _EXACT_RANKS // ranks) + 1):
        chances = np.convolve(chances, np.full(ranks, 1 / ranks))
        pairs = windows == count
        p[pairs] = chances.cumsum()[totals[pairs].clip(0, len(chances) - 1).astype(int)]
    return np.where(windows > 0, p.clip(0, 1), np.nan)


def _notes(record: FlowRecord, apart: Bools, windows: int, needed: int) -> tuple[str, ...]:
    assert record.test is not None
    if not windows:
        return ("No tested window lies in this span, so no link can be judged.",)
    notes = []
    if windows < needed:
        notes.append(
            f"Too few windows: with {windows}, no single link can be told from chance, however strong. Select at "
            f"least {needed} that do not overlap ({math.ceil(needed * record.window)} s)."
        )
    if not apart.all():
        notes.append(f"The windows overlap, so only {apart.sum():,} of the {len(apart):,} were pooled.")
    if record.test.surrogates == "shuffle":
        notes.append(
            "Shuffled surrogates can make unrelated rhythmic signals look linked, the more so the "
            "more windows are pooled. Shift surrogates are safer."
        )
    return tuple(notes)
