"""Turns a file's signals into channels: names, kinds, duplicates, and doubts about their units."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from compute.arrays import Floats
from compute.files.formats.common.scan import Signal
from compute.signals.kinds import classify, unnamed_inputs
from compute.signals.labels import bare_label, electrodes_of, scalp_electrodes, tidy_names
from compute.signals.model import Channel
from compute.signals.units import microvolts_in, scale_of
from compute.words import listed

_PLAUSIBLE_MICROVOLTS = (0.2, 5000.0)
"""Bounds on the median distance of a brain signal from its median. A wrong unit is out by 1,000 or more."""
_FEWEST_TO_JUDGE = 32
_SAME = "Recorded twice, and counted once"
_SAME_PLACE = "Named twice with different samples, of which only the first is used"
_NUMBERED = "Different signals share a name, so the later ones are numbered"


def describe_channels(signals: Sequence[Signal], probes: Sequence[Floats]) -> tuple[list[Channel], list[str]]:
    """The channels and the warnings about them. `probes` holds a few stretches of each signal, as [stretch, time]."""
    guessed = classify([signal.label for signal in signals], [signal.unit for signal in signals])
    kinds = [
        signal.kind if signal.kind and (kind == "eeg" or signal.kind != "other") else kind
        for signal, kind in zip(signals, guessed, strict=True)
    ]
    brain = iter(tidy_names([signal.label for signal, kind in zip(signals, kinds, strict=True) if kind == "eeg"]))
    channels = [
        Channel(
            label=signal.label,
            name=(next(brain) if kind == "eeg" else bare_label(signal.label)) or f"Unnamed {number}",
            kind=kind,
            rate=signal.rate,
            unit=signal.unit,
            bad=signal.bad,
        )
        for number, (signal, kind) in enumerate(zip(signals, kinds, strict=True), start=1)
    ]
    channels, warnings = _settle_repeats(channels, probes)
    if spare := [channels[index].name for index in unnamed_inputs([signal.label for signal in signals])]:
        warnings.append(f"Taken as unused amplifier inputs: {listed(spare)}. Correct the kind of any that is in use.")
    used = [(c, probe) for c, probe in zip(channels, probes, strict=True) if c.kind == "eeg" and not c.duplicate]
    return channels, warnings + _mirror_warnings([channel.name for channel, _ in used]) + _unit_warnings(used)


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


def _unit_warnings(used: Sequence[tuple[Channel, Floats]]) -> list[str]:
    low, high = _PLAUSIBLE_MICROVOLTS
    sizes = {c.name: _amplitude(probe) * scale_of(c) for c, probe in used if not c.bad}
    doubts = {
        "No voltage unit is given, so microvolts are assumed": [
            channel.name for channel, _ in used if microvolts_in(channel.unit) is None
        ],
        f"Too small for EEG, at under {low:g} µV": [name for name, size in sizes.items() if 0 < size < low],
        f"Too large for EEG, at over {high:,g} µV": [name for name, size in sizes.items() if size > high],
    }
    return [f"{doubt}: {listed(names)}. Set the unit if it is wrong." for doubt, names in doubts.items() if names]


def _amplitude(probe: Floats) -> float:
    """The median over the stretches that are finite and not flat, or 0."""
    finite = probe[np.isfinite(probe).all(axis=1)]
    if finite.size < _FEWEST_TO_JUDGE:
        return 0.0
    sizes = np.median(np.abs(finite - np.median(finite, axis=1, keepdims=True)), axis=1)
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0
