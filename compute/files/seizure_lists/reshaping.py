"""Brings the layouts that people give a sheet to one form: a row a seizure, and a whole time in each cell."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import filterfalse, product

from compute.errors import InputError
from compute.files.seizure_lists.clocks import DAY_NUMBER, MONTHS, USUAL
from compute.files.seizure_lists.columns import ListTable, Role, plain, side_by_side, unit_in
from compute.files.seizure_lists.model import quoted
from compute.files.seizure_lists.numbers import parse_number
from compute.files.seizure_lists.wording import is_bad_span, is_remark, meaning, words
from compute.files.tables.cells import TIME_UNITS
from compute.files.tables.grids import Row, check_row_count
from compute.words import listed

_TIMES: tuple[Role, ...] = ("onset", "end", "duration")
_RANGE = re.compile(r"(\d[\d:.,]*(?: ?[ap]m)?) ?(?:[-–—]|to|bis) ?(\d[\d:.,]*(?: ?[ap]m| ?s)?)")
_DATED: tuple[Role, ...] = ("date", "end_date", "onset", "end")
_SHORT_DATE = re.compile(r"^(\d\d)[-/](?:0\d|1[0-2])[-/](\d\d)(?![\d:])")
_MONTH = rf"(?:{'|'.join(MONTHS)})[^\W\d]*"
_YEARLESS = ((r"\d\d?/\d\d?", "/"), (r"\d\d?\.\d\d?\.", ""), (rf"\d\d?[-. ]+{_MONTH}|{_MONTH}[-. ]+\d\d?", " "))
"""Each with what stands before its year."""
_RECORDING = r"\.(?:edf|bdf|eeg|vhdr|trc|lay|set|fif|rec|data|mat)"
_NAMES_RECORDING = re.compile(_RECORDING, re.IGNORECASE)
_FILE_HEADING = re.compile(
    rf"(?:file(?: ?name)?|recording|datei|fichier) ?[:= ] ?(.+{_RECORDING})|([^\s:]+{_RECORDING}):?", re.IGNORECASE
)
_ANY_EVENT = re.compile(r"(?:comment|note|annotation|event|marker)?s?")
_UNIT_TITLES = ("unit", "units", "time unit", "einheit", "unite", "unidad")
_TIMES_IN = re.compile(r"\b(?:times?|onsets?|values|zeiten|temps|tiempos) (?:\w+ ){0,2}?(?:in|en) (\w+)")
_MINUTES_DOT_SECONDS = re.compile(r"\b(?:mm|min)\.(?:ss|sec)\b", re.IGNORECASE)


def reshape(table: ListTable, year: str) -> ListTable:
    """`year` is that of the recordings, or empty."""
    _refuse_split_times(table)
    table = _full_years(table, year) if re.fullmatch(r"\d{4}", year) else table
    for step in (
        _file_headings,
        _stated_units,
        _unfold,
        _clinical_times,
        _day_numbers,
        _ranges,
        _halves,
        _dotted_minutes,
        _files_above,
    ):
        table = step(table)
    return table


def event_labels(table: ListTable) -> ListTable:
    """An event's label may be in any column of labels: `Comment` beside `sz onset`, or `seizure` beside `offset`."""
    if not (further := table.spare.get("label")):
        return table
    first_names_seizures = any(meaning(text) == "onset" for text in table.values("label"))

    def label(row: Row) -> str:
        own = row.cell(table.columns["label"])
        # Beside a label such as "nurse", a sentence that mentions a seizure only describes its row.
        is_described = first_names_seizures and not _ANY_EVENT.fullmatch(plain(own))
        texts = [own, *(t for t in map(row.cell, further) if not (is_described and is_remark(t) and t.count(" ") > 1))]
        known = [text for text in texts if is_bad_span(text) or meaning(text) != "unknown"] or texts
        ends = [text for text in known if meaning(text) == "end" and text.count(" ") < 2]
        return ends[0] if ends and meaning(known[0]) == "onset" else known[0]

    return _rewrite(table, "label", label)


def _put(row: Row, column: int, text: str) -> Row:
    cells = row.cells + ("",) * (column + 1 - len(row.cells))
    return Row(row.line, (*cells[:column], text, *cells[column + 1 :]))


def _rewrite(table: ListTable, role: Role, text: Callable[[Row], str]) -> ListTable:
    """The table with new text in one kind of column. If it has none, that is added past all the others."""
    if role not in table.columns:
        column = max(len(row.cells) for row in (table.header, *table.rows))
        header = _put(table.header, column, "") if table.header.cells else table.header
        table = replace(table, columns={**table.columns, role: column}, header=header)
    return replace(table, rows=tuple(_put(row, table.columns[role], text(row)) for row in table.rows))


