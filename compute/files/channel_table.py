"""The BIDS channels.tsv, which says which channels are bad, and each one's type and unit."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from compute.errors import InputError
from compute.files.channels import LEFT_OUT, left_out_warning, with_unit_warnings
from compute.files.formats.common.companions import plain_path
from compute.files.tables.cells import MISSING
from compute.files.tables.grids import HEADER_WITHIN
from compute.files.tables.titled import find_table, read_table, side_file_bytes
from compute.signals.kinds import INTRACRANIAL, is_certain, settled_kind, stated_kind
from compute.signals.labels import bare_label
from compute.signals.model import Channel, GivenFile, Recording
from compute.signals.names import match_rows
from compute.signals.scalp import site_of
from compute.signals.units import gain_for, microvolts_in
from compute.words import listed

_Row = dict[str, str]

_STATUSES = ("good", "bad")
_BAD = "marks as bad"
RETYPED = "says that these are not brain signals"
_ABSENT = "marks as bad channels that the recording does not have"
_BRAIN = "says that these are brain signals"
_UNCLEAR = "calls these neither good nor bad, so they count as good"
_UNIT = "gives the unit that the file lacks"
_OTHER_UNIT = "gives another unit than the file, whose own is used"
ROUTINE_CHANGES = (_BAD, _BRAIN, _UNIT)
NOT_APPLIED = (_ABSENT, _UNCLEAR, _OTHER_UNIT)
TABLE_CHANGES = (*ROUTINE_CHANGES, RETYPED, *NOT_APPLIED)


def is_channel_table(given: GivenFile) -> bool:
    """Whether a text file has the columns of a channels.tsv."""
    named = given.name.lower().endswith("channels.tsv")
    try:
        table = find_table(side_file_bytes(given), lambda titles: "name" in titles, HEADER_WITHIN)
    except InputError:
        return named  # applying it will name the fault
    if table is None:
        return False
    titles = table.titles
    described = titles[0] == "name" and ("status" in titles or {"type", "units"} <= set(titles))
    timed = any(re.search("onset|start|date|time", title) for title in titles)
    return named or (described and not timed)


def belongs_to(table_name: str, recording_name: str) -> bool:
    """Whether the recording's name has every part, such as sub-01 or run-2, that the table's name has.

    So a table called just channels.tsv belongs to any recording.
    """

    def parts(name: str) -> list[str]:
        return plain_path(name).stem.casefold().split("_")

    table, recording = plain_path(table_name), plain_path(recording_name)
    wanted = [part for part in parts(table_name) if part not in ("channels", "eeg", "ieeg", "seeg", "ecog")]
    return set(wanted) <= set(parts(recording_name)) and recording.is_relative_to(table.parent)


def bad_channels(table: GivenFile, recording: Recording) -> set[int]:
    """The numbers of the recording's channels that the table calls bad."""
    return {index for row, found in matched_rows(channel_rows(table), recording) if _is_bad(row) for index in found}


def apply_table(table: GivenFile, recording: Recording) -> Recording:
    """The recording with the table's bad channels, kinds and units, and a warning that says what changed."""
    try:
        matches = matched_rows(channel_rows(table), recording)
    except InputError as error:
        return recording.model_copy(update={"warnings": (*recording.warnings, str(error))})
    channels, changes = list(recording.channels), {change: list[str]() for change in TABLE_CHANGES}
    for row, found in matches:
        if _is_bad(row) and not found:
            changes[_ABSENT].append(row["name"])
        if row.get("status", "").lower() not in (*_STATUSES, *MISSING):
            changes[_UNCLEAR].append(row["name"])
        for index in found:
            before, others = channels[index], {c.name for n, c in enumerate(channels) if n != index}
            after = channels[index] = _as_stated(before, row, others)
            if _is_bad(row):
                changes[_BAD].append(after.name)
            if (before.kind == "eeg") != (after.kind == "eeg"):
                changes[_BRAIN if after.kind == "eeg" else RETYPED].append(after.name)
            if after.kind == "eeg" and microvolts_in(unit := _unit_in(row)):
                if after.true_unit != before.true_unit:
                    changes[_UNIT].append(f"{after.name} ({unit})")
                elif microvolts_in(unit) != microvolts_in(before.true_unit or before.unit):
                    changes[_OTHER_UNIT].append(f"{after.name} ({unit}, not {before.true_unit or before.unit})")
    notes = [f"{table.name} {change}: {listed(names)}." for change, names in changes.items() if names]
    return with_channels(recording, channels, notes)


