"""Line length over a whole stay, by which seizures can be found before any analysis.

Line length is the distance that a trace travels up and down in a second. It rises when the EEG grows larger or faster.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.review.display import DisplayReader, Lead
from compute.review.display_filters import DisplayFilters
from compute.signals.source import Source
from compute.signals.timeline import Stretch, Timeline

VERSION = 1
"""Raised whenever the values change, so that cached ones are not used."""
_FILTERS = DisplayFilters(high=40)
"""Keeps most mains hum and amplifier noise from swamping the EEG."""
_MOST_COLUMNS = 4096
# All in seconds, and powers of two so that each divides the longer ones.
_SHORTEST_COLUMN, _LONGEST_EPOCH, _READ_AT_ONCE, _SHORTEST_BLOCK = 0.5, 8, 32, 1024


@dataclass(frozen=True)
class TrendBlock:
    """Some minutes of one segment, computed and cached together. Times count from the segment's first sample."""

    source: int
    segment: int
    start: float
    end: float
    column: float
    """The seconds in one column of the trend."""


def brain_channels(source: Source) -> list[int]:
    channels = source.recording.channels
    return [number for number, channel in enumerate(channels) if channel.kind == "eeg" and not channel.duplicate]


def trend_blocks(timeline: Timeline) -> list[TrendBlock]:
    """The trend's blocks in order of time. Columns grow only by doubling, so a new file rarely outdates a block."""
    column = 2.0 ** math.ceil(math.log2(max(_SHORTEST_COLUMN, timeline.recorded / _MOST_COLUMNS)))
    length, blocks = max(column, _SHORTEST_BLOCK), []
    for stretch in timeline.stretches:
        source = timeline.sources[stretch.source]
        duration = source.recording.segments[stretch.segment].duration
        for start in np.arange(0, duration if brain_channels(source) else 0, length).tolist():
            blocks.append(TrendBlock(stretch.source, stretch.segment, start, min(start + length, duration), column))
    return blocks


def line_lengths(folder: Path, source: Source, block: TrendBlock, between_reads: Callable[[], None]) -> Floats:
    """`[column, brain channel]` in µV/s. A long column holds its busiest 8 s, so a short seizure is not diluted."""
    numbers, epoch = brain_channels(source), min(block.column, _LONGEST_EPOCH)
    rates = np.array([source.recording.channels[number].rate for number in numbers])
    columns = math.ceil((block.end - block.start) / block.column)
    lengths = np.full((columns * round(block.column / epoch), len(numbers)), np.nan, np.float32)
    for rate in np.unique(rates).tolist():
        places = np.flatnonzero(rates == rate)
        reader = DisplayReader(folder, source, block.segment, rate, _FILTERS)
        for start in np.arange(block.start, block.end, _READ_AT_ONCE):
            between_reads()
            found = _epochs(reader, [Lead(numbers[place]) for place in places], float(start), epoch)
            first = round((start - block.start) / epoch)
            lengths[first : first + len(found), places] = found
    busiest: Floats = np.fmax.reduce(lengths.reshape(columns, -1, len(numbers)), axis=1)
    return busiest


def _epochs(reader: DisplayReader, leads: Sequence[Lead], start: float, epoch: float) -> Floats:
    """`[epoch, lead]` line lengths for one read. A scrap of an epoch at the segment's end is left out."""
    edges = np.rint((start + np.arange(0, _READ_AT_ONCE + epoch, epoch)) * reader.rate).astype(np.int64)
    edges = np.minimum(edges, reader.samples)
    count = int((np.diff(edges) >= max(2, epoch * reader.rate / 2)).sum())
    found = np.empty((count, len(leads)))
    if count:
        edges = edges[: count + 1]
        for rows, samples in reader.read(leads, int(edges[0]), int(edges[-1])):
            steps = np.abs(np.diff(samples, append=samples[:, -1:]))
            found[:, rows] = (np.add.reduceat(steps, edges[:-1] - edges[0], axis=1) / np.diff(edges)).T * reader.rate
    return found


def stay_trend(timeline: Timeline, computed: Sequence[tuple[TrendBlock, Floats]]) -> list[tuple[float, float, float]]:
    """Each column's start and end in patient time, and its busiest channels' line length as a multiple of their usual.

    A channel's usual line length is its lower quartile over the stay, which holds even for a clip that is mostly
    seizure. The busiest are the top tenth of the good channels, and at least two, so one noisy lead weighs less.
    """
    stretches = {(stretch.source, stretch.segment): stretch for stretch in timeline.stretches}
    channels = [[source.recording.channels[number] for number in brain_channels(source)] for source in timeline.sources]
    places = {name: place for place, name in enumerate({channel.name for some in channels for channel in some})}
    times, tables = [], []
    for block, lengths in computed:
        table = np.full((len(lengths), len(places)), np.nan, np.float32)
        good = [not channel.bad for channel in channels[block.source]]
        table[:, [places[channel.name] for channel in channels[block.source]]] = np.where(good, lengths, np.nan)
        tables.append(table)
        times += _column_times(stretches[block.source, block.segment], block, len(lengths))
    rises = _rise_of_busiest(np.concatenate(tables)).tolist() if tables else []
    return [
        (start, end, rise)
        for (start, end), rise in zip(times, rises, strict=True)
        if start < end and math.isfinite(rise)
    ]


def _column_times(stretch: Stretch, block: TrendBlock, count: int) -> list[tuple[float, float]]:
    """A column that another recording overlaps has no length."""
    edges = stretch.zero + block.start + block.column * np.arange(count + 1)
    return list(pairwise(edges.clip(stretch.start, stretch.end).tolist()))


def _rise_of_busiest(lengths: Floats) -> Floats:
    lengths = np.where(lengths > 1e-3, lengths, np.nan)  # a flat channel says nothing of what is usual
    lengths = lengths[:, np.isfinite(lengths).any(axis=0)]
    if lengths.size:
        lengths /= np.nanquantile(lengths, 0.25, axis=0)
    busiest = -np.sort(-lengths, axis=1)[:, : max(2, lengths.shape[1] // 10)]
    counts = np.isfinite(busiest).sum(axis=1)
    rise: Floats = np.nansum(busiest, axis=1) / np.where(counts, counts, np.nan)
    return rise
