"""Seizure lists in tables: BIDS and SzCORE events, TUH files, our own exports and a clinician's sheets."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from compute.errors import InputError
from compute.files.seizure_lists import bids, columns
from compute.files.seizure_lists.clocks import parse_clock
from compute.files.seizure_lists.columns import ListTable
from compute.files.seizure_lists.export import BIDS_HEADER, CSV_HEADER
from compute.files.seizure_lists.headers import one_header, seizure_tables
from compute.files.seizure_lists.marks import SHORTEST_SPAN, join_marks, seconds_between
from compute.files.seizure_lists.model import Answers, Clock, Entry, SeizureList, ask_which
from compute.files.seizure_lists.reshaping import event_labels, reshape
from compute.files.seizure_lists.rows import RowReader
from compute.files.seizure_lists.untitled import untitled_table
from compute.files.seizure_lists.wording import (
    describes_seizure,
    is_bad_span,
    meaning,
    names_seizure,
    rules_out_seizure,
    says_more,
    says_onset,
)
from compute.files.tables import grids
from compute.files.tables.grids import CellGrid
from compute.files.tables.workbooks import read_workbook

OWN, BIDS, TUH, SHEET = "IctaFlow export", "BIDS events", "TUH annotations", "Table"
EVERY_ROW = {"rows": "all"}
"""The answer that counts every row as a seizure, whatever its label."""
OF_EVENTS = {"table": "events"}
"""What the name events.tsv implies: a label that is not understood is no seizure's."""
YEAR = "year"
"""The key of the answer that completes dates with no year."""
_SAMPLE_ROWS = 300
_LONGEST_LABELLED_STEP = 30.0
_ORIGIN = re.compile(r"# ?orig_time ?: ?(.+)")
_MNE_ZERO = Clock(0, date(1970, 1, 1))
_TSE = re.compile(r"\s*version\s*=\s*tse[^\r\n]*", re.IGNORECASE)


def read_text_table(text: str, answers: Answers) -> SeizureList:
    if version := _TSE.match(text):
        text = "\n" * version[0].count("\n") + "start stop label confidence" + text[version.end() :].replace("\t", " ")
    if re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        raise InputError("This is JSON, which is not read. Save the list as a table, with a column “onset”.")
    if all(line.lstrip().startswith("#") for line in text.splitlines() if line.strip()) and not re.search(
        r"(?m)^#\s*\d", text
    ):
        return SeizureList(SHEET, (), ("The file holds comments and no rows.",))
    best = max((grids.split_text(text, mark, _SAMPLE_ROWS) for mark in grids.separators(text)), key=_merit)
    if all(len(row.cells) == 1 for row in columns.timed_rows(best)) and _lined_up(text):
        return read_grid(grids.split_text(text, grids.ALIGNED), answers)
    return read_grid(grids.split_text(text, " " if _parted_by_spaces(best) else best.separator), answers)


def _lined_up(text: str) -> bool:
    """Whether runs of spaces cut a header and every row of times into the same columns."""
    grid = grids.split_text(text, grids.ALIGNED, _SAMPLE_ROWS)
    timed = columns.timed_rows(grid)
    if (position := columns.find_header(grid)) is None or not timed:
        return False
    widths = {len(row.cells) for row in (grid.rows[position], *timed)}
    return (
        len(widths) == 1
        and widths != {1}
        and not any(re.fullmatch(r"[\d.]+ [\d.]+", row.cells[0]) for row in grid.rows)
    )


def _merit(grid: CellGrid) -> tuple[int, int, bool, int]:
    """How well a separator cuts the text into a header and rows that hold times."""
    timed = columns.timed_rows(grid := one_header(grid))
    header = columns.find_header(grid)
    fits = header is None or all(len(row.cells) <= len(grid.rows[header].cells) for row in timed)
    return columns.header_width(grid), len(timed), fits, sum(len(row.cells) > 1 for row in timed)


def _parted_by_spaces(grid: CellGrid) -> bool:
    """Spaces are the last resort, as they also stand inside titles, dates and "90 s"."""
    times = [row.cells for row in columns.timed_rows(grid)]
    side_by_side = all(len(cells) == 1 and re.fullmatch(r"\d+ +[\d. ]+", cells[0].strip()) for cells in times)
    return side_by_side and columns.header_width(grid) < 2 and any(" " in row.cells[0] for row in grid.rows)


