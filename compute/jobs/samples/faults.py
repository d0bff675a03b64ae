"""Channels that carry no brain signal, judged on a few stretches of a recording. docs/formats.md has the limits."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compute.arrays import Bools, Floats
from compute.files.opening import read_source
from compute.signals.hum import MAINS
from compute.signals.labels import is_scalp
from compute.signals.open_inputs import drifting_pairs, open_pairs, unlike_neighbours
from compute.signals.source import Source
from compute.words import listed

FLAT = "Flat: next to no signal. Keep it if it is the recording's reference."
SATURATED = "Saturated: cut off at the amplifier's limit."
OPEN = "Probably not plugged in: like the distant {}, and unlike the electrodes around it."
HUM = "Mains hum: larger than its EEG, and far more so than in the other channels."
DUPLICATE = "Duplicate: the same trace as {}, or that trace upside down."

Spans = Sequence[tuple[float, float]]

_LOWEST_RATE = 50  # below it there is too little of the EEG to judge
_SECONDS, _STRETCHES = 2, 8  # little enough to read for each file of a long stay
_DRIFT_STRETCHES = 32  # each gives only one point of the drift
_LOW_HZ, _HIGH_HZ = 1, 45  # the EEG between drift and hum
_POSTICTAL_SECONDS, _SECONDS_IF_NO_END = 30, 300  # suppression after a seizure would pass for flat
_FLAT_SHARE, _FLAT_MICROVOLTS = 0.05, 5  # both, since good EEG is tiny beside a widespread seizure
_AT_LIMIT, _CLIPPED_SHARE = 0.001, 0.05  # of the range, and of the samples: a wave's peak passes sooner
_NEAR_LIMIT, _STUCK_SECONDS = 0.005, 0.3  # a blocked amplifier creeps, and for longer than a wave lasts
_OVER_USUAL_HUM, _SLIGHT_HUM = 3, 0.25  # hum in all channels is for the notch, unless it is slight beside their EEG
_EXACT_COPY, _NEAR_COPY = 1e-6, 1e-3  # 1 - |correlation|; a seizure can make neighbours near copies
_CLOSER_THAN_USUAL = 300  # a loud reference brings all pairs close


class Fault(NamedTuple):
    name: str
    reason: str  # one of the above, whose gap `alike` fills
    alike: list[str]
    glimpse: dict[str, Floats]
    """One stretch in microvolts, by name: of the channel, then of its copy or a typical channel."""

    @property
    def sentence(self) -> str:
        return self.reason.format(listed(self.alike, 3))

    def is_settled(self, bad: set[str]) -> bool:
        """Whether the channel, or the one that it copies, is among those marked `bad`."""
        return self.name in bad or (self.reason == DUPLICATE and bad.issuperset(self.alike))


class StretchMeasures(NamedTuple):
    """By channel."""

    traces: Floats  # thinned to about 240 Hz
    headroom: Floats  # from each sample to its trace's nearer extreme, as a share of the range; 1 if it has none
    size: Floats  # of the EEG, in RMS microvolts
    typical_size: float  # the median of those with any signal
    hum: Floats  # in RMS microvolts
    correlation: Floats  # of the EEG, for each pair
    broadband_correlation: Floats  # of all but drift and hum


def seizure_span(onset: float, end: float | None = None) -> tuple[float, float]:
    """The time in which a seizure may make a good channel look bad."""
    return onset, onset + _SECONDS_IF_NO_END if end is None else end + _POSTICTAL_SECONDS


def find_faults(folder: Path, source: Source, seizures: Spans = ()) -> list[Fault]:
    """`seizures` count from the recording's start, and are avoided where it has room."""
    channels = source.recording.channels
    ictal = len(_places(source, _STRETCHES, seizures)) < 2
    places = _places(source, _STRETCHES, () if ictal else seizures)
    faults: list[Fault] = []
    for rate in sorted({c.rate for c in channels if c.kind == "eeg" and c.rate >= _LOWEST_RATE}):
        rows = [row for row, c in enumerate(channels) if c.kind == "eeg" and c.rate == rate and not c.duplicate]
        names = [channels[row].name for row in rows]
        stretches = [_measure(samples, rate) for samples in _read(folder, source, rows, rate, places)]
        if len(stretches) > 1:
            drift_places = _places(source, _DRIFT_STRETCHES) if is_scalp(names) else []
            taper = np.hanning(int(_SECONDS * rate))  # keeps a seizure's rhythm out of the mean level
            levels = np.array([samples @ taper for samples in _read(folder, source, rows, rate, drift_places)])
            faults += sorted(_judge(stretches, levels, names, ictal), key=lambda fault: names.index(fault.name))
    return faults


def _places(source: Source, most: int, avoided: Spans = ()) -> list[tuple[int, int]]:
    """Stretches spread evenly over the recording: each one's segment, and its number there."""
    free = [np.empty((0, 2), dtype=int)]
    for index, segment in enumerate(source.recording.segments):
        numbers = np.arange(int(segment.duration / _SECONDS))
        for start, end in avoided:
            times = segment.start + numbers * _SECONDS
            numbers = numbers[(times <= start - _SECONDS) | (times >= end)]
        free.append(np.column_stack([np.full_like(numbers, index), numbers]))
    places = np.concatenate(free)
    return [tuple(places[round(at)].tolist()) for at in np.linspace(0, len(places) - 1, min(len(places), most))]


