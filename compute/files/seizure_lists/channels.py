"""The channels that a list's rows name, as the recordings spell them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from compute.files.seizure_lists.model import ListedSeizure, quoted
from compute.files.tables.cells import MISSING
from compute.signals.labels import electrodes_of
from compute.signals.model import Recording
from compute.signals.names import Aliases, aliases_of, match_names, read_names
from compute.words import listed

_MOST_TRIED = 2000
"""Different spellings. Each takes milliseconds, and a column with more holds no channels."""
_PARTING = re.compile(r"[][()|:/+&]| and ")
"""Beside commas. MNE parts names with colons, and Python writes a list in brackets."""


def with_recorded_names(
    rows: Sequence[ListedSeizure], recordings: Sequence[Recording], typed: bool = True
) -> tuple[list[ListedSeizure], list[str]]:
    """The rows with their channels respelled, and a warning of the names that fit none, which stay as written.

    Unless they are `typed`, each is one name, and LA1-LA4 is a pair and no range.
    """
    unmatched: list[str] = []
    first: dict[tuple[tuple[str, str], ...], int] = {}
    alike = [first.setdefault(tuple((c.label, c.name) for c in r.channels), n) for n, r in enumerate(recordings)]

    @cache
    def known_in(recording: int) -> tuple[set[str], Aliases]:
        channels = recordings[recording].channels
        return {name for each in channels for name in (each.name, *electrodes_of(each.name))}, aliases_of(channels)

    @cache
    def meant(text: str, recording: int) -> list[str]:
        if text in known_in(recording)[0]:
            return [text]
        if meant.cache_info().currsize > _MOST_TRIED:
            unmatched.append(text)
            return [text]
        ends = text.split("-")
        known = match_names([text, *ends], *known_in(recording))
        if text in known:
            return [known[text]]
        if typed and text.casefold() in {"all", *MISSING, "-"}:
            return []
        parts = [re.sub(r"^'(.*)'$", r"\1", part.strip()) for part in _PARTING.split(text)]
        if typed and parts != [text]:
            return [name for part in parts if part for name in meant(part, recording)]
        found, unknown = read_names(text, *known_in(recording))
        if len(ends) == 2 and known.keys() >= set(ends) and (len(found) <= 2 or not typed):
            return ["-".join(known[end] for end in ends)]  # a pair that a montage makes
        unknown = unknown if found else [text]
        unmatched.extend(unknown)
        return [*found, *unknown]

    def respelled(row: ListedSeizure) -> ListedSeizure:
        if row.recording is None or not row.details.channels:
            return row
        names = tuple(
            dict.fromkeys(name for text in row.details.channels for name in meant(text, alike[row.recording]))
        )
        return row if names == row.details.channels else replace(row, details=replace(row.details, channels=names))

    rows = list(map(respelled, rows))
    return rows, [f"The recording has no channel called {listed(map(quoted, unmatched))}."] if unmatched else []