def read_sheets(data: bytes, answers: Answers) -> SeizureList:
    sheets = [grid for grid in read_workbook(data) if grid.rows]
    if not sheets:
        raise InputError("The workbook is empty.")
    titled = [grid for grid in sheets if columns.find_header(grid) is not None]
    sheets = [grid for grid in titled or sheets if columns.timed_rows(grid)] or titled or sheets[:1]
    if len(sheets) > 1:
        names = dict(enumerate(sheet.name for sheet in sheets))
        sheets = [sheets[ask_which(answers, "sheet", "Which sheet lists this patient's seizures?", names)]]
    return read_grid(sheets[0], answers)


def read_grid(grid: CellGrid, answers: Answers) -> SeizureList:
    if grid.rows and {"name", "type", "units"} <= {columns.plain(cell) for cell in grid.rows[0].cells}:
        return SeizureList("BIDS channels", (), ("This table lists channels, not seizures.",))
    grid = one_header(seizure_tables(grid, answers))
    if (position := columns.find_header(grid)) is None:
        table = untitled_table(grid, answers)
    else:
        table = (bids.bids_table if bids.is_bids(grid, position) else columns.titled_table)(grid, position, answers)
    form = _form(table, answers)
    table = table if form == OWN else reshape(table, answers.get(YEAR, ""))
    table = event_labels(table) if form == BIDS else table
    reader = RowReader(table, answers)
    entries = _as_mne_counts(reader.entries(), table)
    if table.rows and not entries and not any(map(columns.is_time, table.values("onset"))):
        raise InputError(f"No row has a time of onset, from line {table.rows[0].line} on.")
    warnings = [*grid.warnings, *table.warnings, *reader.warnings]
    if form == OWN:
        return SeizureList(form, tuple(entries), tuple(warnings))
    kept, others = _sort_out(entries, table, form, answers)
    if kept and OF_EVENTS.items() <= answers.items() and not any(entry.label for entry in entries):
        warnings.append("No column trial_type says what the events are, so each was taken as a seizure.")
    if form == BIDS:
        kept = [e._replace(duration=None) if 0 < (e.duration or 0) < SHORTEST_SPAN else e for e in kept]
    kept, unpaired = _in_order(_with_label_lengths(kept, entries)), list[Entry]()
    if any(e.label and (e.duration or says_more(e.label)) for e in kept):  # a list of bare onsets has a seizure a row
        kept, unpaired = join_marks(kept)
    seizures = _join_channels([_with_label(entry, form) for entry in kept], form)
    return SeizureList(form, tuple(seizures), tuple(warnings), tuple(others), tuple(unpaired))


def _as_mne_counts(entries: list[Entry], table: ListTable) -> list[Entry]:
    """MNE's text counts from the `orig_time` above it. Its CSV for an undated recording counts from 1970."""
    for row in table.above:
        if (match := _ORIGIN.match(row.cells[0])) and (origin := parse_clock(columns.plain(match[1]))):
            return [entry._replace(file_start=origin) for entry in entries]
    if [columns.plain(cell) for cell in table.header.cells[:3]] != ["onset", "duration", "description"]:
        return entries
    return [
        e._replace(onset=e.onset.since(_MNE_ZERO))
        if isinstance(e.onset, Clock) and e.onset.day and (e.onset.day.year, e.onset.day.month) == (1970, 1)
        else e
        for e in entries
    ]


def _with_label_lengths(kept: list[Entry], rows: Sequence[Entry]) -> list[Entry]:
    """Rows at even steps, such as a label a second, each last for a step. A run of them is then one seizure."""
    steps = {round(seconds_between(a.onset, b.onset) or 0.0, 2) for a, b in pairwise(rows) if a.file == b.file}
    if len(rows) < 5 or len(steps) != 1 or any(e.duration or _is_an_edge(e.label) for e in kept):
        return [e._replace(label="seizure") if not e.label and _fills_a_step(e, steps) else e for e in kept]
    step = steps.pop()
    if not 0 < step <= (_LONGEST_LABELLED_STEP if len(kept) < len(rows) else 1):
        return kept
    following = {
        row.line: seconds_between(row.onset, after.onset) for row, after in pairwise(rows) if row.file == after.file
    }
    return [e._replace(duration=following.get(e.line, step), label=e.label or "seizure") for e in kept]


def _is_an_edge(label: str) -> bool:
    return meaning(label) == "end" or says_onset(label)


def _fills_a_step(entry: Entry, steps: set[float]) -> bool:
    return bool(entry.duration) and steps == {round(entry.duration or 0.0, 2)}


