"""A page of traces: derived, filtered, and thinned to what its pixels can show. Memory does not grow with the page."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compute.arrays import Floats, Ints
from compute.files.opening import read_source
from compute.kernels.jit import compiled
from compute.review.display_filters import DisplayFilters
from compute.signals.source import Source
from compute.signals.timeline import Stretch, Timeline

SAMPLES_AT_ONCE = 2**20
_BLOCK_SECONDS = 30
_SLACK = 1e-6
"""A fraction of a sample, allowed so that rounding never moves an edge past the sample that lies on it."""


@dataclass(frozen=True)
class Lead:
    """A trace in one recording: channel number `plus` less the mean of the channels `minus`, or see `Derivation`."""

    plus: int
    minus: tuple[int, ...] = ()
    signs: tuple[int, ...] = ()
    filtered: bool = True

    @property
    def averaged(self) -> bool:
        return len(self.minus) > 1 and not self.signs


@dataclass(frozen=True)
class Page:
    start: float
    length: float
    columns: int
    """Its width in pixels."""
    filters: DisplayFilters


@dataclass(frozen=True)
class TracePiece:
    """Traces that share a stretch of recording and a rate. Value `i` is drawn at `start + i * step`."""

    source: int
    rows: list[int]
    rate: float
    filters: DisplayFilters
    """Those that were applied."""
    start: float
    step: float
    values: Floats
    """`[row, point]`: the samples, or where a pixel holds over two, its lowest and highest as they came."""


def lead_rate(source: Source, lead: Lead) -> float:
    """The highest rate among its channels, to which the others are interpolated."""
    return max(source.recording.channels[number].rate for number in (lead.plus, *lead.minus))


def read_page(
    folder: Path, timeline: Timeline, traces: Sequence[Sequence[Lead | None]], page: Page
) -> Iterator[TracePiece]:
    """The pieces of a page; a gap has none. `traces[row][source]` is None where a recording lacks the trace."""
    for stretch in timeline.stretches:
        if stretch.end <= page.start or stretch.start >= page.start + page.length:
            continue
        source = timeline.sources[stretch.source]
        rates = [channel.rate for channel in source.recording.channels]
        leads = {row: lead for row, trace in enumerate(traces) if (lead := trace[stretch.source])}
        fastest = {
            minus: max((rates[number] for number in minus), default=0)
            for minus in {lead.minus for lead in leads.values()}
        }
        alike: dict[tuple[float, bool], dict[int, Lead]] = defaultdict(dict)
        for row, lead in leads.items():
            alike[max(rates[lead.plus], fastest[lead.minus]), lead.filtered][row] = lead
        for (rate, filtered), members in alike.items():
            filters = page.filters.at(rate) if filtered else DisplayFilters()
            reader = DisplayReader(folder, source, stretch.segment, rate, filters)
            if piece := _piece(reader, members, stretch, page):
                yield piece


def _piece(reader: "DisplayReader", leads: dict[int, Lead], stretch: Stretch, page: Page) -> TracePiece | None:
    """What one stretch puts on the page."""
    rate, zero, pixel = reader.rate, stretch.zero, page.length / page.columns
    low = max(0, math.ceil((stretch.start - zero) * rate - _SLACK))
    edges = np.ceil((page.start + pixel * np.arange(page.columns + 1) - zero) * rate - _SLACK).astype(np.int64)
    thinned = rate * pixel > 2
    if thinned:
        edges = np.clip(edges, low, reader.samples)
        filled = np.flatnonzero(np.diff(edges) > 0)
        if not len(filled):
            return None
        edges, start, step = (
            edges[filled[0] : filled[-1] + 2],
            page.start + (filled[0] + 0.25) * pixel,
            pixel / 2,
        )
    else:  # with a sample beyond each side, so that the line reaches the page's edges
        edges = np.arange(max(low, edges[0] - 1), min(reader.samples, edges[-1] + 1) + 1)
        if len(edges) < 2:
            return None
        start, step = zero + edges[0] / rate, 1 / rate
    points = 2 if thinned else 1
    values = np.empty((len(leads), points * (len(edges) - 1)), np.float32)
    at_once = max(1, int(max(_BLOCK_SECONDS, 4 * reader.padding / rate) / (points * step)))
    for first in range(0, len(edges) - 1, at_once):
        block = edges[first : first + at_once + 1]
        for rows, samples in reader.read(list(leads.values()), int(block[0]), int(block[-1])):
            drawn = extremes(samples, block - block[0]) if thinned else samples
            values[rows, points * first : points * first + drawn.shape[1]] = drawn
    return TracePiece(stretch.source, list(leads), rate, reader.filters, float(start), step, values)


@compiled
def extremes(samples: Floats, edges: Ints) -> Floats:
    """Each row's lowest and highest value between neighbouring edges, the earlier first. NaN if there is none."""
    found = np.empty((len(samples), 2 * (len(edges) - 1)), np.float32)
    for row in range(len(samples)):
        for column in range(len(edges) - 1):
            lowest, highest, lowest_at, highest_at = np.inf, -np.inf, 0, 0
            for index in range(edges[column], edges[column + 1]):
                value = samples[row, index]
                if value < lowest:
                    lowest, lowest_at = value, index
                if value > highest:
                    highest, highest_at = value, index
            if lowest > highest:
                lowest = highest = np.nan
            rising = lowest_at < highest_at
            found[row, 2 * column] = lowest if rising else highest
            found[row, 2 * column + 1] = highest if rising else lowest
    return found