def with_channels(recording: Recording, channels: Sequence[Channel], notes: Sequence[str]) -> Recording:
    """The recording with these channels, less the warnings about guessed kinds and units that a table has stated."""
    warnings = [warning for warning in recording.warnings if not warning.startswith(LEFT_OUT)]
    if len(warnings) < len(recording.warnings):
        warnings += left_out_warning([channel for channel in channels if not channel.typed_by_table])
    told = (*with_unit_warnings(warnings, channels), *notes)
    return recording.model_copy(update={"channels": tuple(channels), "warnings": told})


def _as_stated(channel: Channel, row: _Row, other_names: set[str]) -> Channel:
    word = row.get("type", "").upper().rstrip(".")
    stated = "eeg" if word == "EEG" and not is_certain(channel.label, channel.unit) else stated_kind(word, "other")
    written = bare_label(channel.label)
    respelled = word in INTRACRANIAL and site_of(written) and not channel.duplicate and written not in other_names
    changes: dict[str, object] = {
        "name": written if respelled else channel.name,  # the contact T3 is not the scalp's T7
        "kind": settled_kind(channel.label, channel.kind, stated),
        "bad": channel.bad or _is_bad(row),
        "typed_by_table": channel.typed_by_table or stated is not None,
    }
    if microvolts_in(unit := _unit_in(row)) and not microvolts_in(channel.true_unit or channel.unit):
        changes |= {"true_unit": unit, "gain": gain_for(channel, unit)}
    return channel.model_copy(update=changes)


def _unit_in(row: _Row) -> str:
    return row.get("units") or row.get("unit", "")


def _is_bad(row: _Row) -> bool:
    return row.get("status", "").lower() == "bad"


def matched_rows(rows: Sequence[_Row], recording: Recording) -> list[tuple[_Row, list[int]]]:
    """Each row with the numbers of its channels: all those that have it as their label, or else the one it means."""
    channels = recording.channels
    meant = match_rows([row["name"] for row in rows], [c.name for c in channels], [(c.label, c.name) for c in channels])
    by_label, by_name = defaultdict(list), defaultdict(list)
    for number, channel in enumerate(channels):
        by_label[channel.label].append(number)
        by_name[channel.name].append(number)
    found = [(row, by_label[row["name"]] or by_name[meant.get(row["name"], "")]) for row in rows]
    return [(row, [n for n in numbers if not _is_another_contact(row, channels[n])]) for row, numbers in found]


def _is_another_contact(row: _Row, channel: Channel) -> bool:
    """By its type, a row's T3 is a contact, and so not the channel T7, whatever the labels suggest."""
    written, label = bare_label(row["name"]), bare_label(channel.label)
    is_contact = row.get("type", "").upper() in INTRACRANIAL
    return bool(is_contact and site_of(written) and site_of(label)) and written.upper() != label.upper()


def channel_rows(given: GivenFile) -> list[_Row]:
    """Each named row's cells, by title."""
    try:
        table = read_table(given, "name")
    except InputError as error:
        raise InputError(f"{given.name} is not used: {str(error)[0].lower()}{str(error)[1:]}") from error
    rows = []
    for row in table.rows:
        written = table.by_title(row)
        if table.titles[-1].endswith("description"):  # a remark may hold the separator
            written[table.titles[-1]] = table.separator.join(row.cells[len(table.titles) - 1 :]).strip()
        cells = {title: unicodedata.normalize("NFKC", cell) for title, cell in written.items()}
        # A remark may stand after the last title, but a stray separator moves the status out of its column.
        if table.may_be_shifted(row) and "status" in table.titles and cells.get("status", "").lower() not in _STATUSES:
            raise InputError(f"{given.name} is not used: the cells of line {row.line} do not fit the titles.")
        if "name" in cells:
            rows.append(cells | {"name": written["name"][:100]})
    return rows
