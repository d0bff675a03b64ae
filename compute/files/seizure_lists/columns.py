"""Finding a sheet's header, and what each of its columns holds."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from typing import Literal

from compute.errors import InputError
from compute.files.seizure_lists.clocks import DAY_NUMBER, USUAL, date_part, parse_clock, parse_date, respell
from compute.files.seizure_lists.model import Answers, ask_which, quoted
from compute.files.seizure_lists.numbers import parse_number, parse_seconds, parse_stopwatch
from compute.files.seizure_lists.wording import END_WORDS, ONSET_WORDS, words
from compute.files.tables.cells import NO_NUMBER, TIME_UNITS, is_comment
from compute.files.tables.grids import HEADER_WITHIN, CellGrid, Row

Role = Literal[
    "onset", "end", "duration", "time", "date", "end_date", "file", "file_start", "file_length",
    "label", "type", "channels", "note", "author", "patient", "flag", "day", "half", "ignored",
]  # fmt: skip

_FILE = r"(?:file|filename|recording|registration|record|edf|datei|dateiname|aufnahme|fichier|archivo|файл)"
_DATE = r"(?:date|datum|fecha|data|дата|日期|日付)"
_LENGTH = (
    r"(?:durations?|dur|length|len|\w*dauer|duree|duracion|durata|duracao|duur|varighe[dt]|varaktighet|kesto|"
    r"trwania|trvani|(?:дли|продолжи)тельность|\w*持续时间|\w*持続時間)"
)
_TIME = r"(?:time|timestamp|datetime|clock|zeit|uhrzeit|zeitpunkt|heure|hora|ora|tijd|время|时间|時刻|時間)"
_PREFIX = r"(?:sz|seizure|anfalls|発作|发作)?"
_ENDING = r"(?:s|time|zeit|tijd|date|datum|sec|时间|時刻|時間)?"
_ONSET = rf"(?:{_PREFIX}(?:{ONSET_WORDS}){_ENDING}|sz on|^from|from$|^von|von$|tmin|ueo|eec)"
_END = rf"(?:{_PREFIX}(?:{END_WORDS}){_ENDING}|sz off|^to|to$|^bis|bis$|until|tmax)"
_ROLES: Sequence[tuple[Role, Sequence[str]]] = (
    ("ignored", [r"(?:birth|dob|geburtsdatum|naissance|confidence|age|admission|latency|since last)"]),
    (
        "ignored",
        [r"(?:(?:pre|post|inter) ?i[ck]tal|aura|recovery)", rf"(?:{_LENGTH}|{_ONSET}|{_END}|{_TIME})"],
    ),
    ("channels", [r"(?:channels?|ch names?|electrodes?|contacts?|kanale?|elektroden?|canal(?:es|i)?|canaux)"]),
    ("note", [r"(?:notes?|comments?|remarks?|\w*merkung\w*|kommentar|notiz|commentaires?|notas?|semiology)"]),
    ("author", [r"(?:author|reviewer|reader|annotator|marked by|scorer|autor|auteur|befunder)"]),
    ("label", [r"(?:trial ?type|event ?type)"]),
    ("type", [r"(?:type|classification|\w*typ|anfallsart|tipo|тип)"]),
    ("ignored", [r"(?:zone|side|pattern|region|lobe|location)"]),
    ("file_start", [rf"^{_FILE} {_ONSET}"]),
    ("file_length", [rf"^{_FILE} ?{_LENGTH}"]),
    ("ignored", [rf"^{_FILE} {_END}"]),
    ("duration", [_LENGTH]),
    ("end_date", [_END, rf"\w*{_DATE}", rf"^(?!.*\b{_TIME}\b)\w+"]),
    ("date", [rf"\w*{_DATE}", rf"^(?!.*\b{_TIME}\b)\w+"]),
    ("end", [_END, r"^(?!.*\b(?:onset|start) (?:relative )?to\b)\w+"]),
    ("onset", [_ONSET]),
    ("time", [rf"(?:{_TIME}|seconds|elapsed)"]),
    ("file", [_FILE, r"^(?!\w+ day$)\w+"]),
    (
        "patient",
        [r"^(?:patient|pat|pt|subject|subj|participant|case|mrn|pa[cz]iente)(?: ?(?:id|code|no|nr|number|name))?$"],
    ),
    ("flag", [r"^(?:is )?(?:seizure|sz|ictal|anfall|crise|class)$"]),
    ("day", [r"^(?:\w+ )?(?:day|tag|jour|dia|giorno)(?: (?:no|nr|number|of \w+))?$"]),
    ("half", [r"^am pm$"]),
    (
        "label",
        [r"(?:label|event|description|annotation|text|marker|value|ereignis|beschreibung|evenement|evento)"],
    ),
)
_PATTERNS = [(role, [re.compile(rf"\b{part}\b") for part in parts]) for role, parts in _ROLES]
YES, NO = {"1", "yes", "y", "true", "x", "ja", "oui"}, {"0", "no", "n", "false", "nein", "non"}
_TIMED: tuple[Role, ...] = ("onset", "end", "duration", "time")
_COUNTED = re.compile(r"\b(?:samples?|index|indices|ind|idx|smp|samp|points|pts|epochs?|frames?|pages?)\b")
_SEIZURE_ROW = re.compile(r"(?:\w+ )?(?:seizure|sz|anfall|crise|crisis?)(?: \w+){0,2}")
_PART = re.compile(r"(?:run|session|ses|tape|segment|block|part|clip)(?: (?:id|no|nr|number))?")
_NUMBERING = re.compile(r"^$|\b(?:no?|nr|num|number|id|samples?|index)\b|^(?:seizure|sz)$")
VERDICT = re.compile(r"\b(?:confirm|verif|valid|includ|accept|bestatig)")


@lru_cache(maxsize=4096)
def plain(cell: str) -> str:
    """A cell as the parsers of numbers and times take it; empty if it stands for "no value"."""
    if len(cell) <= 120 and USUAL.fullmatch(cell):
        return cell
    text = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", cell[:120])).replace("−", "-")
    text = " ".join(text.casefold().split()).removeprefix("'")
    return "" if text in NO_NUMBER else respell(text[2:-1] if text[:2] == '="' and text[-1] == '"' else text)


def is_time(text: str) -> bool:
    text = text[day.end() :] if (day := DAY_NUMBER.match(text)) else text
    if parse_seconds(text) is not None or parse_stopwatch(text) is not None:
        return True
    return bool(parse_clock(text) or parse_clock(text, False))


@dataclass(frozen=True)
class ListTable:
    rows: tuple[Row, ...]
    columns: Mapping[Role, int]
    separator: str = ""
    header: Row = field(default_factory=lambda: Row(0, ()))
    warnings: tuple[str, ...] = ()
    above: tuple[Row, ...] = ()
    """The lines of its title."""
    spare: Mapping[Role, Sequence[int]] = field(default_factory=dict)
    """The further columns of each kind."""
    bids: bool = False
    """Whether it is a BIDS table of events, whose onsets and durations are seconds by definition."""
    _values: dict[Role, list[str]] = field(default_factory=dict, init=False)

    def title(self, role: Role) -> str:
        return words(self.header.cell(self.columns.get(role)))

    def cell(self, row: Row, role: Role) -> str:
        return plain(row.cell(self.columns[role])) if role in self.columns else ""

    def values(self, *roles: Role) -> list[str]:
        """The filled cells of some columns."""
        for role in (self.columns.keys() & roles) - self._values.keys():
            column = self.columns[role]
            self._values[role] = [text for row in self.rows if (text := plain(row.cell(column)))]
        return list(chain.from_iterable(self._values.get(role, ()) for role in roles))

    def unit(self, role: Role) -> float | None:
        """The seconds in one unit of a column, if its title names one."""
        if self.bids:
            return 1.0
        title = self.title(role)
        counted = _COUNTED.search(title) and not unit_in(title)
        if counted and all(parse_number(text) is not None for text in self.values(role)):
            raise InputError(f"The column {quoted(title)} counts samples or pages. Give the times in seconds.")
        return unit_in(title)


def unit_in(title: str) -> float | None:
    named = {TIME_UNITS[word] for word in words(title).split() if word in TIME_UNITS}
    return named.pop() if len(named) == 1 else None


def role_of(title: str) -> Role | None:
    said = words(title)
    if len(said.split()) > 8 or is_time(plain(title)):
        return None
    return next((role for role, parts in _PATTERNS if all(part.search(said) for part in parts)), None)


def find_header(grid: CellGrid) -> int | None:
    """The row above the first row of times that names the most columns, an onset among them."""
    best, most = None, 0
    for position, row in enumerate(grid.rows[:HEADER_WITHIN]):
        roles = {role_of(cell) for cell in row.cells} - {None}
        timed = any(is_time(plain(cell)) or (re.search(r"\d:\d\d", cell) and not role_of(cell)) for cell in row.cells)
        if timed and most > 1:
            break
        if roles & {"onset", "time", "date"} and len(roles) >= most and not timed:
            best, most = position, len(roles)
    return best


def header_width(grid: CellGrid) -> int:
    """How many kinds of column the grid's header names."""
    position = find_header(grid)
    return 0 if position is None else len({role_of(cell) for cell in grid.rows[position].cells} - {None})


