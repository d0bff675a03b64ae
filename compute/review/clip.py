"""A span of a patient's recordings as an EDF+ file: the recorded samples, with no name, date or time of day."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.edf_writer import WrittenSignal, anonymous_edf, fitted_signal, record_length
from compute.files.opening import read_source
from compute.signals.model import Annotation, Channel
from compute.signals.source import Source
from compute.signals.timeline import Stretch, Timeline
from compute.signals.units import microvolts_in
from compute.words import in_words, listed, size_in_words

MOST_BYTES = 10**9
_SAMPLES_AT_ONCE = 2**21
_LONGEST_RECORD = 60
_RECORD_SAMPLES = 24_576
"""EDF+ allows a record 61,440 bytes, of which this leaves a fifth for marks."""
_STEPS = 2**16 - 2
_SLACK = 1e-6


@dataclass(frozen=True)
class ExportedClip:
    """A whole number of EDF records, from one stretch or from several that follow without a gap."""

    folder: Path
    timeline: Timeline
    stretches: Sequence[Stretch]
    channels: Sequence[Channel]
    start: float
    """The patient time of its first sample."""
    record: float
    """The seconds in one record."""
    records: int

    @property
    def end(self) -> float:
        return self.start + self.record * self.records

    def edf(self, marks: Sequence[Annotation]) -> Iterator[bytes]:
        """The file, a part at a time. `marks` count from `start`. A first reading finds each signal's range."""
        lowest, highest = np.full(len(self.channels), np.nan), np.full(len(self.channels), np.nan)
        are_codes = np.array([channel.kind == "trigger" for channel in self.channels])
        missing = []
        for start, block in self._blocks():
            lowest = np.fmin(lowest, [np.fmin.reduce(samples) for samples in block])
            highest = np.fmax(highest, [np.fmax.reduce(samples) for samples in block])
            are_codes &= [(np.rint(samples) == samples).all() for samples in block]
            for channel, samples in zip(self.channels, block, strict=True):
                missing += _missing_samples(channel, samples, start)
        highest = np.where(are_codes, np.fmax(highest, lowest + _STEPS), highest)  # a step of 1 keeps each code exact
        signals = [self._signal(*facts) for facts in zip(self.channels, lowest, highest, strict=True)]
        blocks = (block for _, block in self._blocks())
        return anonymous_edf(signals, self.record, self.records, blocks, [*marks, *missing])

    def _signal(self, channel: Channel, lowest: float, highest: float) -> WrittenSignal:
        unit = "uV" if channel.kind == "eeg" or microvolts_in(channel.unit) else channel.unit
        return fitted_signal(channel.name, unit, lowest, highest, round(channel.rate * self.record))

    def _blocks(self) -> Iterator[tuple[float, list[Floats]]]:
        """Some records at a time: their time in the clip, and each channel's samples."""
        at_once = max(1, int(_SAMPLES_AT_ONCE / (self.record * sum(channel.rate for channel in self.channels))))
        for first in range(0, self.records, at_once):
            block: dict[str, Floats] = {}
            for rate in {channel.rate for channel in self.channels}:
                names = [channel.name for channel in self.channels if channel.rate == rate]
                each = round(rate * self.record)
                samples = self._read(names, rate, first * each, min(first + at_once, self.records) * each)
                block.update(zip(names, samples, strict=True))
            yield first * self.record, [block[channel.name] for channel in self.channels]

    def _read(self, names: Sequence[str], rate: float, first: int, stop: int) -> Floats:
        """Samples `first` to `stop` of the clip. What is not finite comes as NaN."""
        samples = np.full((len(names), stop - first), np.nan)
        for stretch in reversed(self.stretches):  # where two overlap, the earlier is written last and so wins
            source = self.timeline.sources[stretch.source]
            shift = round((self.start - stretch.zero) * rate)
            low = max(first + shift, 0)
            high = min(stop + shift, source.recording.segments[stretch.segment].samples(rate))
            if low < high:
                numbers = _channel_numbers(source)
                read = read_source(self.folder, source, stretch.segment, [numbers[name] for name in names], low, high)
                samples[:, low - shift - first : high - shift - first] = read
        return np.where(np.isfinite(samples), samples, np.nan)


