"""Which channels a seizure starts in and soon spreads to, and in how many of a patient's seizures."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from compute.findings.onset.events import first_change, was_under_way
from compute.findings.onset.markers import NEARLY_ALL, Onset
from compute.findings.onset.summary import concord, side_in_brief
from compute.signals.labels import group_of
from compute.words import counted, listed

EARLY_SECONDS = 5.0
"""Early spread is what joins within so long of the first change."""
EARLY_SPREAD = f"Early spread (next {EARLY_SECONDS:g} s)"
_MOST_OTHERS = 3


@dataclass(frozen=True)
class FirstAndEarly:
    """Both are empty where the onset's first sentence names no start."""

    first: tuple[str, ...] = ()
    """On the scalp, the pairs in which the first lateralised rhythm is largest."""
    early: tuple[str, ...] = ()
    """In the order in which they join. Spread is not timed on the scalp."""


def first_and_early(onset: Onset) -> FirstAndEarly:
    if reading := onset.scalp:
        rhythm = reading.rhythm
        if rhythm is None or rhythm.is_late or reading.was_there_before or reading.unreadable:
            return FirstAndEarly()
        return FirstAndEarly(rhythm.pairs)
    if (event := first_change(onset)) is None:
        return FirstAndEarly()
    timed = np.isfinite(onset.line_length.log_ratio).any(axis=0).sum()
    is_everywhere = len(event.channels) > 1 and len(event.channels) >= NEARLY_ALL * timed and onset.has_reference
    is_by_hand = np.isfinite([*onset.corrections.values()]).any()
    if is_everywhere or (not is_by_hand and (was_under_way(onset, event) or concord(onset) == "disagree")):
        return FirstAndEarly()
    latest = event.start + EARLY_SECONDS
    early = [c for c in np.argsort(onset.recruited, kind="stable") if onset.recruited[c] <= latest]
    return FirstAndEarly(
        tuple(onset.channels[channel] for channel in event.channels),
        tuple(onset.channels[channel] for channel in early if channel not in event.channels),
    )


def over_seizures(starts: Collection[FirstAndEarly]) -> tuple[set[str], set[str], set[str]]:
    """The channels that are first in at least half of the seizures; first in fewer; and early in at least half.

    Each is in one of them. Being first goes before being early, unless it is in under a tenth of the seizures.
    """
    first = Counter(name for start in starts for name in start.first)
    early = Counter(name for start in starts for name in start.early)
    mostly_first = {name for name, count in first.items() if 2 * count >= len(starts)}
    mostly_early = {name for name, count in early.items() if 2 * count >= len(starts) > 10 * first[name]}
    return mostly_first, set(first) - mostly_first - mostly_early, mostly_early


def kinds_of_start(onsets: Mapping[int, Onset]) -> list[list[int]]:
    """The seizures' numbers by the electrode that changes first, or on the scalp by the side.

    The commonest kind is first, and the seizures with no start to name are last.
    """
    kinds = defaultdict(list)
    for number, onset in onsets.items():
        kind = group_of(first[0], scalp=False) if (first := first_and_early(onset).first) else ""
        kinds[side_in_brief(onset.scalp) if kind and onset.scalp else kind].append(number)
    return [kinds[kind] for kind in sorted(kinds, key=lambda kind: (not kind, -len(kinds[kind])))]


def start_sentence(onsets: Mapping[int, Onset]) -> str:
    """For seizures inside the head: of each kind of start, the channels that are most often first, and how often."""
    starts = []
    for numbers in kinds_of_start(onsets):
        if first := Counter(name for number in numbers for name in first_and_early(onsets[number]).first):
            most = max(first.values())
            starts.append((listed((name for name in first if first[name] == most), 4), most))
    if not starts:
        return "No start can be named in any seizure inside the head."
    (names, most), *others = starts
    rest = [f"{each} in {count}" for each, count in others[:_MOST_OTHERS]]
    rest += ["and there are other starts"] if len(others) > _MOST_OTHERS else []
    return "; ".join([f"{names} changed first in {most} of {counted(len(onsets), 'seizure')}", *rest]) + "."