def _form(table: ListTable, answers: Answers) -> str:
    titles = tuple(columns.plain(cell) for cell in table.header.cells)
    if titles in (BIDS_HEADER, CSV_HEADER):
        return OWN
    if {"label", "confidence"} <= set(titles) and table.title("end") in ("stop", "stop time"):
        return TUH
    typed = table.title("label").replace(" ", "") in ("trialtype", "eventtype", "value")
    typed |= "label" in table.columns and OF_EVENTS.items() <= answers.items()
    return BIDS if typed and table.title("onset") == "onset" else SHEET


def _sort_out(
    entries: Sequence[Entry], table: ListTable, form: str, answers: Answers
) -> tuple[list[Entry], list[Entry]]:
    """The rows that are seizures or their ends, and the rest.

    A label that is not understood describes a seizure, unless the list is one of events in general.
    """
    if EVERY_ROW.items() <= answers.items():
        return list(entries), []
    if "label" not in table.columns:
        entries = _labelled_by_details(entries, table)
    of_events = form != SHEET or any(meaning(entry.label) == "onset" for entry in entries)
    titled_so = form == SHEET and names_seizure(table.title("onset"))
    only_seizures = not of_events or titled_so
    kept: list[Entry] = []
    others: list[Entry] = []
    for entry in entries:
        said = "other" if form == BIDS and is_bad_span(entry.label) else meaning(entry.label)
        untold = form == SHEET and (not entry.label or describes_seizure(entry.label))
        described = said == "unknown" and (only_seizures or untold)
        described |= titled_so and not rules_out_seizure(entry.label)
        (kept if said in ("onset", "end") or described else others).append(entry)
    return kept, others


def _just_seizure(text: str) -> bool:
    return not says_more(text) and names_seizure(text)


def _labelled_by_details(entries: Sequence[Entry], table: ListTable) -> list[Entry]:
    """A log of all events may call them types or comments. Otherwise only "artefact" and the like are looked for."""
    if "flag" not in table.columns and any(map(_just_seizure, {e.details.type for e in entries})):
        return [e._replace(label=e.details.type, details=replace(e.details, type="")) for e in entries]
    notes = {e.details.note for e in entries}
    is_log = not {"end", "duration", "flag"} & table.columns.keys()
    if is_log and {"onset", "other"} <= set(map(meaning, notes)):
        return [e._replace(label=e.details.note, details=replace(e.details, note="")) for e in entries]
    notes_are_labels = any(map(_just_seizure, notes))
    labelled = []
    for entry in entries:
        texts = [entry.label, entry.details.type, entry.details.note if notes_are_labels else ""]
        label = next((text for text in texts if meaning(text) == "other"), "") if any(texts) else ""
        labelled.append(entry if label == entry.label else entry._replace(label=label))
    return labelled


def _in_order(entries: list[Entry]) -> list[Entry]:
    """By time within each file. Times with no date keep the list's order, which tells their days apart."""
    if any(isinstance(entry.onset, Clock) and entry.onset.day is None for entry in entries):
        return entries
    files = {file: rank for rank, file in enumerate(dict.fromkeys(entry.file for entry in entries))}
    return sorted(entries, key=lambda e: (files[e.file], seconds_between(entries[0].onset, e.onset) or 0.0))


def _with_label(entry: Entry, form: str) -> Entry:
    """Keeps a label that says more than "seizure": a database's code as the type, free text in the note."""
    if "TERM" not in entry.details.channels and not says_more(entry.label):
        return entry
    details = replace(entry.details, channels=tuple(name for name in entry.details.channels if name != "TERM"))
    if says_more(entry.label) and form != SHEET and not details.type:
        details = replace(details, type=entry.label)
    elif says_more(entry.label):
        details = replace(details, note="; ".join(filter(None, [entry.label, details.note])))
    return entry._replace(details=details)


def _join_channels(entries: Sequence[Entry], form: str) -> list[Entry]:
    """Overlapping rows of single channels are one seizure. Its onset channels are its first second's."""
    joined: list[Entry] = []
    for entry in entries:
        last = joined[-1] if joined and joined[-1].file == entry.file else None
        delay = seconds_between(last.onset, entry.onset) if last else None
        if last is None or delay is None or not 0 <= delay <= (last.duration or 0.0) + 1e-6:
            joined.append(entry)
        elif form == TUH or (last.details.channels and len(entry.details.channels) == 1):
            early = entry.details.channels if delay <= 1 else ()
            channels = tuple(dict.fromkeys(last.details.channels + early))[:1024]
            length = max(last.duration or 0.0, delay + (entry.duration or 0.0))
            joined[-1] = last._replace(duration=length or None, details=replace(last.details, channels=channels))
        else:
            joined.append(entry)
    return joined
