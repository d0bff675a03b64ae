"""The side files of a data set: participants, scans, and what a table of channels says of each contact."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any

from compute.errors import InputError
from compute.files.formats.common.companions import plain_path
from compute.files.tables.cells import MISSING
from compute.files.tables.titled import read_table, side_file_bytes
from compute.files.text import decode_text
from compute.signals.model import GivenFile

_YES = {"yes", "y", "true", "1", "1.0", "x"}
_NO = {"no", "n", "false", "0", "0.0", "-", *MISSING}
_IDENTIFYING = re.compile(r"name|birth|dob|date|address|initial|mrn|phone|mail|(?:^|_)id$")
"""Columns of participants.tsv that stay out of the catalog."""
_LONGEST_LABEL = 60
ONSET_ZONE = r"soz|(?:seizure |ictal )?onset(?: zone)?"
RESECTION = r"rz|resect(?:ed|ion)?(?: zone)?|ablat(?:ed|ion|e)?(?: zone)?"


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


def filled_cells(given: GivenFile, needed: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line, and its cells that are not missing. The table must have the `needed` column."""
    table = read_table(given, needed)
    for row in table.rows:
        if table.may_be_shifted(row):
            raise InputError(f"the cells of line {row.line} do not fit the titles.")
        yield row.line, {title: cell for title, cell in table.by_title(row).items() if cell.lower() not in MISSING}


def read_participants(given: GivenFile) -> dict[str, dict[str, str]]:
    """Each subject's group, outcome and the like."""
    participants: dict[str, dict[str, str]] = {}
    for line, row in filled_cells(given, "participant_id"):
        if subject := row.get("participant_id"):
            labels = {
                t[:_LONGEST_LABEL]: cell[:_LONGEST_LABEL] for t, cell in row.items() if not _IDENTIFYING.search(t)
            }
            if participants.setdefault(f"sub-{subject.removeprefix('sub-')}", labels) != labels:
                raise InputError(f"line {line} lists {subject[:_LONGEST_LABEL]} again, with other values.")
    return participants


def read_scans(given: GivenFile) -> dict[PurePosixPath, datetime | None]:
    """Each listed file's start, by its path in the data set without its ending. Times stay as written, in any zone."""
    starts = {}
    for line, row in filled_cells(given, "filename"):
        try:
            start = datetime.fromisoformat(row["acq_time"]).replace(tzinfo=None) if "acq_time" in row else None
        except ValueError:
            raise InputError(f"line {line} gives a time that is not like 2020-01-31T10:20:30.") from None
        if start and not 1000 < start.year < 9000:
            raise InputError(f"line {line} gives the year {start.year}.")
        if "filename" in row:
            path = plain_path(given.name).parent / plain_path(row["filename"])
            starts[path.parent / path.name.partition(".")[0]] = start
    return starts


def is_in_zone(row: Mapping[str, str], zone: str) -> bool:
    """Whether a contact's row puts it in the `ONSET_ZONE` or the `RESECTION`: in a column of that name, or in words."""
    for title, cell in row.items():
        if re.fullmatch(rf"(?:is |in )?(?:{zone})", _words(title)) and cell.lower() not in _NO:
            if cell.lower() not in _YES and not re.fullmatch(zone, _words(cell)):
                raise InputError(f"its column {title} holds {cell[:40]!r}, where yes or no should be.")
            return True
    remarks = map(_words, re.split(r"[,;/|+&]| and ", row.get("status_description", "")))
    denied = r"\b(?:no|non|not|outside|near|without)\b"
    return any(re.search(rf"\b(?:{zone})\b", remark) and not re.search(denied, remark) for remark in remarks)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[a-z]+", text.lower()))
