"""The t test of each pair's flow: over the whole span and, to find links that come and go, in stretches of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.estimators.contract import Kind
from compute.findings.batches import Batches, gather_evenly, plain_t_test, ratio, t_tail, uncertainty
from compute.findings.channel_flow import block_sums, net_flow, valid_mean
from compute.findings.links.rule import (
    FEWEST_WINDOWS,
    LONGEST_CLIP,
    Links,
    adjusted,
    must_be_positive,
    two_sided,
    why_no_direction,
)
from compute.findings.record import Block, FlowRecord
from compute.signals.timeline import Span

STRETCH = 30
"""Windows."""
_HELD_LEVEL = 0.01
_BLOCKS_AS_BATCHES = 32
"""A record of more blocks than this is tested on their sums, which are cached."""


def links_by_baseline(record: FlowRecord) -> Links:
    """Of a record `for_tests`. Without coupling, a steady window's flow is symmetric about zero."""
    apart = record.separate_windows()
    # Leaving unused windows in keeps a long record's blocks whole, and so its cached sums.
    whole = record if record.step >= record.window else record.only(apart)
    in_stretches = replace(record, usable=record.usable & apart[:, None])
    is_long = apart.sum() * record.window > LONGEST_CLIP
    stretches = _stretch_p(in_stretches, net=False) if is_long else None
    p = _mean_above_zero(whole, net=False)
    if record.output.falls_with_synchrony:
        p, stretches = two_sided(p, 1 - p), None if stretches is None else two_sided(stretches, 1 - stretches)
    p = _either(p, stretches)
    links = Links(adjusted(p, record.output.kind is not Kind.SYMMETRIC), int(apart.sum()), record.span, "their bias")
    if stretches is not None:
        links = replace(links, held=_when_held(in_stretches, stretches, links.coupled))
    if why_no_direction(record):
        return links
    direction_p = [
        _either(_mean_above_zero(values, net=True), _stretch_p(in_parts, net=True) if is_long else None)
        for values, in_parts in zip(must_be_positive(whole), must_be_positive(in_stretches), strict=True)
    ]
    return links.with_direction(whole, np.max(direction_p, axis=0))


def _valid_values(record: FlowRecord, block: Block, net: bool) -> Floats:
    values = net_flow(record.output.kind, block.values) if net else block.values
    return np.where(block.usable[:, :, None] & block.usable[:, None, :], values, np.nan)


def _mean_above_zero(record: FlowRecord, net: bool) -> Floats:
    """Each pair's one-sided p by Student's t, its error widened for the correlation between windows."""
    size = len(record.channels)
    if record.step >= record.window and len(record.starts) > _BLOCKS_AS_BATCHES * record.block_size:
        blocks = np.array(list(block_sums(record)))
        sums = net_flow(record.output.kind, blocks[:, 0]) if net else blocks[:, 0]
        batches = Batches(*(np.ascontiguousarray(each).reshape(len(blocks), -1) for each in (sums, blocks[:, 1])))
    else:
        parts = (_valid_values(record, block, net) for block in record.blocks())
        batches = gather_evenly(parts, len(record.starts), size * size)
    spread = uncertainty(batches, evident_drift=True)
    p = t_tail(ratio(batches.mean, spread.error), spread.degrees_of_freedom)
    return np.where(batches.counts.sum(axis=0) >= FEWEST_WINDOWS, p, np.nan).reshape(size, size)


def _stretches(block: Block) -> list[Ints]:
    """The places of a block's usable windows, in even parts. None crosses blocks, so that a block's p is cached."""
    places = np.flatnonzero(block.usable.any(axis=1))
    return np.array_split(places, max(1, round(len(places) / STRETCH)))


def _stretch_p(record: FlowRecord, net: bool) -> Floats | None:
    """`[stretch, source, target]`; None if the span makes only one."""

    def of_block(block: Block) -> Floats:
        values = _valid_values(record, block, net)
        stretches = [values[places] for places in _stretches(block)]
        autocorrelation_time = _autocorrelation_time(stretches)
        return np.array([plain_t_test(each, FEWEST_WINDOWS, autocorrelation_time) for each in stretches], np.float32)

    p = np.concatenate(list(record.summaries(f"stretches/{net}", of_block)))
    return p if np.isfinite(p).any(axis=(1, 2)).sum() > 1 else None


def _autocorrelation_time(stretches: Sequence[Floats]) -> Floats:
    """From how alike neighbouring windows are in the half of the stretches that have the least flow.

    In the others a link may start or end, which would look like correlation.
    """
    means, correlations = [valid_mean(values) for values in stretches], []
    for values, mean in zip(stretches, means, strict=True):
        residuals = np.nan_to_num(values - mean)
        correlation = ratio((residuals[1:] * residuals[:-1]).sum(axis=0), np.square(residuals).sum(axis=0))
        correlations.append(np.nan_to_num(correlation + (1 + 3 * correlation) / STRETCH))  # a short series's is too low
    quiet = np.argsort(means, axis=0)[: (len(means) + 1) // 2]
    typical = np.median(np.take_along_axis(np.array(correlations), quiet, axis=0), axis=0).clip(0, 0.99)
    return np.asarray((1 + typical) / (1 - typical))


def _either(whole: Floats, stretches: Floats | None) -> Floats:
    """Twice the smaller of the whole span's p and of the stretches' by Simes's rule."""
    if stretches is None:
        return whole
    ordered = np.moveaxis(stretches, 0, -1).copy()  # sorting is several times faster along the last axis
    ordered.sort()
    ordered /= np.arange(1, len(stretches) + 1, dtype=np.float32)
    simes = np.fmin.reduce(ordered, axis=-1) * np.isfinite(ordered).sum(axis=-1)
    return np.asarray(np.minimum(1, 2 * np.fmin(whole, simes)))


def _when_held(record: FlowRecord, p: Floats, coupled: Bools) -> dict[tuple[int, int], list[Span]]:
    """For the coupled pairs whose stretches differ more than chance gives, and of which some show no link."""
    from scipy.special import chdtrc, ndtr, ndtri

    starts = [record.starts[block.windows][places] for block in record.blocks() for places in _stretches(block)]
    held = {}
    for source, target in np.argwhere(coupled).tolist():
        tested = np.flatnonzero(np.isfinite(own := p[:, source, target]))
        z, clear = -ndtri(own[tested].clip(1e-30, 1 - 1e-6)), own[tested] <= _HELD_LEVEL
        if clear.all() or not clear.any():
            continue
        is_uneven = chdtrc(len(z) - 1, len(z) * z.var()) <= _HELD_LEVEL
        if is_uneven and ndtr(-z[~clear].sum() / np.sqrt((~clear).sum())) > _HELD_LEVEL:
            runs = np.split(tested[clear], np.flatnonzero(np.diff(tested[clear]) > 1) + 1)
            held[source, target] = [(starts[run[0]][0], starts[run[-1]][-1] + record.window) for run in runs]
    return held