def rows_under(grid: CellGrid, position: int) -> tuple[Row, ...]:
    """Those below the header, less its repeats and comments."""
    titles = grid.rows[position].cells
    return tuple(
        row
        for row in grid.rows[position + 1 :]
        if row.cells != titles and (not is_comment(row.cells[0]) or row.cells[0].strip() == "#")
    )


def titled_table(grid: CellGrid, position: int, answers: Answers) -> ListTable:
    header, rows = grid.rows[position], rows_under(grid, position)
    found: dict[Role, list[int]] = {}
    for column, title in enumerate(header.cells):
        if role := role_of(title):
            found.setdefault(role_by_content(role, column, rows), []).append(column)
        elif not {"label", "flag"} & set(map(role_of, header.cells)) and names_seizures(column, rows):
            found.setdefault("label", []).append(column)
    if "file_length" in found and "onset" in found and "time" in found:
        found.setdefault("file_start", found["time"])  # SzCORE's dateTime
    elif "onset" not in found and "time" in found:
        found["onset"] = found["time"]
    if "onset" not in found:
        raise InputError(f"No column under the header in line {header.line} holds the times of onset.")
    columns = {role: _choose(role, among, header, answers) for role, among in found.items()}
    spare = {role: [column for column in among if column != columns[role]] for role, among in found.items()}
    rows = one_patient(rows, columns.get("patient"), answers)
    unused = [column for column, title in enumerate(header.cells) if role_of(title) in (None, "time")]
    unused = [column for column in unused if column not in (columns["onset"], columns.get("file_start"))]
    warnings = tuple(filter(None, (check_unused(header, rows, column, columns) for column in unused)))
    return ListTable(rows, columns, grid.separator, header, warnings, grid.rows[:position], spare)


