"""The seizures and bad spans in a run's events.tsv."""

import math
import re

from compute.errors import InputError
from compute.files.bids.layout import DataSet
from compute.files.bids.run import BidsRun, listing_faults
from compute.files.bids.tables import filled_cells
from compute.files.seizure_lists.marks import propose_seizures, seizure_marks
from compute.files.seizure_lists.model import Details, ListedSeizure
from compute.files.tables.cells import read_number
from compute.signals.model import Annotation, GivenFile
from compute.words import counted

_EVENT_TEXTS = ("trial_type", "eventtype", "event_type", "value", "description")


def add_events(data_set: DataSet, runs: list[BidsRun], problems: list[str]) -> None:
    for run in runs:
        _add_events(data_set, run, problems)


def _add_events(data_set: DataSet, run: BidsRun, problems: list[str]) -> None:
    for table in data_set.side_files(run.path, "events.tsv")[:1]:
        with listing_faults(table, problems):
            events = read_events(table)
            bad = [event for event in events if event.text.lower().startswith("bad")]
            others = tuple(event for event in events if not event.text.lower().startswith("bad"))
            run.bad_spans = [
                ListedSeizure(e.onset, min(e.onset + e.duration, run.recording.span), Details(note=e.text))
                for e in bad
                if e.duration and 0 <= e.onset < run.recording.span
            ]
            run.seizures = propose_seizures(run.recording.model_copy(update={"annotations": others}))
            if outside := len(seizure_marks(others)) - len(run.seizures):
                problems.append(f"{run.name}: left out {counted(outside, 'seizure')} that its events put outside it.")
    if run.task in ("ictal", "seizure") and not run.seizures:
        problems.append(f"{run.name} is called {run.task}, but no events.tsv gives it a seizure. Mark it on Traces.")


def read_events(given: GivenFile) -> list[Annotation]:
    events = []
    for line, row in filled_cells(given, "onset"):
        text = next((row[title] for title in _EVENT_TEXTS if title in row), "")
        if "onset" in row or text:
            onset, duration = _seconds(row.get("onset", "n/a"), line), _seconds(row.get("duration", "0"), line)
            events.append(Annotation(onset=onset, duration=max(0.0, duration), text=text[:200]))
    if events and not any(event.text for event in events):
        raise InputError("no column trial_type says what its events are.")
    return events


def _seconds(cell: str, line: int) -> float:
    # A comma before three digits may part thousands as well as decimals, so it is not guessed at.
    seconds = None if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) else read_number(cell)
    if seconds is not None and math.isfinite(seconds):
        return seconds
    raise InputError(f"line {line} gives {cell[:40]!r} where a number of seconds, such as 12.5, should be.")
