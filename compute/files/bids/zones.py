"""The onset and resected contacts that a channels.tsv or an electrodes.tsv names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from compute.files.bids.run import BidsRun
from compute.files.channel_table import matched_rows
from compute.files.tables.cells import MISSING, read_number
from compute.signals.labels import bare_label, electrodes_of
from compute.signals.model import Recording
from compute.signals.names import match_names
from compute.words import listed

_YES = {"yes", "y", "true", "x"}
_NO = {"no", "n", "false"}
_TERM = re.compile(
    r"(?P<onset>soz|onset)|(?P<resected>rz|resect(?:ed|ion)?|ablat(?:ed|ion|e)?)"
    r"|seizure|ictal|clinical|irritative|zone|area|contact|channel|electrode|inside|within|in|is|the|and|yes"
)
"""A zone, or a word that may stand beside it and add nothing."""
_MENTION = re.compile(r"soz|onset|resect|ablat|(?<![a-z])rz(?![a-z])", re.IGNORECASE)
_DENIAL = re.compile(r"\W*(?:non|not|no|un|outside)(.+)", re.IGNORECASE)
_OF_REMARKS = re.compile("zone|description|remark|note|comment|label|annotation|class|categor|status")


def add_zones(rows: Sequence[dict[str, str]], runs: Sequence[BidsRun]) -> list[str]:
    """Put the runs' channels in the zones that a table's rows name. Gives a sentence on each part that is not used."""
    zones, unused = read_zones(rows)
    for zone, names in zones.items():
        matched = set()
        for run in runs:
            for name, numbers in _channels_of(names, rows, run.recording):
                run.zones[zone].update(numbers)
                matched.add(name)
        if absent := [name for name in names if name not in matched]:
            unused.append(f"These {zone} contacts are not in the recording: {listed(absent, 40)}.")
    return unused


def read_zones(rows: Sequence[Mapping[str, str]]) -> tuple[dict[str, list[str]], list[str]]:
    """The names under "onset" and "resected", and a sentence on each part of the table that is not used."""
    titles = [title for title in dict.fromkeys(title for row in rows for title in row) if title != "name"]
    flags = {title: min(named) for title in titles if len(named := _zones_in(title)) == 1}
    flags = {title: zone for title, zone in flags.items() if not _may_hold_times(title, flags, rows)}
    zones, unclear = defaultdict(list), []
    for row in rows:
        inside, outside, doubts = set(), set(), []
        for title, cell in row.items():
            if title in flags and (cell.lower() in _YES or read_number(cell) == 1):
                inside.add(flags[title])
            elif title in flags and (cell.lower() in _NO or read_number(cell) == 0):
                outside.add(flags[title])
            elif title not in ("name", "group", "reference") and cell.lower() not in (*MISSING, "-"):
                for remark in filter(str.strip, re.split("[,;|]", cell)):
                    if (named := _zones_in(remark)) and (title in flags or _OF_REMARKS.search(title)):
                        inside |= named
                    elif (title in flags or _MENTION.search(remark)) and not _is_denial(remark):
                        doubts.append(f"{title} {remark.strip()[:40]!r}")
        if "onset" in inside & outside:  # whereas a contact that is not resected may well be ablated
            inside.remove("onset")
            doubts.append("both in the onset zone and not")
        unclear += [f"{row['name']} ({doubt})" for doubt in doubts]
        for zone in sorted(inside):
            zones[zone].append(row["name"])
    unused = [f"These do not plainly name a zone, and are not counted: {listed(unclear, 20)}."] if unclear else []
    if others := [title for title in titles if _MENTION.search(title) and title not in flags]:
        unused.append(f"These columns are not taken to name a zone's contacts: {listed(others)}.")
    return zones, unused


def _zones_in(text: str) -> set[str]:
    """The zones that a title or a remark names, if it says no more than that."""
    letters = re.sub(r"[\s_.:=/+&()\[\]'\"-]", "", text.lower())
    return set() if _TERM.sub("", letters) else {term.lastgroup for term in _TERM.finditer(letters) if term.lastgroup}


def _is_denial(remark: str) -> bool:
    return bool((denied := _DENIAL.fullmatch(remark)) and len(_zones_in(denied[1])) == 1)


def _may_hold_times(title: str, flags: Mapping[str, str], rows: Sequence[Mapping[str, str]]) -> bool:
    """A column called onset may give the seconds until each contact joins in, where 0 is anything but no."""
    if not title.endswith("onset"):
        return False
    cells = {row.get(title, "").lower() for row in rows}
    numbers = {read_number(cell) for cell in cells} - {None}
    has_rival = any(zone == "onset" and not other.endswith("onset") for other, zone in flags.items())
    return has_rival or not numbers <= {0, 1} or (0 in numbers and not cells.isdisjoint(MISSING))


def _channels_of(
    names: Sequence[str], rows: Sequence[dict[str, str]], recording: Recording
) -> Iterator[tuple[str, list[int]]]:
    """Each name's channel. Failing that, a pair stands for its contacts, and a contact for each pair that has it."""
    holding = defaultdict(list)
    for number, channel in enumerate(recording.channels):
        for contact in electrodes_of(channel.name):
            holding[contact].append(number)
    contacts = {name: electrodes_of(bare_label(name)) for name in names}
    meant = match_names((contact for own in contacts.values() for contact in own), holding)
    own = {row["name"]: numbers for row, numbers in matched_rows(rows, recording)}
    for name in names:
        shared = [number for contact in contacts[name] if contact in meant for number in holding[meant[contact]]]
        if own[name] or shared:
            yield name, own[name] or shared