def check_unused(header: Row, rows: Sequence[Row], column: int, used: Mapping[Role, int]) -> str | None:
    """Warn of, or refuse, an unread column that may change a row's times or say that it is no seizure."""
    title, values = header.cell(column), {plain(row.cell(column)) for row in rows} - {""}
    if _PART.fullmatch(words(title)) and len(values) > 1 and not {"file", "date", "day"} & set(used):
        if all(parse_seconds(text) is not None for row in rows if (text := plain(row.cell(used["onset"])))):
            raise InputError(
                f"The column {quoted(title)} divides the list between recordings without naming them. "
                "Add a column “file” with each recording's file name."
            )
    elif VERDICT.search(words(title)) and values & NO:
        return f"The column {quoted(title)} was not used: rows that say no there are listed too."
    elif (
        values
        and all(map(is_time, values))
        and not ({"end", "duration"} & set(used) or _NUMBERING.search(words(title)))
    ):
        return f"The column {quoted(title)} was not used. If it holds ends or durations, title it so."
    return None


def names_seizures(column: int, rows: Sequence[Row]) -> bool:
    """Whether a column with a title such as "Name" says which rows are seizures."""
    return any(
        _SEIZURE_ROW.fullmatch(words(text)) for text in {row.cell(column) for row in rows} if not USUAL.fullmatch(text)
    )


