"""Recorded samples to filtered, resampled ones.

Work is done in fixed, padded blocks counted from a segment's first sample, so a sample's value never depends on
the span that was asked for.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from compute.arrays import Bools, Floats
from compute.files.opening import read_source
from compute.frozen import Frozen
from compute.signals.dropouts import bridge_dropouts
from compute.signals.filters import filter_sections, resample, zero_phase
from compute.signals.model import Segment
from compute.signals.source import Source

_SAMPLES_AT_ONCE = 2**22


class Preparation(Frozen):
    rate: float
    band: tuple[float, float] | None
    notch: float | None
    harmonics: bool = False
    """Whether the multiples of `notch` are removed too."""

    @property
    def notch_lines(self) -> int:
        """Higher multiples than these do not survive resampling."""
        return max(1, int(0.6 * self.rate / self.notch)) if self.notch and self.harmonics else 1

    @property
    def padding(self) -> int:
        """Samples in which the filters' response to a block's edge falls below about 1e-5."""
        slowest = min(self.band[0], self.band[1] - self.band[0]) if self.band else math.inf
        return math.ceil(max(5 / slowest, 3.0) * self.rate) + 16

    @property
    def block(self) -> int:
        return int(2 ** math.ceil(math.log2(max(6 * self.padding, 16_384))))

    def samples(self, segment: Segment) -> int:
        """How many prepared samples a segment gives."""
        return math.floor(segment.duration * self.rate + 1e-6)


@dataclass(frozen=True)
class Prepared:
    samples: Floats
    dropout: Bools
    """Where the recording was flat, saturated or not finite."""


@dataclass(frozen=True)
class SegmentReader:
    data_folder: Path
    source: Source
    segment: int
    preparation: Preparation

    def read(self, channels: Sequence[int], start: int, stop: int, on_grid: bool = True) -> Prepared:
        """`[channel, time]` between two sample numbers at the preparation's rate.

        Off the grid the span is a block of its own, which is quicker for a lone short window.
        """
        shape = (len(channels), stop - start)
        whole = Prepared(np.empty(shape), np.zeros(shape, dtype=bool))
        size = self.preparation.block if on_grid else stop - start
        for rate, rows in self._batches(channels):
            for block in range(start // size * size if on_grid else start, stop, size):
                first, last = max(block, start), min(block + size, stop)
                part = self._read_block([channels[row] for row in rows], rate, range(block, block + size), first, last)
                whole.samples[rows, first - start : last - start] = part.samples
                whole.dropout[rows, first - start : last - start] = part.dropout
        return whole

    def _batches(self, channels: Sequence[int]) -> list[tuple[float, list[int]]]:
        """Rows that share a rate, few enough at a time to bound memory."""
        by_rate: dict[float, list[int]] = defaultdict(list)
        for row, channel in enumerate(channels):
            by_rate[self.source.recording.channels[channel].rate].append(row)
        batches = []
        for rate, rows in by_rate.items():
            most = max(1, int(_SAMPLES_AT_ONCE * self.preparation.rate / (self.preparation.block * rate)))
            batches += [(rate, rows[first : first + most]) for first in range(0, len(rows), most)]
        return batches

    def _read_block(self, channels: list[int], rate: float, block: range, first: int, last: int) -> Prepared:
        preparation = self.preparation
        ratio = Fraction(preparation.rate / rate).limit_denominator(4000)
        # A multiple of the numerator falls on a recorded sample.
        padded = max(0, (block.start - preparation.padding) // ratio.numerator * ratio.numerator)
        recorded = self.source.recording.segments[self.segment].samples(rate)
        start = round(padded * rate / preparation.rate)
        stop = math.ceil((block.stop + preparation.padding) * rate / preparation.rate)
        raw = read_source(self.data_folder, self.source, self.segment, channels, start, min(stop, recorded))
        dropped = bridge_dropouts(raw, rate)
        sections = filter_sections(rate, preparation.band, preparation.notch, preparation.notch_lines)
        samples = resample(zero_phase(raw, sections), ratio)
        if (short := last - padded - samples.shape[1]) > 0:  # an inexact ratio can fall short at a segment's end
            samples = np.pad(samples, ((0, 0), (0, short)), mode="edge")
        dropout = np.zeros((len(channels), last - first), dtype=bool)
        for row, begin, end in dropped:
            begin, end = (math.floor(begin * ratio), math.ceil(end * ratio))
            dropout[row, max(0, padded + begin - first) : max(0, padded + end - first)] = True
        return Prepared(samples[:, first - padded : last - padded], dropout)
