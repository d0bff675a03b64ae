"""The links that beat chance over a span of windows, allowing for the number of pairs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.findings.areas.flow import net_flow, require_pairs
from compute.findings.batches import Batches, gather_evenly, ratio, t_tail, uncertainty
from compute.findings.channel_flow import block_sums, sum_windows
from compute.findings.record import Block, FlowRecord

LEVEL = 0.05
"""The share of the surviving links that may be false."""
FEWEST_WINDOWS = 12
"""That do not overlap, for a test from the baseline."""
MARGIN = 0.03
"""How far below chance a pair's mean p may lie without counting as a link.

A rotated source has a seam that the real one lacks, which lowers the mean p of unrelated rhythms by up to
about 0.025 in short windows. Enough windows would turn any such bias into a link.
"""
FREE_WINDOWS = 10
"""The margin applies to the windows past these. In so few it would cost much power and prevent little."""
_BLOCKS_AS_BATCHES = 32
"""A record of more blocks than this is tested on their sums, which are cached."""
_EXACT_RANKS = 4000
"""Past this many possible sums of ranks, their distribution is taken as normal."""
_OVERLAP = 1e-3
"""The share of a window by which rounding may make two windows seem to overlap."""


@dataclass(frozen=True)
class Links:
    """Each array is `[source, target]`."""

    survives: Bools
    p: Floats
    """Pooled over the windows and adjusted for false discoveries; NaN for a pair with no window."""
    windows: int
    """How many windows were pooled for the pair that has the most."""
    notes: tuple[str, ...]
    by_surrogates: bool = False
    direction_p: Floats | None = None
    """The time-reversal test of whether the source drives, adjusted likewise; None if it was not computed."""
    could_pass: bool = True
    """False if none survives where a lone link could not, however strong."""


def surviving_links(record: FlowRecord, level: float = LEVEL) -> Links:
    """Test each pair, holding the false-discovery rate at `level`. Surrogates serve where the baseline cannot."""
    if record.output.kind is Kind.CHANNEL:
        raise InputError(f"{record.output.label} has one value a channel, so it has no links to test.")
    require_pairs(record)
    if not 0 < level < 1:
        raise InputError(f"The false-discovery rate must lie between 0 and 1, not at {level:g}.")
    steady = record.for_tests()
    apart = np.asarray(steady.usable.any(axis=1))
    apart[apart] = _without_overlap(steady.starts[apart], steady.window)
    windows = int(apart.sum())
    if record.baseline is not None and windows >= FEWEST_WINDOWS:
        # Leaving unused windows in keeps a long record's blocks whole, and so its cached sums.
        return _from_baseline(steady if record.step >= record.window else steady.only(apart), windows, level)
    if record.test is not None:
        return _from_surrogates(record, level)
    if record.baseline is None:
        raise InputError("This analysis has no baseline and no surrogate test. Add one to see which links hold.")
    raise InputError(
        f"Links are tested over {FEWEST_WINDOWS} windows or more that do not overlap and hold no onset or end, and "
        f"this span has {windows}. Select a longer one, or run the analysis with surrogates."
    )


def _from_baseline(record: FlowRecord, windows: int, level: float) -> Links:
    """Without coupling, a steady window's flow is symmetric about zero."""
    kind = record.output.kind
    p = _adjusted(_mean_above_zero(record, net=False), both_ways=kind is not Kind.SYMMETRIC)
    direction_p = None
    if record.time_reversed is not None:
        direction_p = _adjusted(_mean_above_zero(record.showing("reversal"), net=True), both_ways=True)
    return Links(p <= level, p, windows, (), direction_p=direction_p)


