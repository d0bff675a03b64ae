"""The side files of a data set as cells and objects, and its scans.tsv."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any

from compute.errors import InputError
from compute.files.formats.common.companions import plain_path
from compute.files.tables.cells import MISSING
from compute.files.tables.titled import TitledTable, read_table, side_file_bytes
from compute.files.text import decode_text
from compute.signals.model import GivenFile


def read_object(given: GivenFile) -> dict[str, Any]:
    """A JSON sidecar."""
    text = decode_text(side_file_bytes(given)).rstrip("\0\x1a")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise InputError("it is not valid JSON.")
    return content


def filled_rows(table: TitledTable) -> Iterator[tuple[int, dict[int, str]]]:
    """Each row's line, and by their column its cells that are not missing."""
    for row in table.rows:
        if table.may_be_shifted(row):
            raise InputError(f"the cells of line {row.line} do not fit the titles.")
        cells = (" ".join(cell.split()) for cell in row.cells)
        yield row.line, {column: cell for column, cell in enumerate(cells) if cell.lower() not in MISSING}


def read_scans(given: GivenFile) -> dict[PurePosixPath, datetime | None]:
    """Each listed file's start, with any time zone, by its path in the data set without its ending."""
    starts: dict[PurePosixPath, datetime | None] = {}
    for line, cells in filled_rows(table := read_table(given, "filename")):
        row = {table.titles[column]: cell for column, cell in cells.items()}
        try:
            start = datetime.fromisoformat(row["acq_time"].upper()) if "acq_time" in row else None
        except ValueError:
            raise InputError(f"line {line} gives a time that is not like 2020-01-31T10:20:30.") from None
        if start and not 1000 < start.year < 9000:
            raise InputError(f"line {line} gives the year {start.year}.")
        if "filename" in row:
            path = plain_path(given.name).parent / plain_path(row["filename"])
            run = path.parent / path.name.partition(".")[0]
            if start and starts.get(run) not in (None, start):
                raise InputError(f"line {line} gives {run.name} a second start.")
            starts[run] = start or starts.get(run)
    return starts
