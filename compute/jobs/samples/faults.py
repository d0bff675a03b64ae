"""Channels that carry no brain signal, judged on a few stretches of a recording. docs/importing.md has the limits."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compute.arrays import Bools, Floats
from compute.files.opening import read_source
from compute.signals.hum import MAINS
from compute.signals.labels import contact_of, electrodes_of, group_of, scalp_electrodes, scalp_position
from compute.signals.source import Source

_SECONDS, _STRETCHES = 2, 8
FLAT = "Flat: next to no signal. Keep it if it is the recording's reference."
SATURATED = "Saturated: cut off at the amplifier's limit."
OPEN = "Probably not plugged in: like the distant {}, and unlike the electrodes around it."
HUM = "Mains hum: larger than its EEG, and far larger than in the other channels."
DUPLICATE = "Duplicate: the same trace as {}, or that trace upside down."


class Fault(NamedTuple):
    name: str
    reason: str  # one of the above, whose gap `alike` fills
    alike: list[str]
    glimpse: dict[str, Floats]
    """One stretch in microvolts, by name: of the channel, then of its copy or a typical channel."""


def find_faults(folder: Path, source: Source, seizures: Sequence[tuple[float, float]] = ()) -> list[Fault]:
    """`seizures` count from the recording's start, and are avoided where it has room."""
    segments, channels = source.recording.segments, source.recording.channels
    every = [(n, k, s.start + k * _SECONDS) for n, s in enumerate(segments) for k in range(int(s.duration / _SECONDS))]
    free = [each for each in every if not any(a - _SECONDS < each[2] < b for a, b in seizures)]
    pool, faults = every if len(free) < 2 else free, list[Fault]()
    chosen = [pool[round(n)] for n in np.linspace(0, len(pool) - 1, min(len(pool), _STRETCHES))]
    for rate in sorted({channel.rate for channel in channels if channel.kind == "eeg" and channel.rate >= 50}):
        rows = [n for n, c in enumerate(channels) if c.kind == "eeg" and c.rate == rate and not c.duplicate]
        size = int(_SECONDS * rate)
        read = (read_source(folder, source, segment, rows, k * size, (k + 1) * size) for segment, k, _ in chosen)
        finite = (np.nan_to_num(samples, posinf=0, neginf=0) for samples in read)
        if len(measured := [_measure(samples, rate) for samples in finite if np.diff(samples).any()]) > 1:
            faults += _judge(measured, [channels[n].name for n in rows], ictal=len(free) < 2)
    return faults


def _measure(samples: Floats, rate: float) -> tuple[Floats | Bools, ...]:
    from scipy.ndimage import maximum_filter1d

    shown, span = samples[:, :: max(1, int(rate / 240))].astype(np.float32), np.ptp(samples, axis=1, keepdims=True)
    room = np.minimum(shown - shown.min(axis=1, keepdims=True), shown.max(axis=1, keepdims=True) - shown)
    clipped = ((room[:, 1:] < span / 1000) & (np.abs(np.diff(shown)) < span / 1000)).mean(axis=1)
    held = maximum_filter1d(room, round(0.3 / _SECONDS * len(shown.T)), mode="wrap") < span / 200  # longer than a wave
    stuck = (held & (span > 2 * np.median(span))).any(axis=1)
    taper, hertz = np.hanning(samples.shape[1]), np.fft.rfftfreq(samples.shape[1], 1 / rate)
    spectra = np.fft.rfft((samples - samples.mean(axis=1, keepdims=True)) * taper) * 2.31 / len(taper)  # RMS µV
    band, lines = spectra[:, (hertz >= 1) & (hertz <= 45)], [(hertz > 45) & ((hertz + 1) % m <= 2) for m in MAINS]
    size, hum = np.linalg.norm(band, axis=1), np.max([np.linalg.norm(spectra[:, at], axis=1) for at in lines], axis=0)
    return shown, size, hum, clipped, stuck, (band @ band.conj().T).real / (np.outer(size, size) + 1e-300)


