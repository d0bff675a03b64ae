"""Which channel a name means, when someone has typed it or a table gives it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import partial
from itertools import chain

from compute.signals.labels import bare_label, electrodes_of, group_of, scalp_electrodes, split_contact
from compute.signals.model import Channel
from compute.signals.scalp import ALIASES, EARS, site_of
from compute.words import listed

Aliases = Collection[tuple[str, str]]
"""Other names, each with the one that it stands for."""


def aliases_of(channels: Collection[Channel]) -> set[tuple[str, str]]:
    """The files' labels, by which a renamed channel is still found, unless another has been given its old name."""
    meant = match_names({channel.label for channel in channels}, {channel.name for channel in channels})
    return {(channel.label, channel.name) for channel in channels if channel.label not in meant}


def former_scalp_names(names: Iterable[str]) -> list[tuple[str, str]]:
    """T3 with T7 and so on, unless T is a shaft: a tidy name is still T3 to T6, or there is no other scalp site."""
    on_scalp = {electrode.upper() for electrode in scalp_electrodes(map(bare_label, names))}
    is_cap = on_scalp.isdisjoint(ALIASES) and any(not electrode.startswith("T") for electrode in on_scalp - EARS)
    return [(old, name) for old, name in ALIASES.items() if is_cap and name in on_scalp]


def match_names(written: Iterable[str], names: Collection[str], aliases: Aliases = ()) -> dict[str, str]:
    """For each written name, the one of `names` that it means. One that fits none, or several equally, is left out.

    The closest spelling wins: the same one, then another letter case, then the same electrodes however they are
    written. Of two that are as close, a name wins over an alias.
    """
    on_scalp = {name for _, name in former_scalp_names(names)}
    spellings: list[Callable[[str], Hashable]] = [
        str.strip,
        lambda name: name.strip().casefold(),
        partial(_electrodes, on_scalp=on_scalp),
        lambda name: bare_label(name).casefold().replace("_", "-"),  # the contact LH1_2 may be written LH1-2
    ]
    matches: dict[str, str] = {}
    waiting = set(written)
    for spelling in spellings:
        keys = {text: spelling(text) for text in waiting}
        for known in ([(name, name) for name in names], aliases):
            meanings = defaultdict(set)
            for alias, name in known if waiting else ():
                meanings[spelling(alias)].add(name)
            fitting = {text: meanings[keys[text]] for text in waiting if keys[text] in meanings}
            matches |= {text: min(found) for text, found in fitting.items() if len(found) == 1}
            waiting -= fitting.keys()
    return matches


def match_rows(written: Collection[str], names: Collection[str], aliases: Aliases = ()) -> dict[str, str]:
    """`match_names` for the rows of a table, which may all name their shared reference, as in LA1-G2, LA2-G2..."""
    matches = match_names(written, names, aliases)
    pairs = {text: electrodes_of(bare_label(text)) for text in written if "-" in text and text not in matches}
    references = Counter(pair[1] for pair in pairs.values() if len(pair) == 2)
    own = {text: pair[0] for text, pair in pairs.items() if len(pair) == 2 and references[pair[1]] >= 3}
    meant = match_names(own.values(), names, aliases) if own else {}
    return matches | {text: meant[electrode] for text, electrode in own.items() if electrode in meant}


def scalp_and_depth(files: Iterable[Iterable[Channel]]) -> list[str]:
    """The names that are a scalp electrode's in one file, and a contact's in another."""
    on_scalp, inside = set[str](), set[str]()
    for names in {frozenset(channel.name for channel in channels if channel.kind == "eeg") for channels in files}:
        own = scalp_electrodes(names)
        on_scalp |= own
        shafts = Counter(group_of(name, scalp=False) for name in names - own)
        inside |= {name for name in names - own if shafts[group_of(name, scalp=False)] >= 3}
    return sorted(on_scalp & inside)