@dataclass(frozen=True)
class DisplayReader:
    """Reads derived and filtered traces from one segment of a recording, at one sampling rate."""

    folder: Path
    source: Source
    segment: int
    rate: float
    filters: DisplayFilters

    @property
    def samples(self) -> int:
        return self.source.recording.segments[self.segment].samples(self.rate)

    @property
    def padding(self) -> int:
        return self.filters.padding(self.rate)

    def read(self, leads: Sequence[Lead], start: int, stop: int) -> Iterator[tuple[slice, Floats]]:
        """Filtered samples, a few of the leads at a time."""
        first, last = max(0, start - self.padding), min(self.samples, stop + self.padding)
        most = max(1, SAMPLES_AT_ONCE // (stop - start + 2 * self.padding))
        averaged = {lead.minus for lead in leads if lead.averaged}
        averages = {minus: self._average(minus, first, last, most) for minus in averaged}
        for row in range(0, len(leads), most):
            samples = self._derive(leads[row : row + most], averages, first, last)
            yield slice(row, row + most), self.filters.apply(samples, self.rate, start - first, last - stop)

    def _derive(self, leads: Sequence[Lead], averages: dict[tuple[int, ...], Floats], start: int, stop: int) -> Floats:
        if not any(lead.minus or lead.signs for lead in leads):
            return self._channels([lead.plus for lead in leads], start, stop)
        numbers = sorted({number for lead in leads for number in (lead.plus, *(() if lead.averaged else lead.minus))})
        recorded = dict(zip(numbers, self._channels(numbers, start, stop), strict=True))

        def derive(lead: Lead) -> Floats:
            if lead.averaged:
                return np.asarray(recorded[lead.plus] - averages[lead.minus])
            signs = lead.signs or (1, *(-1 for _ in lead.minus))
            return np.asarray(np.dot(signs, [recorded[number] for number in (lead.plus, *lead.minus)]))

        return np.array([derive(lead) for lead in leads])

    def _average(self, numbers: Sequence[int], start: int, stop: int, most: int) -> Floats:
        """The mean, at each moment, of those channels that have a value then."""
        total, count = np.zeros(stop - start), np.zeros(stop - start)
        for first in range(0, len(numbers), most):
            samples = self._channels(numbers[first : first + most], start, stop)
            finite = np.isfinite(samples)
            total += samples.sum(axis=0, where=finite)
            count += finite.sum(axis=0)
        return total / np.maximum(count, 1)

    def _channels(self, numbers: Sequence[int], start: int, stop: int) -> Floats:
        """The recorded samples. A channel with a lower rate is interpolated to the reader's."""
        recording = self.source.recording
        if all(recording.channels[number].rate == self.rate for number in numbers):
            return read_source(self.folder, self.source, self.segment, numbers, start, stop)
        samples = np.empty((len(numbers), stop - start))
        for row, number in zip(samples, numbers, strict=True):
            rate = recording.channels[number].rate
            places = np.arange(start, stop) * (rate / self.rate)
            last = min(int(places[-1]) + 2, recording.segments[self.segment].samples(rate))
            first = min(int(places[0]), last - 1)
            own = read_source(self.folder, self.source, self.segment, [number], first, last)[0]
            row[:] = np.interp(places, np.arange(first, last), own)
        return samples
