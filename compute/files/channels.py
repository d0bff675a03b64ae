"""Turns a file's signals into channels: names, kinds, duplicates, and doubts about their units."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from compute.arrays import Floats
from compute.files.formats.common.scan import Signal
from compute.signals.kinds import INTRACRANIAL, classify, is_certain, settled_kind, unnamed_inputs
from compute.signals.labels import bare_label, electrodes_of, scalp_electrodes, tidy_names
from compute.signals.model import Channel, ChannelKind
from compute.signals.units import microvolts_in, scale_of
from compute.words import listed

_PLAUSIBLE_MICROVOLTS = (0.2, 5000.0)
"""Bounds on the median distance of a brain signal from its median. A wrong unit is out by 1,000 or more."""
_FEWEST_TO_JUDGE = 32
LEFT_OUT = "Left out of analyses, as their labels suggest sensors or spare inputs"
_SAME = "Recorded twice, and counted once"
_SAME_PLACE = "Named twice with different samples, of which only the first is used"
_NO_UNIT = "No voltage unit is given, so microvolts are assumed"
_TOO_SMALL = f"Too small for EEG, at under {_PLAUSIBLE_MICROVOLTS[0]:g} µV"
_TOO_LARGE = f"Too large for EEG, at over {_PLAUSIBLE_MICROVOLTS[1]:,g} µV"
_NUMBERED = "Different signals share a name, so the later ones are numbered"


def describe_channels(signals: Sequence[Signal], probes: Sequence[Floats]) -> tuple[list[Channel], list[str]]:
    """The channels and the warnings about them. `probes` holds a few stretches of each signal, as [stretch, time]."""
    guessed = classify([signal.label for signal in signals], [signal.unit for signal in signals])
    stated = [signal.kind or _kind_in_label(signal.label) for signal in signals]
    kinds = [settled_kind(s.label, guess, told) for s, guess, told in zip(signals, guessed, stated, strict=True)]
    brain = iter(_brain_names([signal for signal, kind in zip(signals, kinds, strict=True) if kind == "eeg"]))
    channels = [
        Channel(
            label=signal.label,
            name=(next(brain) if kind == "eeg" else bare_label(signal.label)) or f"Unnamed {number}",
            kind=kind,
            rate=signal.rate,
            unit=signal.unit,
            amplitude=_amplitude(probe),
            bad=signal.bad,
        )
        for number, (signal, kind, probe) in enumerate(zip(signals, kinds, probes, strict=True), start=1)
    ]
    channels, warnings = _settle_repeats(channels, probes)
    unused = unnamed_inputs([signal.label for signal in signals])
    if spare := [channels[index].name for index in unused if kinds[index] != "eeg"]:
        warnings.append(f"Taken as unused amplifier inputs: {listed(spare)}. Correct the kind of any that is in use.")
    warnings += left_out_warning([c for n, c in enumerate(channels) if not stated[n] and n not in unused])
    warnings += _mirror_warnings([c.name for c in channels if c.kind == "eeg" and not c.duplicate])
    return channels, list(with_unit_warnings(warnings, channels))


def left_out_warning(channels: Sequence[Channel]) -> list[str]:
    """Names those of `channels` that are no brain signals by a guess alone."""
    doubtful = [c.name for c in channels if c.kind != "eeg" and not is_certain(c.label, c.unit)]
    return [f"{LEFT_OUT}: {listed(doubtful, 40)}. Correct the kind of any that is a brain signal."] if doubtful else []


def _kind_in_label(label: str) -> ChannelKind | None:
    """EDF+ puts the type in front, as in `SEEG HR1`."""
    word, _, rest = label.upper().partition(" ")
    return "eeg" if rest and word in INTRACRANIAL and not is_certain(label, "") else None


def _brain_names(signals: Sequence[Signal]) -> list[str]:
    """A channel with a reference of its own is named as a pair. The reference that most of them share is left off."""
    references = Counter(signal.reference for signal in signals)
    shared = {reference for reference, users in references.items() if users > max(1, len(signals) / 2)}
    labels = []
    for signal in signals:
        pair = f"{bare_label(signal.label)}-{bare_label(signal.reference)}"
        own = signal.reference and signal.reference not in shared and len(electrodes_of(pair)) == 2
        labels.append(pair if own else signal.label)
    return tidy_names(labels)


def _settle_repeats(channels: list[Channel], probes: Sequence[Floats]) -> tuple[list[Channel], list[str]]:
    """A namesake is a duplicate if its samples or its place on the scalp are the same. Others are numbered."""
    on_scalp = scalp_electrodes(channel.name for channel in channels if channel.kind == "eeg")
    earlier: dict[str, list[int]] = defaultdict(list)
    taken = {channel.name for channel in channels}
    settled, outcomes = list(channels), defaultdict(list)
    for index, channel in enumerate(channels):
        namesakes = earlier[channel.name]
        twins = [n for n in namesakes if np.array_equal(probes[n], probes[index], equal_nan=True)]
        if twins or (namesakes and on_scalp.issuperset(electrodes_of(channel.name))):
            name = settled[(twins or namesakes)[0]].name
            settled[index] = channel.model_copy(update={"duplicate": True, "name": name})
            outcomes[_SAME if twins else _SAME_PLACE].append(settled[index])
            continue
        if namesakes:
            name = next(new for n in count(2) if (new := f"{channel.name} ({n})") not in taken)
            taken.add(name)
            settled[index] = channel.model_copy(update={"name": name})
            outcomes[_NUMBERED].append(settled[index])
        namesakes.append(index)
    brain = {outcome: [c.name for c in those if c.kind == "eeg"] for outcome, those in outcomes.items()}
    return settled, [f"{outcome}: {listed(names)}." for outcome, names in brain.items() if names]


def _mirror_warnings(names: Sequence[str]) -> list[str]:
    pairs = [electrodes_of(name) for name in names]
    return [
        f"{name} is {'-'.join(pair[::-1])} upside down. Mark one of them bad, or their link will look strong."
        for index, (name, pair) in enumerate(zip(names, pairs, strict=True))
        if len(pair) == 2 and pair[::-1] in pairs[:index]
    ]


def with_unit_warnings(warnings: Sequence[str], channels: Sequence[Channel]) -> tuple[str, ...]:
    """The warnings, with those about units as the channels now call for."""
    used = [channel for channel in channels if channel.kind == "eeg" and not channel.duplicate]
    doubts = {_NO_UNIT: [c.name for c in used if microvolts_in(c.true_unit or c.unit) is None]}
    if any(channel.amplitude is not None for channel in channels):
        low, high = _PLAUSIBLE_MICROVOLTS
        sizes = {c.name: c.amplitude * scale_of(c) for c in used if c.amplitude and not c.bad}
        doubts[_TOO_SMALL] = [name for name, size in sizes.items() if size < low]
        doubts[_TOO_LARGE] = [name for name, size in sizes.items() if size > high]
    fresh = [f"{doubt}: {listed(names)}. Set the unit if it is wrong." for doubt, names in doubts.items() if names]
    return (*(warning for warning in warnings if not warning.startswith(tuple(doubts))), *fresh)


def _amplitude(probe: Floats) -> float:
    """The median over the stretches that are finite and not flat, or 0."""
    finite = probe[np.isfinite(probe).all(axis=1)]
    if finite.size < _FEWEST_TO_JUDGE:
        return 0.0
    sizes = np.median(np.abs(finite - np.median(finite, axis=1, keepdims=True)), axis=1)
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0