def _read(
    folder: Path, source: Source, rows: list[int], rate: float, places: list[tuple[int, int]]
) -> Iterator[Floats]:
    length = int(_SECONDS * rate)
    for segment, number in places:
        samples = read_source(folder, source, segment, rows, number * length, (number + 1) * length)
        samples = np.nan_to_num(samples, posinf=0, neginf=0)
        if np.diff(samples).any():  # a pause in all channels says nothing of any
            yield samples


def _measure(samples: Floats, rate: float) -> StretchMeasures:
    taper, hertz = np.hanning(samples.shape[1]), np.fft.rfftfreq(samples.shape[1], 1 / rate)
    to_rms = np.sqrt(2 / np.mean(taper**2)) / len(taper)
    spectra = np.fft.rfft((samples - samples.mean(axis=1, keepdims=True)) * taper) * to_rms
    eeg = spectra[:, (hertz >= _LOW_HZ) & (hertz <= _HIGH_HZ)]
    size = np.linalg.norm(eeg, axis=1)
    near_harmonics = [(hertz > _HIGH_HZ) & ((hertz + 1) % mains <= 2) for mains in MAINS]  # within 1 Hz
    traces = samples[:, :: max(1, int(rate / 240))].astype(np.float32)
    low, high = traces.min(axis=1, keepdims=True), traces.max(axis=1, keepdims=True)
    return StretchMeasures(
        traces=traces,
        headroom=np.divide(np.minimum(traces - low, high - traces), high - low, np.ones_like(traces), where=high > low),
        size=size,
        typical_size=float(np.median(size[size >= size.max() / 1e9])),
        hum=np.max([np.linalg.norm(spectra[:, near], axis=1) for near in near_harmonics], axis=0),
        correlation=_correlation(eeg),
        broadband_correlation=_correlation(spectra[:, (hertz >= _LOW_HZ) & ~np.any(near_harmonics, axis=0)]),
    )


def _correlation(spectra: Floats) -> Floats:
    scaled = spectra / (np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-100)
    return np.asarray((scaled @ scaled.conj().T).real)


def _judge(stretches: list[StretchMeasures], levels: Floats, names: list[str], ictal: bool) -> Iterator[Fault]:
    """What a seizure could mimic must hold in every stretch, lead-in included, or does not count if `ictal`."""
    correlations = np.array([each.correlation for each in stretches])
    broadband = np.array([each.broadband_correlation for each in stretches])
    excess = np.array([each.size - each.typical_size for each in stretches])
    loud = (np.median(excess, axis=0) > 0) & (not ictal)
    unplugged = open_pairs(broadband, names, loud) | drifting_pairs(levels, names)
    found: dict[str, Bools] = {
        FLAT: _flat(stretches),
        SATURATED: (_clipped(stretches) | _stuck(stretches)) & (not ictal),
        OPEN: np.asarray(unplugged.any(axis=1)),
        HUM: _humming(stretches),
    }
    copies, good = _copies(correlations, ictal), np.zeros(len(names), dtype=bool)
    # Of two copies the one that fits its neighbours comes first, and is kept.
    misfit = np.nanmin(unlike_neighbours(np.median(correlations, axis=0), names), axis=1, initial=1)
    for row in np.argsort(misfit.round(2), kind="stable"):
        reason = next((reason for reason, has in found.items() if has[row]), None)
        if reason:
            alike, beside = np.flatnonzero(unplugged[row]), np.abs(excess).sum(axis=0).argmin()
        elif len(alike := np.flatnonzero(copies[row] & good)):
            reason, beside = DUPLICATE, alike[0]
        else:
            good[row] = True
            continue
        most_cut_off = max(stretches, key=lambda each: np.sum(each.headroom[row] < _AT_LIMIT))
        shown = most_cut_off if reason == SATURATED else stretches[len(stretches) // 2]
        glimpse = {names[each]: shown.traces[each].copy() for each in (row, beside)}
        yield Fault(names[row], reason, [names[each] for each in alike], glimpse)


def _flat(stretches: list[StretchMeasures]) -> Bools:
    tiny = [each.size <= min(_FLAT_SHARE * each.typical_size, _FLAT_MICROVOLTS) for each in stretches]
    return np.asarray(np.all(tiny, axis=0))


def _clipped(stretches: list[StretchMeasures]) -> Bools:
    cut_off = [np.mean(each.headroom < _AT_LIMIT, axis=1) > _CLIPPED_SHARE for each in stretches]
    return np.asarray(np.all(cut_off, axis=0))


def _stuck(stretches: list[StretchMeasures]) -> Bools:
    """The channels that stay at their limit for a while, in two stretches or more."""
    from scipy.ndimage import maximum_filter1d

    headroom = np.array([each.headroom for each in stretches])
    length = round(_STUCK_SECONDS / _SECONDS * headroom.shape[2])
    stays = (maximum_filter1d(headroom, length, mode="wrap") < _NEAR_LIMIT).any(axis=2)
    return np.asarray(stays.sum(axis=0) >= 2)


def _humming(stretches: list[StretchMeasures]) -> Bools:
    votes = []
    for each in stretches:
        usual = np.median(each.hum)
        stands_out = (each.hum > _OVER_USUAL_HUM * usual) | (usual < _SLIGHT_HUM * each.typical_size)
        votes.append((each.hum > each.size) & stands_out)
    return np.asarray(np.mean(votes, axis=0) > 0.5)


def _copies(correlations: Floats, ictal: bool) -> Bools:
    """The pairs that are the same trace in every stretch, whatever their gain and sign."""
    difference = (1 - np.abs(correlations)).max(axis=0)
    limit = np.clip(np.median(difference) / _CLOSER_THAN_USUAL, _EXACT_COPY, _EXACT_COPY if ictal else _NEAR_COPY)
    return np.asarray(difference < limit)