def _judge(measured: list[tuple[Floats | Bools, ...]], names: list[str], ictal: bool) -> Iterator[Fault]:
    """What a seizure could mimic must hold in every stretch, lead-in included, or does not count if `ictal`."""
    shown, size, hum, clipped, stuck, correlation = map(np.array, zip(*measured, strict=True))
    typical = np.array([[np.median(each[each >= each.max() / 1e9])] for each in size])  # of those with any signal
    unplugged, misplaced = _open_inputs(correlation, names, (np.median(size - typical, axis=0) > 0) & (not ictal))
    found = {
        FLAT: (size <= np.minimum(typical / 20, 5)).all(axis=0),
        SATURATED: ((clipped > 0.05).all(axis=0) | (stuck.sum(axis=0) >= 2)) & (not ictal),
        OPEN: unplugged.any(axis=1),
        HUM: (hum > np.maximum(size, 3 * np.median(hum, axis=1, keepdims=True))).mean(axis=0) > 0.5,
    }
    differs, kept = (1 - np.abs(correlation)).max(axis=0), np.zeros(len(names), dtype=bool)
    copies = differs < np.clip(np.median(differs) / 300, 1e-6, 1e-6 if ictal else 1e-3)  # a loud reference lowers all
    for row in np.argsort(misplaced, kind="stable"):
        reason = next((reason for reason, has in found.items() if has[row]), DUPLICATE)
        alike = np.flatnonzero(copies[row] & kept if reason == DUPLICATE else unplugged[row])
        kept[row] = reason == DUPLICATE and not len(alike)
        if not kept[row]:
            other = alike[0] if reason == DUPLICATE else np.abs(size - typical).sum(axis=0).argmin()
            at = clipped[:, row].argmax() if reason == SATURATED else len(shown) // 2
            glimpse = {names[n]: shown[at, n].copy() for n in (row, other)}
            yield Fault(names[row], reason, [names[n] for n in alike], glimpse)


def _open_inputs(correlation: Floats, names: list[str], loud: Bools) -> tuple[Bools, Bools]:
    """The pairs that are alike though far apart, each unlike its neighbours; and the channels that are so unlike."""
    cap = scalp_electrodes(names)
    places = np.array([scalp_position(n) if cap >= set(electrodes_of(n)) else (np.nan, np.nan) for n in names])
    groups, contacts = np.array([group_of(n, bool(cap)) for n in names]), np.array([contact_of(n) or 0 for n in names])
    along = np.where(groups[:, None] == groups, np.abs(contacts[:, None] - contacts) / 1000, 9)
    distance = np.fmin(np.linalg.norm(places[:, None] - places, axis=2), np.where(np.isnan(places[:, 0]), along, 9))
    nearest, apart = np.argsort(distance - np.eye(len(names)))[:, 1:5], 1 - np.median(correlation, axis=0)
    around = np.take_along_axis(1 - np.abs(1 - apart), nearest, axis=1)
    twins = (distance > 1) & (apart <= 0.2) & (correlation.min(axis=0) > 0.5)  # over a head's radius apart
    # Open inputs may lie side by side, so a neighbour that is itself suspect vouches for none.
    suspect = (twins & ((2 * apart[:, :, None] < around[:, None]).sum(axis=2) >= 3)).any(axis=1)
    closest = np.where(suspect[nearest], 1, around).min(axis=1, initial=1)
    misplaced = closest > np.clip(1.5 * np.median(around.min(axis=1, initial=1)), 0.3, 0.7)
    twins &= (suspect & misplaced)[:, None] & (2 * apart < closest[:, None])
    # Off the scalp it takes three loud ones: two shafts may meet, and quiet contacts all show the reference.
    twins, on_cap = twins & twins.T, np.isin(names, list(cap))
    several = loud & [len(set(groups[row & loud])) > 1 for row in twins]
    return twins & (np.outer(on_cap, on_cap) | (np.outer(loud, loud) & (several[:, None] | several))), misplaced
