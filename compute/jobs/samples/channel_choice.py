"""The channels that a montage offers across a patient's recordings, and the ones that an analysis takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from compute import limits
from compute.errors import InputError
from compute.jobs.analysis.plan import ReferenceGroup
from compute.signals.model import Derivation
from compute.signals.montages import MontageChoice, build_montage
from compute.signals.names import match_names, read_names
from compute.signals.source import Source
from compute.words import listed

_Numbers = tuple[int, ...]


@dataclass(frozen=True)
class AvailableChannels:
    derivations: dict[str, Derivation]
    """By name, in the order of the first recording that has each."""
    numbered: list[dict[str, tuple[int, _Numbers, _Numbers]]]
    """For each source, the derivations that it can give, as the numbers of their `plus` and `minus`, and `signs`."""
    good: list[str]
    """Those with no bad electrode in at least one recording."""
    aliases: set[tuple[str, str]]
    """The label and the name of a recorded channel, each with the derivation that stands for that channel."""
    notes: list[str]

    def choose(self, names: Sequence[str] | None) -> list[Derivation]:
        wanted = self.good if names is None else names
        meant = {text: [name] for text, name in match_names(wanted, self.derivations, self.aliases).items()}
        read = {text: read_names(text, self.derivations, self.aliases) for text in wanted if text not in meant}
        meant |= {text: found for text, (found, unread) in read.items() if found and not unread}
        if unknown := [name for name in wanted if name not in meant]:
            raise InputError(
                f"There is no brain channel called {listed(map(repr, unknown))} in this montage. "
                f"It has {listed(list(self.derivations), 30)}."
            )
        chosen = [self.derivations[name] for name in dict.fromkeys(name for text in wanted for name in meant[text])]
        if len(chosen) < 2:
            raise InputError(f"Flow needs at least two brain channels; this analysis has {len(chosen)}.")
        if len(chosen) > limits.CHANNELS_AN_ANALYSIS:
            raise InputError(
                f"An analysis takes at most {limits.CHANNELS_AN_ANALYSIS} channels; this one has {len(chosen)}."
            )
        return chosen

    def reference_groups(self, source: int, chosen: Sequence[Derivation]) -> tuple[ReferenceGroup, ...]:
        by_reference: dict[tuple[_Numbers, _Numbers], dict[int, int]] = {}
        for place, derivation in enumerate(chosen):
            if numbers := self.numbered[source].get(derivation.name):
                by_reference.setdefault(numbers[1:], {})[place] = numbers[0]
        return tuple(
            ReferenceGroup(channels=tuple(members), plus=tuple(members.values()), minus=minus, signs=signs)
            for (minus, signs), members in by_reference.items()
        )


def available_channels(
    sources: Sequence[Source], montage: MontageChoice, grids: Mapping[str, int]
) -> AvailableChannels:
    derivations: dict[str, Derivation] = {}
    numbered: list[dict[str, tuple[int, _Numbers, _Numbers]]] = []
    aliases: set[tuple[str, str]] = set()
    good, notes, refusals = set(), [], []
    for source in sources:
        channels = source.recording.channels
        numbered.append({})
        try:
            built = build_montage(montage, channels, grids)
        except InputError as error:
            refusals.append(error)
            notes.append(f"{source.name} is left out. {error}")
            continue
        notes += built.notes
        number = {channel.name: index for index, channel in enumerate(channels) if not channel.duplicate}
        grouped = {minus: tuple(number[name] for name in minus) for minus in {d.minus for d in built.derivations}}
        for derivation in built.derivations:
            derivations.setdefault(derivation.name, derivation)
            plus = number[derivation.plus]
            numbered[-1][derivation.name] = (plus, grouped[derivation.minus], derivation.signs)
            if not any(channels[number[name]].bad for name in derivation.electrodes):
                good.add(derivation.name)
            if len(derivation.electrodes) == 1 and not derivation.signs:
                aliases.update((alias, derivation.name) for alias in (channels[plus].label, derivation.plus))
    if not derivations:
        raise refusals[0] if refusals else InputError("There is no recording to analyse.")
    return AvailableChannels(
        derivations, numbered, [n for n in derivations if n in good], aliases, list(dict.fromkeys(notes))
    )
