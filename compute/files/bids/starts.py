"""Where a subject's runs go on the patient's clock, so that each is kept whole.

Public data sets often give the time at which a file was converted, or one time for all. Taken as true, such starts
would hide most of each run behind another, and count an inter-ictal run as the aftermath of a seizure.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from compute.files.bids.run import BidsRun

HOURS_APART = 6
"""More than the longest usual pre-ictal period and a post-ictal one together."""
_NEAR_A_SEIZURE = timedelta(hours=1)
_ROUNDING = timedelta(seconds=1)
_ANY_DAY = datetime(2000, 1, 1)
Span = tuple[datetime, datetime]


def are_believable(runs: Sequence[BidsRun]) -> bool:
    """Whether the stated starts can be true: all are known, no run lies mostly within another, and none that is called
    inter-ictal is next to a seizure.
    """
    spans = [(run.start, run.start + _length(run)) for run in runs if run.start]
    if len(spans) < len(runs):
        return len(runs) == 1
    for (start, end), (next_start, next_end) in pairwise(sorted(spans)):
        if end - next_start > min(end - start, next_end - next_start) / 2:
            return False
    onsets = [run.start + timedelta(seconds=each.onset) for run in runs if run.start for each in run.seizures]
    quiet = [span for span, run in zip(spans, runs, strict=True) if run.task == "interictal" and not run.seizures]
    return not any(start - _NEAR_A_SEIZURE < onset < end + _NEAR_A_SEIZURE for start, end in quiet for onset in onsets)


def choose_starts(runs: Sequence[BidsRun], taken: Sequence[Span], believable: bool) -> dict[str, datetime | None]:
    """A start for each run, by its name, clear of the others and of the spans that are `taken` already."""
    spans, starts = list(taken), {}
    for run in sorted(runs, key=lambda run: run.start or datetime.max):
        start = run.start
        if not believable:
            last = max((end for _, end in spans), default=None)
            start = last.replace(microsecond=0) + timedelta(hours=HOURS_APART) if last else start or _ANY_DAY
        if start:
            for begin, end in sorted(spans):
                # Starts are given to the second, so runs that follow each other may seem to overlap by less.
                if begin + _ROUNDING < start + _length(run) and start < end - _ROUNDING:
                    start = end
            spans.append((start, start + _length(run)))
        starts[run.name] = start
    return starts


def _length(run: BidsRun) -> timedelta:
    return timedelta(seconds=run.recording.span)
