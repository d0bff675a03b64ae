"""The columns of a BIDS events.tsv, in which `onset` and `duration` are seconds by definition."""

from compute.files.seizure_lists.columns import (
    VERDICT,
    ListTable,
    Role,
    check_unused,
    names_seizures,
    one_patient,
    plain,
    role_by_content,
    role_of,
    rows_under,
)
from compute.files.seizure_lists.model import Answers
from compute.files.seizure_lists.wording import meaning, words
from compute.files.tables.cells import NUMBER
from compute.files.tables.grids import ALIGNED, CellGrid

_BESIDE_BIDS_TIMES: tuple[Role, ...] = (
    "file",
    "file_start",
    "file_length",
    "type",
    "channels",
    "note",
    "author",
    "patient",
)


def is_bids(grid: CellGrid, position: int) -> bool:
    titles = _titles(grid, position)
    if not {"onset", "duration"} <= set(titles) or not (grid.separator in ("\t", ALIGNED) or "trial_type" in titles):
        return False
    columns = titles.index("onset"), titles.index("duration")
    times = (plain(row.cell(column)) for row in rows_under(grid, position) for column in columns)
    typed = columns == (0, 1) or not {"trial_type", "value"}.isdisjoint(titles)
    return typed and all(map(NUMBER.fullmatch, filter(None, times)))


def _titles(grid: CellGrid, position: int) -> list[str]:
    """Only `trial_type` tells a table whose titles were retyped from a clinician's sheet."""
    titles = [cell.strip() for cell in grid.rows[position].cells]
    retyped = [words(title).replace(" ", "_") for title in titles]
    return retyped if "trial_type" in retyped else titles


def bids_table(grid: CellGrid, position: int, answers: Answers) -> ListTable:
    """The columns of a BIDS table of events."""
    header, rows = grid.rows[position], rows_under(grid, position)
    titles = _titles(grid, position)
    columns: dict[Role, int] = {"onset": titles.index("onset"), "duration": titles.index("duration")}
    described: dict[Role | None, list[int]] = {}
    for column, title in enumerate(titles):
        role = role_of(title) if title != "stim_file" else None
        described.setdefault(role_by_content(role, column, rows) if role in ("label", "flag") else role, []).append(
            column
        )
    if "file_length" in described and "time" in described:
        described.setdefault("file_start", described["time"])  # SzCORE's dateTime
    columns |= {role: described[role][0] for role in _BESIDE_BIDS_TIMES if role in described}
    labels = sorted(described.get("label", []), key=lambda column: "type" not in words(titles[column]))
    naming = [column for column in labels if any(meaning(row.cell(column)) == "onset" for row in rows)]
    naming += [column for column in described.get(None, []) if not labels and names_seizures(column, rows)]
    if naming or labels:
        columns["label"] = (labels or naming)[0]
    if "flag" in described and not (naming and titles[described["flag"][0]] == "value"):  # there it is a trigger code
        columns["flag"] = described["flag"][0]
    rows = one_patient(rows, columns.get("patient"), answers)
    verdicts = [column for column, title in enumerate(titles) if VERDICT.search(words(title))]
    warnings = tuple(filter(None, (check_unused(header, rows, column, columns) for column in verdicts)))
    return ListTable(
        rows, columns, grid.separator, header, warnings, grid.rows[:position], {"label": labels[1:]}, bids=True
    )
