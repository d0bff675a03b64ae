"""Which traces of a montage some names stand for, and which of their windows are usable.

Analyses and onsets both ask here, for onset channels, bad channels and artefacts alike.
"""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compute.arrays import Bools, Floats
from compute.errors import InputError
from compute.jobs.analysis.plan import ReferenceGroup
from compute.signals.labels import electrodes_of, renamed
from compute.signals.model import Channel, Derivation
from compute.signals.montages import MontageChoice, build_montage


@dataclass(frozen=True)
class MarkedSpan:
    start: float
    end: float
    channels: tuple[str, ...] = ()
    """None named means all."""

    def windows(self, starts: Floats, length: float) -> slice:
        """Of windows in order of time, those that it touches."""
        first = np.searchsorted(starts, self.start - length, side="right")
        return slice(first, np.searchsorted(starts, self.end, side="left" if self.end > self.start else "right"))


@dataclass(frozen=True)
class Traces:
    """The traces that a job derives from one recording. Each answer has one value a trace."""

    montage: MontageChoice
    derivations: Sequence[Derivation]
    groups: Sequence[ReferenceGroup]
    planned: Sequence[Channel]
    """The recording's channels when the job was planned."""
    today: Sequence[Channel]
    """The same with today's corrections. Marks and areas follow a rename, while a plan keeps its names."""

    @property
    def names(self) -> tuple[str, ...]:
        """As they are called today."""
        return tuple(renamed(trace.name, self._renames) for trace in self.derivations)

    @cached_property
    def answering_to(self) -> list[set[str]]:
        """Each one's name and those of its electrodes, as they are today."""
        return [self._names_of(trace) for trace in self.derivations]

    @cached_property
    def bad(self) -> Bools:
        """Those with an electrode that is marked bad, or is no longer taken for EEG."""
        excluded = np.array([channel.bad or channel.kind != "eeg" for channel in self.today])
        bad = np.zeros(len(self.derivations), dtype=bool)
        for group in self.groups:
            bad[list(group.channels)] = excluded[list(group.plus)] | excluded[group.partners].any()
        return bad

    def named(self, names: Collection[str]) -> Bools:
        """Those that are named, or have an electrode that is."""
        meant = self._meant(names)
        return np.array([not meant.isdisjoint(own) for own in self.answering_to])

    def lacking(self, names: Iterable[str]) -> list[str]:
        """Of what some names stand for, all that is in no trace."""
        return [part for name in names for part in sorted(self._meant([name])) if not self.named([part]).any()]

    def spoilt_by(self, artefact: MarkedSpan) -> Bools:
        """Those that hold an artefact's channels, if only in the average that is their reference."""
        if not artefact.channels:
            return np.ones(len(self.derivations), dtype=bool)
        spoilt = self.named(artefact.channels)
        electrodes = {part for name in artefact.channels for part in (name, *electrodes_of(name))}
        for group in self.groups:
            averaged = (self.today[member].name for member in group.minus if not group.partners)
            if any(not electrodes.isdisjoint((name, *electrodes_of(name))) for name in averaged):
                spoilt[list(group.channels)] = True
        return spoilt

    def usable(self, starts: Floats, length: float, artefacts: Iterable[MarkedSpan], together: bool = False) -> Bools:
        """`[window, trace]`: not bad, and under no artefact.

        `together` is for a measure that takes all traces at once, in which an artefact on one spoils them all.
        """
        usable = np.tile(~self.bad, (len(starts), 1))
        for artefact in artefacts:
            if len(touched := usable[artefact.windows(starts, length)]):
                spoilt = self.spoilt_by(artefact)
                touched &= ~(spoilt.any() if together else spoilt)
        return usable

    def _meant(self, names: Collection[str]) -> set[str]:
        """A pair that this montage does not have, such as LA1-LA2 in the average, stands for its two electrodes."""
        return {part for name in names for part in ((name,) if name in self._known else electrodes_of(name))}

    @cached_property
    def _known(self) -> set[str]:
        known = {each.name for each in self.today}.union(*self.answering_to)
        with suppress(InputError):  # a stored analysis may have a montage that is no longer built
            known.update(*map(self._names_of, build_montage(self.montage, self.planned).derivations))
        return known

    def _names_of(self, trace: Derivation) -> set[str]:
        return {renamed(name, self._renames) for name in (trace.name, *trace.electrodes, *electrodes_of(trace.name))}

    @cached_property
    def _renames(self) -> dict[str, str]:
        return {old.name: new.name for old, new in zip(self.planned, self.today, strict=False) if old.name != new.name}