def _refuse_split_times(table: ListTable) -> None:
    """Seconds under 60 beside minutes or hours that disagree with them are only a part of the time."""
    for role in _TIMES:
        for column in table.spare.get(role, ()):
            unit = unit_in(table.header.cell(column)) or 0
            if unit < 60 or unit_in(table.title(role)) != 1:
                continue
            pairs = [(parse_number(table.cell(row, role)), parse_number(plain(row.cell(column)))) for row in table.rows]
            known = [(small, large) for small, large in pairs if small is not None and large is not None]
            if all(small < 60 for small, _ in known) and any(large * unit > small + unit / 2 for small, large in known):
                raise InputError(
                    f"The {role} is split over {quoted(table.header.cell(column))} and "
                    f"{quoted(table.header.cell(table.columns[role]))}. Write it in one column, as 1:10:05."
                )


def _full_years(table: ListTable, year: str) -> ListTable:
    """Dates such as 13-Mar leave out the recordings' year, and 24/03/13 may begin with its last digits."""
    roles = [role for role in _DATED if role in table.columns]
    before = set(filterfalse(USUAL.fullmatch, table.values(*roles)))
    short = [match for text in before if (match := _SHORT_DATE.match(text))]
    year_first = {match[1] for match in short} == {year[2:]} and {match[2] for match in short} != {year[2:]}
    changes = [(_SHORT_DATE.pattern, rf"{year[:2]}\g<0>")] if year_first else []
    changes += [(rf"^(?:{day})(?=,? \d\d?[:.h]\d\d|$)", rf"\g<0>{mark}{year}") for day, mark in _YEARLESS]
    if not (changes := [change for change in changes if any(map(re.compile(change[0]).match, before))]):
        return table
    for role, change in product(roles, changes):
        table = _substitute(table, role, *change)
    return replace(table, warnings=(*table.warnings, f"The dates were taken to be in {year}, as the recordings are."))


def _file_headings(table: ListTable) -> ListTable:
    """A line that only names a recording stands for the rows under it."""
    if "file" in table.columns or not any(map(_heading, (*table.above, *table.rows))):
        return table
    filed, name, rows = _rewrite(table, "file", lambda _: ""), "", []
    for row in (*table.above, *filed.rows):
        name = (heading := _heading(row)) or name
        if not heading and row not in table.above:
            rows.append(_put(row, filed.columns["file"], name))
    return replace(filed, rows=tuple(rows))


def _heading(row: Row) -> str:
    if not _NAMES_RECORDING.search(" ".join(row.cells)):
        return ""
    match = _FILE_HEADING.fullmatch(" ".join(cell.strip() for cell in row.cells if cell.strip())[:300])
    return (match[1] or match[2]) if match else ""


def _stated_units(table: ListTable) -> ListTable:
    """Bare numbers take the unit that a column gives for each row, or that the title gives for all the times."""
    column = next((n for n, title in enumerate(table.header.cells) if words(title) in _UNIT_TITLES), None)
    said = (_TIMES_IN.search(words(" ".join(row.cells))) for row in table.above)
    titled = next((match[1] for match in said if match and match[1] in TIME_UNITS), "")
    if column is None and TIME_UNITS.get(titled, 1) == 1:
        return table
    bare = [role for role in _TIMES if role in table.columns and not unit_in(table.title(role))]
    bare = [role for role in bare if any(parse_number(text) is not None for text in table.values(role))]
    shared = "duration" in bare and len(bare) > 1
    if shared and any(TIME_UNITS.get(plain(row.cell(column)), 1) != 1 for row in table.rows):
        raise InputError(
            f"The column {quoted(table.header.cell(column))} may be for the duration alone or for every time. "
            "Put the units in the titles, as in “Onset (s)”."
        )
    for role in bare:
        table = _with_unit(table, role, lambda row: plain(row.cell(column)) or titled)
    return table


def _with_unit(table: ListTable, role: Role, unit: Callable[[Row], str]) -> ListTable:
    def text(row: Row) -> str:
        cell = table.cell(row, role)
        return f"{cell} {unit(row)}" if parse_number(cell) is not None and unit(row) in TIME_UNITS else cell

    return _rewrite(table, role, text)


