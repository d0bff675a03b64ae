"""How one trace's power is spread over frequency, moment by moment across a page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.review.display import DisplayReader, Lead, Page, lead_rate
from compute.review.display_filters import DisplayFilters
from compute.signals.timeline import Timeline

_MOST_COLUMNS = 300
_MOST_BANDS = 128


@dataclass(frozen=True)
class Spectrogram:
    """One stretch's part. Column `i` is centred on `start + i * step` s, and band `k` on `(k + 1) * band` Hz."""

    start: float
    step: float
    notch: float
    """The one filter that was applied, or 0."""
    band: float
    decibels: Floats
    """`[column, band]` power density, in dB above 1 µV²/Hz; NaN where samples are missing."""


def read_spectrograms(
    folder: Path, timeline: Timeline, leads: Sequence[Lead | None], page: Page, highest: float
) -> Iterator[Spectrogram]:
    """A trace's spectrogram up to `highest` Hz, in one part for each unbroken stretch. Only the notch is applied."""
    seconds = 0.5 if page.length <= 5 else 1.0 if page.length <= 60 else 2.0
    step = max(seconds / 16, page.length / _MOST_COLUMNS)
    centres = page.start + step * (np.arange(math.ceil(page.length / step)) + 0.5)
    for stretch in timeline.stretches:
        lead = leads[stretch.source]
        inside = centres[(centres - seconds / 2 >= stretch.start) & (centres + seconds / 2 <= stretch.end)]
        if lead is None or not len(inside):
            continue
        source = timeline.sources[stretch.source]
        rate = lead_rate(source, lead)
        filters = DisplayFilters(notch=page.filters.notch).at(rate)
        reader = DisplayReader(folder, source, stretch.segment, rate, filters)
        if (size := int(seconds * rate)) < 4:
            continue
        firsts = np.clip(np.rint((inside - stretch.zero) * rate - size / 2).astype(np.int64), 0, reader.samples - size)
        ((_, samples),) = reader.read([lead], int(firsts[0]), int(firsts[-1]) + size)
        windows = np.lib.stride_tricks.sliding_window_view(samples[0], size)[firsts - firsts[0]]
        yield Spectrogram(float(inside[0]), step, filters.notch, *_decibels(windows, rate, highest))


def _decibels(windows: Floats, rate: float, highest: float) -> tuple[float, Floats]:
    """The width of a band, and each window's power in each. Neighbouring frequencies are averaged if there are many."""
    from scipy import signal

    frequencies, power = signal.periodogram(windows, rate, "hann")
    count = max(1, int((frequencies[1:] <= highest).sum()))
    merged = math.ceil(count / _MOST_BANDS) | 1  # odd, so that each band is centred on a multiple of its width
    bands = (count - merged // 2) // merged
    first = 1 + merged // 2
    power = power[:, first : first + bands * merged].reshape(len(windows), bands, merged).mean(axis=2)
    return float(frequencies[1] * merged), 10 * np.log10(np.maximum(power, 1e-12))
