"""The EEG around a marked onset: in its montage, at one rate, and with the mains notched."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from threading import Lock, Timer

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.files.opening import read_source
from compute.jobs.analysis.plan import electrodes
from compute.jobs.onset.plan import FLOW_RATE, CentredWindows, ClipPiece, OnsetPlan
from compute.jobs.samples.windows import derive
from compute.signals.dropouts import bridge, bridge_dropouts
from compute.signals.filters import USABLE_BANDWIDTH, filter_sections, resample, zero_phase
from compute.signals.hum import find_hum

BAND = (0.5, 70.0)
_PADDING = 3.0
"""Seconds read beyond each end, where there are any, in which the filters settle."""
_CHANNELS_AT_ONCE = 16
_SAMPLES_AT_ONCE = 4096
_KEPT_SECONDS = 15.0


@dataclass(frozen=True)
class Clip:
    samples: Floats
    """`[channel, time]` microvolts."""
    dropout: Bools
    """Where a channel was flat, saturated or not finite. Its samples are a straight line there."""
    rate: float
    start: float
    """The first sample's time, in seconds from the mark."""
    mains: float | None = None
    """The frequency of the hum that was found and notched."""

    def index(self, seconds: float) -> int:
        return min(max(round((seconds - self.start) * self.rate), 0), self.samples.shape[1])

    def starts(self, windows: CentredWindows) -> tuple[Ints, int]:
        """Each window's first sample, and how many samples a window has."""
        size = min(round(windows.length * self.rate), self.samples.shape[1])
        starts = np.rint((windows.centres - windows.length / 2 - self.start) * self.rate).astype(int)
        return starts.clip(0, self.samples.shape[1] - size), size

    def means(self, values: Floats, windows: CentredWindows) -> Floats:
        """`[channel, window]` of values that belong to its samples, or to the steps between them."""
        starts, size = self.starts(windows)
        size -= self.samples.shape[1] - values.shape[1]
        return np.asarray(np.stack([values[:, at : at + size].sum(axis=1) for at in starts], axis=1) / size)

    def cut(self, windows: CentredWindows) -> Iterator[Floats]:
        """`[channel, time]` for each window. A channel with a dropout in it is NaN."""
        starts, size = self.starts(windows)
        for start in starts:
            window = self.samples[:, start : start + size].astype(np.float64)
            window[self.dropout[:, start : start + size].any(axis=1)] = np.nan
            yield window

    def parts(self) -> Iterator["Clip"]:
        """A few channels at a time, which bounds the memory that working on them takes."""
        for first in range(0, len(self.samples), _CHANNELS_AT_ONCE):
            rows = slice(first, first + _CHANNELS_AT_ONCE)
            yield replace(self, samples=self.samples[rows], dropout=self.dropout[rows])

    @cached_property
    def for_flow(self) -> "Clip":
        return joined([part.band_passed().resampled(min(FLOW_RATE, self.rate)) for part in self.parts()])

    def band_passed(self, band: tuple[float, float] = BAND) -> "Clip":
        sections = filter_sections(self.rate, (band[0], min(band[1], USABLE_BANDWIDTH * self.rate)), None)
        return replace(self, samples=zero_phase(self.samples.astype(np.float64), sections))

    def resampled(self, rate: float) -> "Clip":
        """It must hold nothing above half the new rate."""
        ratio = Fraction(rate / self.rate).limit_denominator(4000)
        samples = resample(self.samples, ratio)
        edges = np.minimum(np.arange(samples.shape[1]) / float(ratio), self.samples.shape[1] - 1).astype(int)
        if self.dropout.any():
            dropout = np.logical_or.reduceat(self.dropout, edges, axis=1)
        else:
            dropout = np.zeros(samples.shape, dtype=bool)
        return replace(self, samples=samples, dropout=dropout, rate=self.rate * float(ratio))


def joined(parts: list[Clip]) -> Clip:
    samples, dropout = np.vstack([part.samples for part in parts]), np.vstack([part.dropout for part in parts])
    return replace(parts[0], samples=samples, dropout=dropout)


