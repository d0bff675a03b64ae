"""Telling what the columns of a sheet without a header hold."""

import re
from collections.abc import Sequence

from compute.errors import InputError
from compute.files.seizure_lists.clocks import date_part, parse_date
from compute.files.seizure_lists.columns import ListTable, Role, is_time, plain, timed_rows
from compute.files.seizure_lists.model import Answers, ask
from compute.files.seizure_lists.numbers import parse_number, parse_seconds
from compute.files.seizure_lists.wording import meaning
from compute.files.tables.grids import CellGrid, Row


def untitled_table(grid: CellGrid, answers: Answers) -> ListTable:
    """Columns by their content: one or two of times, and perhaps dates, file names and labels."""
    timed = timed_rows(grid)
    rows = tuple(row for row in grid.rows if timed and row.line >= timed[0].line)
    columns: dict[Role, int] = {}
    times: list[int] = []
    for column in range(max((len(row.cells) for row in rows), default=0)):
        texts = [text for row in timed[:200] if (text := plain(row.cell(column)))]
        if texts and (role := _untitled_role(texts)) == "time":
            times.append(column)
        elif texts:
            columns.setdefault(role, column)
    if len(times) > 1 and [plain(row.cell(times[0])) for row in timed] == [str(n + 1) for n in range(len(timed))]:
        times = times[1:] if len(times) > 2 or len(timed) > 1 else times
    if not 1 <= len(times) <= 2:
        raise InputError(
            "No seizure list was recognised. A table needs a header row that names its columns, "
            "such as “onset”, “end” and “file”."
        )
    columns["onset"] = times[0]
    warning = f"No column is headed “onset”, so column {times[0] + 1} was read as the onset"
    if len(times) == 2:
        above = [row for row in grid.rows if row.line == rows[0].line - 1]
        titled = any(all(row.cell(column).strip() for column in times) for row in above)
        second = _second_role(timed, times, titled, answers)
        columns[second] = times[1]
        warning += f" and column {times[1] + 1} as the {second}"
    return ListTable(rows, columns, grid.separator, warnings=(f"{warning}.",))


def _untitled_role(texts: list[str]) -> Role:
    if sum(map(is_time, texts)) * 2 >= len(texts):
        dates = [date_part(text) for text in texts if "t00:00:00" in text]
        return "date" if len(dates) == len(texts) else "time"
    if any(parse_date(text) or parse_date(text, False) for text in texts):
        return "date"
    if all(re.search(r"\w\.[a-z]{3,4}$", text) for text in texts):
        return "file"
    return "label" if any(meaning(text) != "unknown" for text in texts) else "note"


def _second_role(rows: Sequence[Row], times: list[int], titled: bool, answers: Answers) -> Role:
    texts = [[plain(row.cell(column)) for column in times] for row in rows if plain(row.cell(times[1]))]
    pairs = [(parse_number(first), parse_number(second)) for first, second in texts]
    later = {second > first for first, second in pairs if first is not None and second is not None}
    if all(second is None for _, second in pairs) and not any(parse_seconds(text) for _, text in texts):
        return "end"
    if later == {True} and not titled:
        return "end"
    if True not in later:
        return "duration"
    choices = {"end": "The seizure's end", "duration": "The seizure's duration"}
    answer = ask(answers, "second-column", f"What does column {times[1] + 1} hold?", choices)
    return "end" if answer == "end" else "duration"