def _unfold(table: ListTable) -> ListTable:
    """A row for each of the seizures that stand side by side."""
    sets = {role: [table.columns[role], *table.spare.get(role, ())] for role in _TIMES if role in table.columns}
    if not side_by_side(sets["onset"], table.header):
        return table
    if len({len(columns) for columns in sets.values()}) > 1:
        raise InputError("The seizures stand side by side, with unlike columns. Give each a row of its own.")
    rows = []
    for row in table.rows:
        for group in zip(*sets.values(), strict=True):
            if plain(row.cell(group[0])):
                rows.append(row)
                for role, column in zip(sets, group, strict=True):
                    rows[-1] = _put(rows[-1], table.columns[role], row.cell(column))
        check_row_count(len(rows))
    titles = listed(quoted(table.header.cell(column)) for column in sets["onset"])
    return replace(table, rows=tuple(rows), warnings=(*table.warnings, f"{titles} were read as separate seizures."))


def _clinical_times(table: ListTable) -> ListTable:
    """A seizure with no change in the EEG has only its clinical times."""
    for role in ("onset", "end"):
        table = _or_clinical(table, role)
    return table


def _or_clinical(table: ListTable, role: Role) -> ListTable:
    column = next((n for n in table.spare.get(role, ()) if re.search("[ck]lini", words(table.header.cell(n)))), None)
    if column is None or unit_in(table.header.cell(column)) != unit_in(table.title(role)):
        return table
    lines = [row.line for row in table.rows if plain(row.cell(column)) and not table.cell(row, role)]
    told = [f"Line {line} has only a clinical {role}, which was used." for line in lines]
    table = _rewrite(table, role, lambda row: table.cell(row, role) or row.cell(column))
    return replace(table, warnings=(*table.warnings, *told))


def _day_numbers(table: ListTable) -> ListTable:
    """Moves the day of "Day 2 01:10:00" to a column of its own."""
    if not any(map(DAY_NUMBER.match, table.values("onset"))):
        return table
    table = _rewrite(
        table,
        "day",
        lambda row: day[1] if (day := DAY_NUMBER.match(table.cell(row, "onset"))) else table.cell(row, "day"),
    )
    for role in ("onset", "end"):
        if role in table.columns:
            table = _substitute(table, role, rf"^{DAY_NUMBER.pattern}", "")
    return table


def _substitute(table: ListTable, role: Role, pattern: str, new: str) -> ListTable:
    return _rewrite(table, role, lambda row: re.sub(pattern, new, table.cell(row, role)))


def _range(text: str) -> tuple[str, str] | None:
    """Both ends are written alike, which tells 02:00-02:30 from a time with its zone, 02:00:00-05:00."""
    match = _RANGE.fullmatch(text)
    return (match[1], match[2]) if match and match[1].count(":") == match[2].count(":") else None


def _ranges(table: ListTable) -> ListTable:
    if "end" in table.columns or not any(map(_range, table.values("onset"))):
        return table
    table = _rewrite(table, "end", lambda row: (_range(table.cell(row, "onset")) or ("", ""))[1])
    return _rewrite(table, "onset", lambda row: (_range(text := table.cell(row, "onset")) or (text,))[0])


def _halves(table: ListTable) -> ListTable:
    """An onset takes its AM or PM from a column for that, or else from an end that is just after it."""
    if "half" not in table.columns and not any(text.endswith("m") for text in table.values("end")):
        return table

    def onset(row: Row) -> str:
        text, end = (
            table.cell(row, "onset"),
            re.fullmatch(r"(\d\d?):[\d:.]+ ?([ap]m)", table.cell(row, "end")),
        )
        if not (hour := re.fullmatch(r"(\d\d?):[\d:.]+", text)):
            return text
        half = end[2] if end else ""
        if end and int(hour[1]) % 12 > int(end[1]) % 12:
            half = "am" if half == "pm" else "pm"
        return f"{text} {table.cell(row, 'half') or half}"

    return _rewrite(table, "onset", onset)


def _dotted_minutes(table: ListTable) -> ListTable:
    """Under "min.sec", 1.30 is 90 seconds. A spreadsheet shows it as 1.3."""
    for role in _TIMES:
        if _MINUTES_DOT_SECONDS.search(table.header.cell(table.columns.get(role))):
            for pattern, new in (
                (r"^(\d+)$", r"\1.00"),
                (r"[.,](\d)$", r".\g<1>0"),
                (r"[.,](\d\d)$", r":\1"),
            ):
                table = _substitute(table, role, pattern, new)
    return table


def _files_above(table: ListTable) -> ListTable:
    """A blank cell stands for the file above it, as under a merged cell."""
    if "file" not in table.columns:
        return table
    column, above, rows, told = table.columns["file"], "", [], []
    for row in table.rows:
        if row.cell(column).strip():
            above = row.cell(column)
        elif above and table.cell(row, "onset"):
            row = _put(row, column, above)
            told.append(f"Line {row.line} names no file, so the one above it was used: {quoted(above)}.")
        rows.append(row)
    return replace(table, rows=tuple(rows), warnings=(*table.warnings, *told))