def plan_clip(
    folder: Path, timeline: Timeline, span: tuple[float, float], names: Collection[str] | None = None
) -> ExportedClip:
    """A clip of the named channels, or of all. Its span is fitted to whole EDF records."""
    start, end = span
    stretches = [each for each in timeline.stretches if each.start < end - _SLACK and each.end > start + _SLACK]
    if end <= start:
        raise InputError("A clip must end after it begins.")
    if not stretches:
        raise InputError("Nothing was recorded in that span.")
    channels = _shared_channels([timeline.sources[stretch.source] for stretch in stretches], names)
    rates = {channel.rate for channel in channels}
    for before, after in pairwise(stretches):
        if (gap := after.start - before.end) > 0.5 / max(rates):
            raise InputError(
                f"The recording stops for {in_words(gap) if gap >= 0.01 else 'a moment'} within that span. "
                "Save a clip on each side of the gap."
            )
    record = _record_seconds(rates)
    tick = record / math.gcd(*(round(rate * record) for rate in rates))  # every channel has a sample on each tick
    zero, earliest, latest = stretches[0].zero, stretches[0].start, stretches[-1].end
    longest = min(_RECORD_SAMPLES / sum(channel.rate for channel in channels), latest - earliest)
    record = tick * _ticks_a_record(round(record / tick), tick, longest)
    first_tick = math.ceil((earliest - zero) / tick - _SLACK)
    start = zero + tick * max(first_tick, math.floor((start - zero) / tick + _SLACK))
    fitting = math.floor((latest - zero - first_tick * tick) / record + _SLACK)
    records = min(fitting, math.ceil((min(end, latest) - start) / record - _SLACK))
    start = min(start, zero + tick * math.floor((latest - records * record - zero) / tick + _SLACK))
    if records < 1:
        raise InputError(f"A clip needs at least {in_words(record)} of unbroken EEG.")
    if (size := 2 * records * record * sum(channel.rate for channel in channels)) > MOST_BYTES:
        raise InputError(
            f"That clip would take {size_in_words(size)}; the most is {size_in_words(MOST_BYTES)}. "
            "Choose a shorter span or fewer channels."
        )
    return ExportedClip(folder, timeline, stretches, channels, start, record, records)


def _channel_numbers(source: Source) -> dict[str, int]:
    return {channel.name: number for number, channel in enumerate(source.recording.channels) if not channel.duplicate}


def _shared_channels(sources: Sequence[Source], names: Collection[str] | None) -> list[Channel]:
    held = [
        {
            (c.name, c.rate): c
            for c in source.recording.channels
            if not c.duplicate and (names is None or c.name in names)
        }
        for source in sources
    ]
    if differing := sorted({name for one in held for name, _ in one.keys() ^ held[0].keys()}):
        raise InputError(
            f"That span runs over files that did not record {listed(differing)} alike. Save a clip of each file."
        )
    if not held[0]:
        raise InputError("None of the chosen channels was recorded in that span.")
    return list(held[0].values())


def _record_seconds(rates: Collection[float]) -> float:
    """About a second, or the shortest longer time that holds a whole number of samples at every rate."""
    slowest = min(rates)
    for multiple in range(1, _LONGEST_RECORD + 1):
        seconds = multiple * max(1, round(slowest)) / slowest
        if all(abs(rate * seconds - round(rate * seconds)) < _SLACK for rate in rates):
            return seconds
    raise InputError("These channels' sampling rates do not fit in one EDF file. Hide all but those of one rate.")


def _ticks_a_record(usual: int, tick: float, longest: float) -> int:
    """Fewer than usual, if a record would last over `longest` seconds: the most whose length the header can hold."""
    most = max(1, int(longest / tick + _SLACK))

    def faults(ticks: int) -> tuple[float, bool]:
        return round(abs(float(record_length(ticks * tick)) / (ticks * tick) - 1), 12), usual % ticks > 0

    return usual if usual <= most else min(range(most, 0, -1), key=faults)


def _missing_samples(channel: Channel, samples: Floats, start: float) -> list[Annotation]:
    """EDF has no value for a missing sample, so a mark says where in a block they lie."""
    gone = np.flatnonzero(np.isnan(samples))
    if not len(gone):
        return []
    onset, duration = start + gone[0] / channel.rate, (gone[-1] + 1 - gone[0]) / channel.rate
    return [Annotation(onset=onset, duration=duration, text=f"Samples missing in {channel.name}")]