class _LastClip:
    """A process keeps one clip, while chunks keep asking for it and its files are there."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._kept: dict[Hashable, Clip] = {}
        self._expiry: Timer | None = None

    def get(self, data_folder: Path, plan: OnsetPlan) -> Clip:
        """For reading only."""
        key = (data_folder, plan.recipe, *((data_folder / piece.source.paths[0]).exists() for piece in plan.pieces))
        with self._lock:
            if self._expiry:
                self._expiry.cancel()
            if (clip := self._kept.get(key)) is None:
                self._kept.clear()  # first, so that two are never held at once
                clip = self._kept[key] = read_clip(data_folder, plan)
            self._expiry = Timer(_KEPT_SECONDS, self._kept.clear)
            self._expiry.daemon = True
            self._expiry.start()
        return clip


shared_clip = _LastClip().get


def read_clip(data_folder: Path, plan: OnsetPlan) -> Clip:
    clip = _in_montage(_read_electrodes(data_folder, plan), plan)
    some = np.unique(np.linspace(0, len(clip.samples) - 1, _CHANNELS_AT_ONCE).astype(int))
    mains = find_hum(clip.samples[some].astype(np.float64), clip.rate)
    if mains:
        sections = filter_sections(clip.rate, None, mains, int(clip.rate / 2 / mains))
        for part in clip.parts():
            part.samples[:] = zero_phase(part.samples.astype(np.float64), sections)
    return replace(clip, mains=mains)


def _read_electrodes(data_folder: Path, plan: OnsetPlan) -> Clip:
    """Between two files that only nearly touch, and in a file where it is bad, an electrode has a dropout."""
    spans = [_span_to_read(piece, plan) for piece in plan.pieces]
    start = round(spans[0][0] * plan.rate) / plan.rate - plan.pieces[0].zero
    length = round((spans[-1][1] - plan.pieces[-1].zero - start) * plan.rate)
    shape = (len(plan.pieces[0].channels), length)
    clip = Clip(np.zeros(shape, np.float32), np.ones(shape, bool), plan.rate, start)
    for piece, (begin, end) in zip(plan.pieces, spans, strict=True):
        first, skipped = clip.index(max(piece.start, begin - piece.zero)), max(0.0, piece.start + piece.zero - begin)
        stop = clip.index(end - piece.zero)
        for rows, part in _read_piece(data_folder, piece, begin, end, plan.rate):
            kept = slice(part.index(skipped), part.index(skipped) + stop - first)
            samples, dropout = part.samples[:, kept], part.dropout[:, kept]
            if (lacking := stop - first - samples.shape[1]) > 0:  # a slower channel ends a little sooner
                ends = ((0, 0), (0, lacking))
                samples, dropout = np.pad(samples, ends, "edge"), np.pad(dropout, ends, "edge")
            clip.samples[rows, first:stop], clip.dropout[rows, first:stop] = samples, dropout
    for piece in plan.pieces[1:]:
        _mend_join(clip, piece.start)
    return clip


def _mend_join(clip: Clip, seconds: float) -> None:
    """Take out any step in an electrode's offset between two files, which filters would turn into a burst."""
    join, first, stop = map(clip.index, (seconds, seconds - _PADDING, seconds + _PADDING))
    for samples, dropout in zip(clip.samples, clip.dropout, strict=True):
        before, after = samples[first:join][~dropout[first:join]], samples[join:stop][~dropout[join:stop]]
        if len(before) and len(after):
            step, shift = after[0] - before[-1], np.median(after) - np.median(before)
            if min(abs(step), abs(shift)) > np.ptp(before) / 2:  # EEG may jump or drift, but seldom both at once
                samples[join:] -= step
        if dropout.any():
            bridge(samples, dropout)


def _span_to_read(piece: ClipPiece, plan: OnsetPlan) -> tuple[int, float]:
    """In seconds from its segment's start. Channels of different rates all have a sample on a whole second."""
    begin = math.floor(piece.zero + max(piece.start, plan.span[0] - _PADDING))
    return max(0, begin), piece.zero + min(piece.end, plan.span[1] + _PADDING)


def _read_piece(
    data_folder: Path, piece: ClipPiece, begin: int, end: float, rate: float
) -> Iterator[tuple[Ints, Clip]]:
    """A few of its good electrodes at a time, with their rows."""
    channels = [piece.source.recording.channels[number] for number in piece.channels]
    for recorded in {channel.rate for channel in channels if not channel.bad}:
        alike = np.flatnonzero([channel.rate == recorded and not channel.bad for channel in channels])
        span = round(begin * recorded), round(end * recorded)
        for rows in np.split(alike, range(_CHANNELS_AT_ONCE, len(alike), _CHANNELS_AT_ONCE)):
            wanted = [piece.channels[row] for row in rows]
            samples = read_source(data_folder, piece.source, piece.segment, wanted, *span)
            yield rows, _at_rate(samples, recorded, rate)


def _at_rate(samples: Floats, recorded: float, rate: float) -> Clip:
    dropout = np.zeros(samples.shape, dtype=bool)
    for row, start, stop in bridge_dropouts(samples, recorded):
        dropout[row, start:stop] = True
    if recorded == rate:
        return Clip(samples, dropout, rate, 0.0)
    # Resampling takes zeros to lie beyond the ends, so an offset would ring there.
    return Clip(samples - samples.mean(axis=1, keepdims=True), dropout, recorded, 0.0).resampled(rate)


def _in_montage(recorded: Clip, plan: OnsetPlan) -> Clip:
    shape = (len(plan.derivations), recorded.samples.shape[1])
    samples, dropout = np.empty(shape, np.float32), np.empty(shape, bool)
    alive = ~np.asarray(recorded.dropout.all(axis=1))
    for first in range(0, shape[1], _SAMPLES_AT_ONCE):
        times = slice(first, first + _SAMPLES_AT_ONCE)
        samples[:, times] = derive(recorded.samples[:, times], alive, plan.groups, shape[0])
    row = {channel: index for index, channel in enumerate(electrodes(plan.groups))}
    for group in plan.groups:
        partner = recorded.dropout[[row[channel] for channel in group.partners]].any(axis=0)
        for place, plus in zip(group.channels, group.plus, strict=True):
            dropout[place] = recorded.dropout[row[plus]] | partner
    lost = np.isnan(samples[:, 0])
    samples[lost], dropout[lost] = 0, True
    return replace(recorded, samples=samples, dropout=dropout)
