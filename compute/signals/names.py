"""Which channel a name means, when someone has typed it or a table gives it."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import partial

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


def _electrodes(name: str, on_scalp: Collection[str]) -> tuple[tuple[str, int | None], ...]:
    """The same for `EEG LA 01-Ref`, `la_1` and `LA1`, for `A1'` and `A'1`, and on the scalp for T3 and T7."""
    found = []
    for electrode in electrodes_of(bare_label(name)):
        site = site_of(electrode)
        respelled = site.name if site and site.name in on_scalp else electrode
        group, number = split_contact(respelled) or (respelled, None)
        found.append((re.sub(r"[\s_.]", "", group.casefold()), number))
    return tuple(found)