def one_patient(rows: tuple[Row, ...], column: int | None, answers: Answers) -> tuple[Row, ...]:
    """The rows of the patient whom the user chooses. A blank cell stands for the patient above it."""
    if column is None:
        return rows
    timed = (row.cell(column).strip() for row in rows if holds_time(row))
    patients = {plain(name): name for name in timed if plain(name)}
    if len(patients) < 2:
        return rows
    names = dict(enumerate(patients.values()))
    chosen = names[ask_which(answers, "patient", "The sheet lists several patients. Which is this one?", names)]
    owner = ""
    return tuple(row for row in rows if (owner := plain(row.cell(column)) or owner) == plain(chosen))


def role_by_content(role: Role, column: int, rows: Sequence[Row]) -> Role:
    """Corrects a title such as "Onset" above electrodes, or "Start date" above dates with times."""
    texts = [text for row in rows[:200] if (text := plain(row.cell(column)))]
    if role in _TIMED and texts and not any(re.match(r"\W*\d", text) or is_time(text) for text in texts):
        return "ignored"
    if role == "date" and texts and all(map(DAY_NUMBER.fullmatch, texts)):
        return "day"
    if role == "day" and any(parse_date(date_part(text)) or parse_date(text, False) for text in texts):
        role = "date"
    # In just two rows, 0 and 1 may number the seizures.
    if role in ("flag", "label") and texts and set(texts) <= YES | NO and (role == "label" or texts != ["0", "1"]):
        return "flag"
    if role == "flag":
        return "ignored"
    if role in ("date", "end_date") and any(
        date_part(text) != text and (clock := parse_clock(text)) and clock.seconds for text in texts
    ):
        return "time" if role == "date" else "end"
    return role


def _choose(role: Role, among: list[int], header: Row, answers: Answers) -> int:
    """Of several columns of one kind: the EEG's rather than the clinical, and seconds rather than a clock."""
    if role == "label":
        return next((column for column in among if "type" in words(header.cell(column))), among[0])
    if role not in ("onset", "end", "duration"):
        return among[0]
    among = [column for column in among if not _COUNTED.search(words(header.cell(column)))] or among
    for wanted in (
        r"\b(?:eeg|ele[ck]tr\w+|ueo|eec)\b",
        r"\b(?:s|sec|seconds)\b",
        r"^(?:onset|end|duration)$",
    ):
        among = [column for column in among if re.search(wanted, words(header.cell(column)))] or among
    if len(among) == 1 or side_by_side(among, header):
        return among[0]
    choices = {column: f"Column {column + 1}, {quoted(header.cell(column))}" for column in among}
    return ask_which(answers, f"{role}-column", f"Which column holds the {role}?", choices)


def side_by_side(columns: Sequence[int], header: Row) -> bool:
    """Whether titles differ in their number alone, as "Seizure 1 start" and "Seizure 2 start" do."""
    titles = {words(header.cell(column)) for column in columns}
    if any(re.search("rater|expert|observer", title) for title in titles):
        return False
    return len(titles) == len(columns) > 1 and len({re.sub(r" ?\d+ ?", "", title) for title in titles}) == 1


def holds_time(row: Row) -> bool:
    return any(is_time(plain(cell)) for cell in row.cells)


def timed_rows(grid: CellGrid) -> list[Row]:
    return [row for row in grid.rows if holds_time(row)]
