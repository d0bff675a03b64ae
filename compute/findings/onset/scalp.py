"""The side of a scalp seizure: its first lasting rhythm that is clearly larger over one hemisphere."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.findings.onset.frames import Review, read_frames, traces_of
from compute.jobs.onset.clip import Clip
from compute.jobs.onset.plan import FIRST_SECONDS, REFERENCE_END, CentredWindows
from compute.jobs.onset.result import OnsetResult
from compute.signals.labels import Side
from compute.signals.montages import longitudinal_chains

SIDES: tuple[Side, Side] = ("left", "right")
WINDOW, STEP = 3.0, 0.5
BAND = (2.5, 14.0)
OVER_BACKGROUND, OVER_OTHER_SIDE = 2.5, 1.5
"""The first is a ratio of powers, and the second of amplitudes."""
SHORTEST_RUN, LARGEST_STEP, LATEST = 4.0, 1.5, 45.0
_FRAMES_OF_A_RUN = round(SHORTEST_RUN / STEP) + 1
_SMOOTHED_FRAMES, _SMOOTHED_FREQUENCIES, _BACKGROUND_FREQUENCIES = 5, 3, 13


class _Peak(NamedTuple):
    """The largest rhythm of a frame that is lateralised."""

    time: float
    side: Side
    pair: str
    frequency: float


@dataclass(frozen=True)
class Rhythm:
    """A run of lateralised frames. Times are their centres, in seconds from the mark."""

    side: Side
    start: float
    end: float
    frequency: float
    """The median over its first 4 s. Most rhythms slow down later."""
    pairs: tuple[str, ...]
    """Those in which it is largest in those seconds, the most frequent first."""

    @property
    def is_late(self) -> bool:
        return self.start > FIRST_SECONDS


@dataclass(frozen=True)
class ScalpReading:
    pairs: tuple[str, ...]
    """Those that were compared."""
    times: Floats
    sizes: Floats
    """`[frame, side]`: the microvolts by which each side's largest rhythm exceeds its background."""
    counted: Bools
    """The frames in which a rhythm would count."""
    rhythm: Rhythm | None
    was_there_before: bool = False
    """Whether that side has such a rhythm well before the mark too, as with a one-sided mu or a breach rhythm."""

    @property
    def unreadable(self) -> float:
        """Seconds that count and cannot be read, up to the rhythm if there is one."""
        before = self.times < (self.rhythm.start if self.rhythm else np.inf)
        return STEP * float((self.counted & before & np.isnan(self.sizes[:, 0])).sum())

    @property
    def is_readable(self) -> bool:
        """With no rhythm, that takes EEG enough for one, and no gap in which one could hide."""
        return bool(self.rhythm or (self.counted.sum() >= _FRAMES_OF_A_RUN and self.unreadable < SHORTEST_RUN))


UNREADABLE = ScalpReading((), np.empty(0), np.empty((0, 2)), np.empty(0, bool), None)


def read_scalp(chains: OnsetResult, review: Review) -> ScalpReading | None:
    """From the clip in the longitudinal montage. None until that is stored."""
    plan = chains.plan
    frames = read_frames(chains, traces_of(plan, "longitudinal"), review.artefacts)
    if frames is None or (stored := chains.read("frames", "eeg_times", "eeg")) is None:
        return None
    mirrored, (start, end) = _mirrored_pairs(plan.channels), plan.span
    windows = CentredWindows(WINDOW, STEP, range(-1000, 1000)).between(start + WINDOW / 2, end - WINDOW / 2)
    if not mirrored.size or not windows.numbers or plan.flow_rate <= 2 * BAND[1]:
        return UNREADABLE
    samples = stored[1].T[mirrored.ravel()]
    frequencies, power = _spectra(Clip(samples, np.zeros(samples.shape, bool), plan.flow_rate, stored[0][0]), windows)
    # A spectrum is spoilt by whatever touches the windows that are averaged into it, and spoils its mirror too.
    reach = (WINDOW + (_SMOOTHED_FRAMES - 1) * STEP - plan.windows("frames").length) / 2
    near = np.abs(windows.centres[:, None] - plan.windows("frames").centres) <= reach
    spoilt = near @ np.isnan(frames.log_line_length[:, mirrored]).any(axis=1)
    power = np.where(spoilt[:, None, :, None], 0, power.reshape(len(power), *mirrored.shape, -1))
    names = np.array(plan.channels)[mirrored]
    return _reading(windows.centres, frequencies, power, names, ~spoilt, min(LATEST, review.end or LATEST))


