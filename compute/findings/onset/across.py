"""Several seizures of one patient side by side: which channels rank highest, and whether they start alike."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.findings.channel_flow import valid_mean
from compute.findings.onset.markers import Onset
from compute.findings.onset.ranks import FEWEST_TO_COMPARE, same_on_top
from compute.findings.onset.scalp import ScalpReading
from compute.findings.onset.summary import leading_channels, side_in_brief
from compute.words import counted, listed, seizures_in_words

_MOST_NAMED = 8


@dataclass(frozen=True)
class AcrossSeizures:
    seizures: tuple[int, ...]
    """The numbers of those compared."""
    left_out: tuple[int, ...]
    """Those in which nothing rose or could be seen, or for which the markers propose no channel."""
    on_scalp: Mapping[int, ScalpReading]
    """Their sides are counted instead."""
    channels: tuple[str, ...]
    agreement: Floats
    """`[seizure, channel]`; NaN where a seizure's recording lacks the channel."""
    leads: Bools

    @property
    def order(self) -> Ints:
        """By how often they lead, and then by their mean agreement."""
        return np.lexsort((-valid_mean(self.agreement, axis=0), -self.leads.sum(axis=0)))

    def sentences(self) -> list[str]:
        said = [*self.highest(), *([self._likeness()] if len(self.seizures) > 1 else []), *self.sides()]
        left_out = f"Left out, with no channel proposed: {seizures_in_words(self.left_out)}."
        return [*(said or ["Fewer than two seizures can be compared."]), *([left_out] if self.left_out else [])]

    def sides(self) -> list[str]:
        counts = Counter(map(side_in_brief, self.on_scalp.values()))
        sides = "; ".join(f"{side} in {count}" for side, count in counts.most_common())
        return [f"Of {counted(len(self.on_scalp), 'seizure')} on the scalp: {sides}."] if counts else []

    def highest(self) -> list[str]:
        count = len(self.seizures)
        if count < 2:
            return []
        times = self.leads.sum(axis=0)
        most = [self.channels[channel] for channel in self.order if times[channel] == times.max()]
        if times.max() == 1:
            return ["No channel ranks highest in more than one seizure."]
        share = f"{times.max()} of the {count}" if times.max() < count else "both" if count == 2 else f"all {count}"
        return [f"{listed(most, 5)} rank{'s' if len(most) == 1 else ''} highest in {share} seizures."]

    def _likeness(self) -> str:
        pairs = combinations(range(len(self.seizures)), 2)
        alike = {(a, b): same_on_top(self.agreement[a], self.agreement[b]) for a, b in pairs}
        if None in alike.values():
            return f"They share under {FEWEST_TO_COMPARE} channels, too few to tell whether they start alike."
        # A seizure joins the first group with at least half of whose members it starts alike.
        groups: list[list[int]] = []
        for seizure in range(len(self.seizures)):
            for group in groups:
                if 2 * sum(bool(alike[member, seizure]) for member in group) >= len(group):
                    group.append(seizure)
                    break
            else:
                groups.append([seizure])
        if len(groups) == 1:
            return "The seizures start alike."
        shared = sorted((group for group in groups if len(group) > 1), key=len, reverse=True)
        if not shared:
            return "No two seizures clearly start in the same channels."
        count = len(self.seizures)
        if count > _MOST_NAMED:
            return f"They do not all start alike: the largest group that does has {len(shared[0])} of the {count}."
        named = [seizures_in_words([self.seizures[member] for member in group]) for group in shared]
        return f"They do not all start alike: {', and so do '.join([f'{named[0]} do', *named[1:]])}."


def across_seizures(onsets: Mapping[int, Onset]) -> AcrossSeizures:
    """From each seizure's onset, by its number. Channels are matched by name."""
    ranked = {n: onset for n, onset in onsets.items() if leading_channels(onset)}
    channels = tuple(dict.fromkeys(name for onset in ranked.values() for name in onset.channels))
    agreement = np.full((len(ranked), len(channels)), np.nan)
    leads = np.zeros(agreement.shape, dtype=bool)
    for row, onset in enumerate(ranked.values()):
        agreement[row, [channels.index(name) for name in onset.channels]] = onset.agreement
        leads[row] = np.isin(channels, leading_channels(onset))
    on_scalp = {n: onset.scalp for n, onset in onsets.items() if onset.scalp}
    left_out = tuple(n for n in onsets if n not in ranked and n not in on_scalp)
    return AcrossSeizures(tuple(ranked), left_out, on_scalp, channels, agreement, leads)
