"""One period of a network, for one seizure or several pooled: its links, its areas, and its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.caching import cached_property
from compute.findings.areas.flow import area_flow
from compute.findings.areas.layout import area_of_channels
from compute.findings.batches import ratio
from compute.findings.channel_flow import mean_matrix, pair_flow, valid_mean
from compute.findings.links.rule import LEVEL, Links
from compute.findings.links.wording import Pair, arrows_and_lines
from compute.findings.network.periods import NetworkPeriod
from compute.findings.questions.links import link_rows
from compute.findings.rows import Finding
from compute.findings.subject import Subject

_UNEVEN = 1 / 3
"""A link is uneven if its variance between seizures, less noise, is over this share of its mean squared. A link that
one of three seizures lacks has a half, and one that is twice as strong in one of two has a ninth. Seizures are unalike
if as large a share of their links is uneven."""


@dataclass(frozen=True)
class NoFrame:
    """A period that could not be tested, or is not tested yet."""

    period: NetworkPeriod
    reason: str
    """Empty while it is being computed."""


@dataclass(frozen=True)
class LinkedAreas:
    """Between two of the subject's areas. The counts are of pairs of their channels."""

    source: int
    target: int
    coupled: int
    arrows: int
    arrows_back: int
    directed: bool | None
    """Whether the areas' own net flow runs from source to target beyond chance; None if that could not be tested."""


@dataclass(frozen=True)
class Frame:
    period: NetworkPeriod
    subject: Subject
    """Its record holds the test's windows, with flow as the estimate less the mean of its rotations."""
    owners: Ints
    """The number of each window's seizure."""

    @property
    def links(self) -> Links:
        return self.subject.links

    @property
    def seconds(self) -> int:
        return round(self.links.windows * self.subject.record.window)

    @cached_property
    def flow(self) -> Floats:
        return mean_matrix(self.subject.record)

    @cached_property
    def arrows_and_lines(self) -> tuple[list[Pair], list[Pair]]:
        return arrows_and_lines(self.links, self.flow)

    @property
    def seizures(self) -> list[int]:
        return sorted(set(self.owners.tolist()))

    def by_seizure(self, pair: Pair) -> Floats:
        """A pair's mean flow in each of `seizures`."""
        flow = pair_flow(self.subject.record, *pair)
        return np.array([valid_mean(flow[self.owners == number]) for number in self.seizures])

    def time_of(self, pair: Pair) -> float:
        """The middle of the window in which a pair's flow is largest."""
        return float(self.subject.record.centres[np.nanargmax(pair_flow(self.subject.record, *pair))])

    @property
    def is_unalike(self) -> bool:
        """Whether many of the arrows, or of all the links, are much stronger in some seizures than in others."""
        kinds = (self.links.directed, self.links.coupled) if len(self.seizures) > 1 else ()
        return any(self._uneven(np.argwhere(kind)).mean() >= _UNEVEN for kind in kinds if kind.any())

    def _uneven(self, pairs: Ints) -> Bools:
        """By an analysis of variance of each pair's flow."""
        from scipy.special import fdtrc

        record, (sources, targets) = self.subject.record, pairs.T
        usable = record.usable[:, sources] & record.usable[:, targets]
        flow = np.where(usable, record.values[0 : len(usable)][:, sources, targets], np.nan)
        means = np.array([valid_mean(flow[self.owners == number]) for number in self.seizures])
        explained, mean = means[np.searchsorted(self.seizures, self.owners)], valid_mean(flow)
        windows, groups = np.isfinite(flow).sum(axis=0), np.isfinite(means).sum(axis=0)
        between = np.nansum(np.where(np.isfinite(flow), explained - mean, np.nan) ** 2, axis=0)
        noise = ratio(np.nansum((flow - explained) ** 2, axis=0), windows - groups) * (groups - 1)
        differs = fdtrc(groups - 1, windows - groups, ratio(between, noise)) <= LEVEL
        return np.asarray(differs & ((between - noise) / windows > _UNEVEN * mean**2))

    @property
    def members(self) -> Bools:
        """`[area, channel]`."""
        areas = self.subject.areas
        return np.asarray(area_of_channels(areas, self.subject.record.channels) == np.arange(len(areas))[:, None])

    @cached_property
    def area_links(self) -> list[LinkedAreas]:
        """Each two areas that have coupled channels or a directed net flow, the latter first."""
        record, areas, links = self.subject.record, self.subject.areas, self.links
        members = self.members.astype(int)
        coupled, arrows = (members @ each @ members.T for each in (links.coupled | links.coupled.T, links.directed))
        flow, found = area_flow(record, areas), []
        for pair in combinations(range(len(areas)), 2):
            ways = [pair, (pair[1], pair[0])]
            there, back = sorted(ways, key=lambda way: (flow.significant[way], arrows[way]), reverse=True)
            directed = bool(flow.significant[there]) if np.isfinite(flow.p[there]) else None
            if coupled[there] or directed:
                found.append(LinkedAreas(*there, int(coupled[there]), int(arrows[there]), int(arrows[back]), directed))
        return sorted(found, key=lambda link: (not link.directed, -link.coupled))


def network_rows(frame: Frame | NoFrame, seizure: int | None) -> Iterator[Finding]:
    """The number of coupled ordered pairs, and then those pairs."""
    about = Finding(finding="network", period=frame.period, seizure=seizure, measure="coupled_pairs", value=None)
    if isinstance(frame, NoFrame):
        yield about
        return
    record, pairs = frame.subject.record, [(one, other) for one, other in np.argwhere(frame.links.coupled).tolist()]
    yield replace(about, value=len(pairs))
    yield from link_rows(replace(about, measure=record.output.name), record, frame.flow, frame.links, pairs)