def _mirrored_pairs(channels: Sequence[str]) -> Ints:
    """`[side, pair]`: the channels' numbers. The midline is left out, and so are the pairs that see the eyes."""
    left_outer, right_outer, left_inner, right_inner, _ = longitudinal_chains(channels)
    beside = zip(left_outer[1:] + left_inner[1:], right_outer[1:] + right_inner[1:], strict=True)
    return np.array([pair for pair in beside if None not in pair], int).reshape(-1, 2).T


def _spectra(clip: Clip, windows: CentredWindows) -> tuple[Floats, Floats]:
    """The frequencies, and the smoothed power as `[frame, channel, frequency]`."""
    from scipy import ndimage, signal

    cut = np.array(list(clip.cut(windows)))
    frequencies, power = signal.periodogram(cut, clip.rate, "hann", detrend="linear", scaling="spectrum")
    kept = frequencies < 2 * BAND[1]
    smoothed = ndimage.uniform_filter(power[..., kept], (_SMOOTHED_FRAMES, 1, _SMOOTHED_FREQUENCIES), mode="nearest")
    return frequencies[kept], smoothed


def _reading(
    times: Floats, frequencies: Floats, power: Floats, names: np.ndarray, usable: Bools, end: float
) -> ScalpReading:
    """`power[frame, side, pair, frequency]`, `names[side, pair]` and `usable[frame, pair]`."""
    from scipy import ndimage

    background = ndimage.median_filter(power, (1, 1, 1, _BACKGROUND_FREQUENCIES), mode="nearest")
    is_rhythm = (power > OVER_BACKGROUND * background) & (frequencies >= BAND[0]) & (frequencies <= BAND[1] + 1e-6)
    excess = np.where(is_rhythm, power - background, 0)
    counted = (times >= 0) & (times <= end)
    peaks = []
    for frame in np.flatnonzero(is_rhythm.any(axis=(1, 2, 3))).tolist():
        side, pair, line = map(int, np.unravel_index(excess[frame].argmax(), excess.shape[1:]))
        if power[frame, side, pair, line] >= OVER_OTHER_SIDE**2 * power[frame, 1 - side, :, line].max():
            peaks.append(_Peak(float(times[frame]), SIDES[side], str(names[side, pair]), float(frequencies[line])))
    rhythm = next(_rhythms([peak for peak in peaks if 0 <= peak.time <= end]), None)
    earlier = _rhythms([peak for peak in peaks if peak.time <= REFERENCE_END])
    was_there = bool(
        rhythm and any(each.side == rhythm.side and _alike(each.frequency, rhythm.frequency) for each in earlier)
    )
    # Averaged over three lines of a Hann spectrum, a sine has a quarter of its amplitude's square.
    sizes = np.where(usable.any(axis=1, keepdims=True), 2 * np.sqrt(excess.max(axis=(2, 3))), np.nan)
    return ScalpReading(
        tuple(names[:, usable[counted].any(axis=0)].ravel().tolist()), times, sizes, counted, rhythm, was_there
    )


def _rhythms(peaks: Sequence[_Peak]) -> Iterator[Rhythm]:
    """Each run of lateralised frames that is long enough."""
    runs = [[peak] for peak in peaks[:1]]
    for last, peak in pairwise(peaks):
        if (peak.time, peak.side) != (last.time + STEP, last.side) or not _alike(peak.frequency, last.frequency):
            runs.append([])
        runs[-1].append(peak)
    for run in runs:
        if len(opening := run[:_FRAMES_OF_A_RUN]) == _FRAMES_OF_A_RUN:
            pairs = tuple(name for name, _ in Counter(peak.pair for peak in opening).most_common())
            yield Rhythm(run[0].side, run[0].time, run[-1].time, median(peak.frequency for peak in opening), pairs)


def _alike(one: float, other: float) -> bool:
    return abs(one - other) <= LARGEST_STEP