def _mean_above_zero(record: FlowRecord, net: bool) -> Floats:
    """Each pair's one-sided p by Student's t, its error widened for the correlation between windows."""

    def valid_values(block: Block) -> Floats:
        values = net_flow(record.output.kind, block.values) if net else block.values
        return np.where(block.usable[:, :, None] & block.usable[:, None, :], values, np.nan)

    size = len(record.channels)
    if record.step >= record.window and len(record.starts) > _BLOCKS_AS_BATCHES * record.block_size:
        blocks = np.array(list(block_sums(record)))
        sums = net_flow(record.output.kind, blocks[:, 0]) if net else blocks[:, 0]
        batches = Batches(*(np.ascontiguousarray(each).reshape(len(blocks), -1) for each in (sums, blocks[:, 1])))
    else:
        batches = gather_evenly(map(valid_values, record.blocks()), len(record.starts), size * size)
    spread = uncertainty(batches, evident_drift=True)
    p = t_tail(ratio(batches.mean, spread.error), spread.degrees_of_freedom)
    return np.where(batches.counts.sum(axis=0) >= FEWEST_WINDOWS, p, np.nan).reshape(size, size)


def _adjusted(p: Floats, both_ways: bool) -> Floats:
    """By Benjamini and Hochberg. Unless the two ways of a pair are tested apart, it counts once."""
    from scipy.stats import false_discovery_control

    if not both_ways:
        p = np.maximum(p, p.T)
    tested = np.isfinite(p) if both_ways else np.triu(np.isfinite(p))
    adjusted = np.full_like(p, np.nan)
    if tested.any():
        adjusted[tested] = false_discovery_control(p[tested])
    return adjusted if both_ways else np.fmin(adjusted, adjusted.T)


def _from_surrogates(record: FlowRecord, level: float) -> Links:
    """Each pair's mean rank among its surrogates."""
    assert record.test is not None
    assert record.p is not None
    apart = _without_overlap(record.starts, record.window)
    ranks = replace(record, estimate=record.p, shown="estimate", usable=record.usable & apart[:, None])
    sums = np.zeros((2, len(record.channels), len(record.channels)))
    for part in ranks.summaries("ranks", lambda block: sum_windows(block.values, block.usable)):
        sums += part
    counts, both_ways = sums[1].astype(int), record.output.kind is Kind.DIRECTED
    p = _adjusted(pooled_p(sums[0], counts, record.test.count), both_ways)
    windows, tests = int(counts.max(initial=0)), int(np.isfinite(p).sum()) // (1 if both_ways else 2)
    needed, best = 1, 1 / (record.test.count + 1)
    while pooled_p(np.array([needed * best]), np.array([needed]), record.test.count)[0] > level / max(1, tests):
        needed += 1
    notes, could_pass = _notes(record, apart, windows, needed), windows >= needed or bool((p <= level).any())
    return Links(p <= level, p, windows, notes, by_surrogates=True, could_pass=could_pass)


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


def _without_overlap(starts: Floats, window: float) -> Bools:
    """The first window, the first that starts after its end, and so on."""
    following = np.searchsorted(starts, starts + window * (1 - _OVERLAP)).tolist()
    kept, index = np.zeros(len(starts), dtype=bool), 0
    while index < len(starts):
        kept[index] = True
        index = following[index]
    return kept


def _notes(record: FlowRecord, apart: Bools, windows: int, needed: int) -> tuple[str, ...]:
    assert record.test is not None
    if not windows:
        return ("No tested window lies in this span, so no link can be judged.",)
    notes = []
    if windows < needed:
        notes.append(
            f"Too few windows: with {windows}, a lone link cannot survive the correction, however strong. "
            f"Select at least {needed} that do not overlap ({math.ceil(needed * record.window)} s)."
        )
    if not apart.all():
        notes.append(f"The windows overlap, so only {apart.sum():,} of the {len(apart):,} were pooled.")
    if record.test.surrogates == "shuffle":
        notes.append(
            "Shuffled surrogates can make unrelated rhythmic signals look linked, the more so the "
            "more windows are pooled. Shift surrogates are safer."
        )
    return tuple(notes)