def respellings(channels: Collection[Channel], known: Collection[str]) -> dict[str, str]:
    """The `known` names, from a patient's other files, of those channels that this file spells differently."""
    names = {channel.name for channel in channels}
    meant = match_names(names.difference(known), known)
    uses, here, there = Counter(meant.values()), scalp_electrodes(names), scalp_electrodes(known)
    found = {
        name: other
        for name, other in sorted(meant.items())
        if uses[other] == 1
        and other not in names
        and (electrodes_of(name)[0] in here) == (electrodes_of(other)[0] in there)
    }
    # A contact that only this file has goes along with its shaft, or it would lose its neighbour.
    shafts = {group_of(name, scalp=False): group_of(other, scalp=False) for name, other in found.items()}
    for name in sorted(names.difference(known, meant)):
        shaft = group_of(name, scalp=False)
        if (other := name.replace(shaft, shafts.get(shaft, shaft))) not in {*names, *found.values()}:
            found[name] = other
    return found


def respelled_note(file_name: str, names: Mapping[str, str]) -> str:
    pairs = listed((f"{name} as {other}" for name, other in names.items()), 4)
    return f"{file_name} spells some channels unlike the other files. They are matched: {pairs}."


def read_names(text: str, names: Collection[str], aliases: Aliases = ()) -> tuple[list[str], list[str]]:
    """Those of `names` that a typed list such as `AD1-4, PD2, G` stands for, and its words that stand for none."""
    named = partial(_named, names=names, aliases=aliases)
    parts = [part.strip() for part in re.split("[,;]", re.sub(r"\s*[-–−]\s*", "-", text))]
    words = [word for part in parts for word in ([part] if named(part) else part.split())]
    meant = {word: named(word) for word in words}
    return list(dict.fromkeys(chain(*meant.values()))), [word for word in meant if not meant[word]]


def _named(word: str, names: Collection[str], aliases: Aliases) -> list[str]:
    """A name; or else a range; or else both electrodes of a pair. On the scalp, F3-F7 is a pair and no range."""
    ends = electrodes_of(bare_label(word))
    meant = match_names([word, *ends], names, aliases)
    if word in meant:
        return [meant[word]]
    pair = [meant[end] for end in ends] if meant.keys() >= set(ends) else []
    if pair and scalp_electrodes(names).issuperset(pair):
        return pair
    renamed = {bare_label(alias): name for alias, name in aliases if name in names}
    return _in_range(word, names) or [renamed[alias] for alias in _in_range(word, renamed)] or pair


def _in_range(word: str, names: Collection[str]) -> list[str]:
    """A range with both its ends, or a whole electrode. Pairs count where there are no contacts."""
    span = re.fullmatch(r"(.*?\D)(\d{1,4})('?)-(?:\1)?(\d{1,4})\3", word.replace("’", "'"), re.IGNORECASE)
    letters = re.sub(r"[\s_.]", "", bare_label(span[1] + span[3] if span else word).casefold())
    ends = [int(span[2]), int(span[4])] if span else []
    inside = {}
    for name in names:
        contacts = _electrodes(name, ())
        numbers = [number for group, number in contacts if group == letters and number is not None]
        if len(numbers) == len(contacts) and (not ends or min(ends) <= min(numbers) <= max(numbers) <= max(ends)):
            inside[name] = numbers
    chosen = {name: numbers for name, numbers in inside.items() if len(numbers) == 1} or inside
    reached = set(ends) <= set(chain(*chosen.values()))
    return sorted(chosen, key=chosen.__getitem__, reverse=ends != sorted(ends)) if reached else []


def _electrodes(name: str, on_scalp: Collection[str]) -> tuple[tuple[str, int | None], ...]:
    """The same for `EEG LA 01-Ref`, `la_1` and `LA1`, for `A1'` and `A'1`, and on the scalp for T3 and T7."""
    found = []
    for electrode in electrodes_of(bare_label(name)):
        site = site_of(electrode)
        respelled = site.name if site and site.name in on_scalp else electrode
        group, number = split_contact(respelled) or (respelled, None)
        found.append((re.sub(r"[\s_.]", "", group.casefold()), number))
    return tuple(found)
