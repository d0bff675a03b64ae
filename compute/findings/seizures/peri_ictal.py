"""Flow around seizures, on a clock that starts at each onset."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.findings.areas.flow import require_pairs
from compute.findings.batches import gather_by_time, time_edges
from compute.findings.channel_flow import Measure, Reduction, channel_flow, mean_matrix, valid_mean
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import NO_SEIZURE, PeriodMap


@dataclass(frozen=True)
class Aligned:
    edges: Floats
    """Of the bins, in seconds after onset."""
    flow: Floats
    """`[seizure, bin, channel]`; NaN where nothing was analysed, and during any other seizure."""

    @property
    def average(self) -> Floats:
        return valid_mean(self.flow)


@dataclass(frozen=True)
class Filmstrip:
    edges: Floats
    """Frame `i` runs from `edges[i]` to `edges[i + 1]` seconds after onset."""
    matrices: Floats
    """`[frame, source, target]`; NaN where nothing was analysed."""


def _edges(record: FlowRecord, onsets: Floats, before: float, after: float, most: int) -> Floats:
    """Bins around zero, reaching no further than the record does for some onset."""
    if not len(onsets):
        raise InputError(NO_SEIZURE)
    firsts, lasts = np.searchsorted(record.centres, (onsets - before, onsets + after))
    seen = lasts > firsts
    if not seen.any():
        raise InputError("No analysed EEG lies near the seizure. Analyse the recording that holds it.")
    start = (record.centres[firsts[seen]] - onsets[seen]).min()
    end = (record.centres[lasts[seen] - 1] - onsets[seen]).max()
    return time_edges(record, start, end + record.step / 1000, most, origin=0.0)


def align(
    record: FlowRecord,
    periods: PeriodMap,
    measure: Measure,
    reduction: Reduction,
    span: tuple[float, float],
    most: int = 300,
) -> Aligned:
    """Channel flow from `span[0]` seconds before each onset to `span[1]` after it, in about `most` bins."""
    onsets = np.array([seizure.onset for seizure in periods.seizures])
    edges, ictal = _edges(record, onsets, *span, most), periods.windows("ictal")
    rows = []
    for seizure, onset in enumerate(onsets):
        near = record.only(record.between(onset - span[0], onset + span[1]) & (~ictal | (periods.owner == seizure)))
        flow = channel_flow(near, measure, reduction)
        rows.append(gather_by_time([flow], near.centres - onset, edges, len(record.channels)).means)
    return Aligned(edges, np.array(rows))


def filmstrip(record: FlowRecord, onset: float, span: tuple[float, float], most: int = 24) -> Filmstrip:
    """Mean matrices in about `most` frames of equal length, one of which starts at the onset."""
    require_pairs(record)
    edges = _edges(record, np.array([onset]), *span, most)
    times = onset + edges - 1e-6
    frames = [mean_matrix(record.only(record.between(*times[i : i + 2]))) for i in range(len(edges) - 1)]
    return Filmstrip(edges, np.array(frames))
