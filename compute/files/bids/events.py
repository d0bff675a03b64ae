"""The seizures and bad spans in a subject's events.tsv files, which are read as any seizure list is."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import PurePosixPath

from compute.errors import InputError
from compute.files.bids.layout import DataSet, entities
from compute.files.bids.run import BidsRun, listing_faults
from compute.files.bids.starts import whole_runs
from compute.files.seizure_lists.channels import with_recorded_names
from compute.files.seizure_lists.marks import join_marks
from compute.files.seizure_lists.model import AmbiguousListError, Clock, Details, Entry, ListedSeizure, SeizureList
from compute.files.seizure_lists.placing import RENAMED, place
from compute.files.seizure_lists.reading import read_list
from compute.files.seizure_lists.sheets import BIDS, SHEET
from compute.files.seizure_lists.wording import is_bad_span
from compute.signals.model import GivenFile, Segment
from compute.words import counted


def add_events(data_set: DataSet, runs: list[BidsRun], problems: list[str]) -> None:
    """The parts of a split run are one run. Each seizure goes to the part in which it starts, with its whole length."""
    for parts in whole_runs(runs):
        name = re.sub(r"_split-\d+", "", parts[0].name)
        starts = list(accumulate((part.recording.span for part in parts), initial=0.0))
        found = _events(data_set, parts, starts, problems)
        told = _add_seizures(found, parts, starts) + _add_bad_spans(found, parts, starts)
        problems += [f"The events of {name}: {text}" for text in told]
        if parts[0].task in ("ictal", "seizure") and not any(part.seizures for part in parts):
            problems.append(
                f"{name} is called {parts[0].task}, but no events.tsv gives it a seizure. Mark it on Traces."
            )


def _events(data_set: DataSet, parts: Sequence[BidsRun], starts: Sequence[float], problems: list[str]) -> SeizureList:
    """Those of all a run's tables, in seconds from the first part's start."""
    tables = [next(iter(data_set.side_files(part.path, "events.tsv")), None) for part in parts]
    lists = []

    def on_run(entries: Iterable[Entry], table: GivenFile) -> tuple[Entry, ...]:
        """A part's own table counts from that part's start, and there replaces the run's."""
        if "split" in entities(PurePosixPath(table.name)):
            return tuple(e._replace(onset=starts[tables.index(table)] + _seconds(e)) for e in entries)
        if not re.fullmatch("0*[01]", entities(parts[0].path).get("split", "1")):
            raise InputError("a part of the run is missing, so its times cannot be counted.")
        return tuple(e for e in entries if tables[bisect_right(starts[1:-1], _seconds(e))] == table)

    for table in filter(None, dict.fromkeys(tables)):
        with listing_faults(table, problems):
            found = _read(table)
            entries, others, ends = (on_run(rows, table) for rows in (found.entries, found.others, found.unpaired))
            lists.append(SeizureList(found.form, entries, found.warnings, others, ends))
    if len(lists) == 1:
        return lists[0]
    seizures, unpaired = join_marks(sorted((e for each in lists for e in each.entries + each.unpaired), key=_seconds))
    warnings, others = sum((each.warnings for each in lists), ()), sum((each.others for each in lists), ())
    return SeizureList(BIDS, tuple(seizures), warnings, others, tuple(unpaired))


def _read(table: GivenFile) -> SeizureList:
    """Stricter than for a dropped list, since nobody is there to answer a question or confirm a row."""
    try:
        found = read_list(table, {})
    except AmbiguousListError as error:
        raise InputError(f"it can be read in two ways. {error} Write seconds, such as 12.5.") from error
    if found.form == SHEET and found.entries:
        raise InputError("no column trial_type says what its events are.")
    return found


def _seconds(entry: Entry) -> float:
    if isinstance(entry.onset, Clock):
        raise InputError(f"line {entry.line} gives a clock time where a number of seconds, such as 12.5, should be.")
    return entry.onset


def _add_seizures(found: SeizureList, parts: Sequence[BidsRun], starts: Sequence[float]) -> list[str]:
    files, segment = sum((part.recording.files for part in parts), ()), Segment(start=0, duration=starts[-1])
    whole = parts[0].recording.model_copy(update={"files": files, "segments": (segment,), "start": None})
    placed = place(replace(found, others=()), "", [whole], {RENAMED: "1"})
    for seizure in (seizure for seizure in placed.seizures if seizure.inside):
        n = bisect_right(starts, seizure.onset) - 1
        onset, end = round(seizure.onset - starts[n], 3), seizure.end and round(seizure.end - starts[n], 3)
        note = "; ".join(filter(None, [seizure.details.type, seizure.details.note]))[:10_000]
        parts[n].seizures.append(ListedSeizure(onset, end, replace(seizure.details, note=note)))
    outside = sum(not seizure.inside for seizure in placed.seizures)
    return [*placed.warnings, *([f"Left out {counted(outside, 'seizure')} outside the run."] if outside else [])]


def _add_bad_spans(found: SeizureList, parts: Sequence[BidsRun], starts: Sequence[float]) -> list[str]:
    """Each part gets its own piece of a span."""
    bad = [entry for entry in found.others if is_bad_span(entry.label)]
    told, unused = [], set(bad)
    for part, start in zip(parts, starts, strict=False):
        spans = []
        for entry in bad:
            onset = _seconds(entry) - start
            onset, end = max(onset, 0.0), min(onset + (entry.duration or 0.0), part.recording.span)
            if onset < end:
                unused.discard(entry)
                spans.append(
                    ListedSeizure(onset, end, Details(entry.details.channels, note=entry.label[:200]), recording=0)
                )
        part.bad_spans, warnings = with_recorded_names(spans, [part.recording])
        told += warnings
    if unused:
        told.append(f"Left out {counted(len(unused), 'bad span')} with no length, or outside the run.")
    return list(dict.fromkeys(told))
