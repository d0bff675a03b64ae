"""Where a subject's runs go on the patient's clock, so that each is kept whole.

Public data sets often give the time at which a file was converted, or one time for all. Taken as true, such starts
would hide most of each run behind another, and count an inter-ictal run as the aftermath of a seizure.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import PurePosixPath

from compute.files.bids.run import BidsRun
from compute.signals.labels import natural_key

HOURS_APART = 6
"""More than the longest usual pre-ictal period and a post-ictal one together."""
_NEAR_A_SEIZURE = timedelta(hours=1)
_ROUNDING = timedelta(seconds=1)
_ANY_DAY = datetime(2000, 1, 1)
Span = tuple[datetime, datetime]


def on_one_clock(starts: Mapping[PurePosixPath, datetime | None]) -> dict[PurePosixPath, datetime]:
    """The known starts, without zones. Those that have one are as the clock of the earliest showed them."""
    zone = min((start for start in starts.values() if start and start.tzinfo), default=_ANY_DAY).tzinfo
    return {
        path: (start.astimezone(zone) if start.tzinfo else start).replace(tzinfo=None)
        for path, start in starts.items()
        if start
    }


def mixes_shifted_dates(starts: Iterable[datetime | None]) -> bool:
    """BIDS marks a date that was shifted to hide it by a year up to 1925. A stay may pass that New Year."""
    years = [start.year for start in starts if start]
    return any(year <= 1925 for year in years) and any(year > 1926 for year in years)


def whole_runs(runs: Sequence[BidsRun]) -> list[list[BidsRun]]:
    """Each run as the list of its files, which is longer than one where split-01 is followed by split-02."""
    wholes: dict[tuple[str, int], list[BidsRun]] = {}
    for run in sorted(runs, key=lambda run: natural_key(str(run.path))):
        split = re.search(r"_split-(\d{1,9})(?=_)", run.name)
        name, number = (str(run.path).replace(split[0], "_split"), int(split[1])) if split else (str(run.path), 0)
        wholes[name, number] = [*wholes.pop((name, number - 1), ()), run]
    return list(wholes.values())


def are_believable(runs: Sequence[BidsRun]) -> bool:
    """Whether the stated starts can be true: all are known and of one kind, no run lies mostly within another, and none
    that is called inter-ictal is next to a seizure.
    """
    wholes = whole_runs(runs)
    spans = [(whole[0].start, whole[0].start + _length(*whole)) for whole in wholes if whole[0].start]
    if len(spans) < len(wholes) or mixes_shifted_dates(start for start, _ in spans):
        return len(runs) == 1
    for (start, end), (next_start, next_end) in pairwise(sorted(spans)):
        if end - next_start > min(end - start, next_end - next_start) / 2:
            return False
    onsets, quiet = [], []
    for span, whole in zip(spans, wholes, strict=True):
        own = [start + timedelta(seconds=s.onset) for run, start in _end_to_end(whole, span[0]) for s in run.seizures]
        onsets += own
        if whole[0].task == "interictal" and not own:
            quiet.append(span)
    return not any(start - _NEAR_A_SEIZURE < onset < end + _NEAR_A_SEIZURE for start, end in quiet for onset in onsets)


def choose_starts(runs: Sequence[BidsRun], taken: Mapping[str, Span]) -> tuple[dict[str, datetime | None], list[str]]:
    """A start for each run by its name, clear of the others, and the names of those that are moved for that.

    `taken` holds the spans of what the patient has already, which for these runs are under their names.
    """
    spans, starts, moved = list(taken.values()), dict[str, datetime | None](), []
    stated = [*(begin for begin, _ in spans), *(run.start for run in runs)]
    believable = are_believable(runs) and not mixes_shifted_dates(stated)
    for whole in sorted(whole_runs(runs), key=lambda whole: whole[0].start or datetime.max):
        start = whole[0].start
        if whole[0].name in taken:
            start = taken[whole[0].name][0]
        else:
            if not believable:
                last = max((end for _, end in spans), default=None)
                start = last.replace(microsecond=0) + timedelta(hours=HOURS_APART) if last else start or _ANY_DAY
            for begin, end in sorted(spans):
                # Starts are given to the second, so runs that follow each other may seem to overlap by less.
                if start and begin + _ROUNDING < start + _length(*whole) and start < end - _ROUNDING:
                    start = end
            if spans and start != whole[0].start:
                moved.append(whole[0].name)
        if start:
            spans.append((start, start + _length(*whole)))
            starts |= {run.name: own for run, own in _end_to_end(whole, start)}
    return {run.name: starts.get(run.name) for run in runs}, moved


def _end_to_end(whole: Sequence[BidsRun], start: datetime) -> Iterator[tuple[BidsRun, datetime]]:
    for run in whole:
        yield run, start
        start += _length(run)


def _length(*runs: BidsRun) -> timedelta:
    return timedelta(seconds=sum(run.recording.span for run in runs))
