"""Which channel a name means, when someone has typed it or a table gives it."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import partial
from itertools import chain

from compute.signals.labels import bare_label, electrodes_of, scalp_electrodes, split_contact
from compute.signals.scalp import site_of


def match_names(
    written: Iterable[str], names: Collection[str], aliases: Collection[tuple[str, str]] = ()
) -> dict[str, str]:
    """For each written name, the one of `names` that it means. One that fits none, or several equally, is left out.

    `aliases` pairs other names, such as a file's labels, with those of `names`. The closest spelling wins: the same
    one, then another letter case, then the same electrodes however they are written.
    """
    on_scalp = {site.name for electrode in scalp_electrodes(map(bare_label, names)) if (site := site_of(electrode))}
    spellings: list[Callable[[str], Hashable]] = [
        str.strip,
        lambda name: name.strip().casefold(),
        partial(_electrodes, on_scalp=on_scalp),
        lambda name: bare_label(name).casefold().replace("_", "-"),  # the contact LH1_2 may be written LH1-2
    ]
    matches: dict[str, str] = {}
    waiting = set(written)
    for spelling in spellings:
        for known in ([(name, name) for name in names], aliases):
            meanings = defaultdict(set)
            for alias, name in known if waiting else ():
                meanings[spelling(alias)].add(name)
            fitting = {text: meanings[key] for text in waiting if (key := spelling(text)) in meanings}
            matches |= {text: min(found) for text, found in fitting.items() if len(found) == 1}
            waiting -= fitting.keys()
    return matches


def read_names(text: str, names: Collection[str]) -> tuple[list[str], list[str]]:
    """Those of `names` that a typed list such as `AD1-4, PD2, G` stands for, and its words that stand for none."""
    parts = [part.strip() for part in re.split("[,;]", re.sub(r"\s*[-–−]\s*", "-", text))]
    words = [word for part in parts for word in ([part] if _named(part, names) else part.split())]
    meant = {word: _named(word, names) for word in words}
    return list(dict.fromkeys(chain(*meant.values()))), [word for word in meant if not meant[word]]


def _named(word: str, names: Collection[str]) -> list[str]:
    """A name; or else a range with both its ends, or a whole electrode. Pairs count where there are no contacts."""
    if match := match_names([word], names):
        return [match[word]]
    span = re.fullmatch(r"(.*?\D)(\d{1,4})-(?:\1)?(\d{1,4})", word, re.IGNORECASE)
    letters = re.sub(r"[\s_.]", "", bare_label(span[1] if span else word).casefold())
    ends = [int(end) for end in span.groups()[1:]] if span else []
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
