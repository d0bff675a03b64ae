"""The EEG of a network's four periods. It is laid out from the marks, so that no window holds one."""

import math
from collections.abc import Sequence
from typing import Literal, get_args

from compute.errors import InputError
from compute.findings.seizures.periods import Periods, Seizure, ends
from compute.jobs.onset.plan import FIRST_SECONDS
from compute.jobs.onset.surroundings import FURTHEST_BACK
from compute.jobs.rotations.plan import FEWEST_ROTATED, RotationPlan, Window, evenly
from compute.signals.timeline import Span, Timeline

NetworkPeriod = Literal["before", "early", "late", "after"]
NETWORK_PERIODS: tuple[NetworkPeriod, ...] = get_args(NetworkPeriod)
BESIDE = 30.0
"""Seconds before a seizure, and after it."""
MARGIN = 2.0
"""Seconds before an onset that may be seizure already."""
WITHOUT_AN_END = 60.0
"""Seconds from the onset to which `late` reaches if no end is marked."""
MOST_LATE = 25
"""Windows."""


def period_windows(
    plan: RotationPlan, timeline: Timeline, seizures: Sequence[Seizure], index: int, period: NetworkPeriod
) -> list[Window]:
    """Of the seizure at `index`. There may be too few for a test of their own, and yet they can be pooled."""
    seizure = seizures[index]
    if period == "before":
        return _before(plan, timeline, seizures, seizure.onset)
    end = float(ends(seizures, WITHOUT_AN_END)[index])
    if period == "early":
        return plan.lay(timeline, [(seizure.onset, min(seizure.onset + FIRST_SECONDS, end))])
    if period == "late":
        return evenly(plan.lay(timeline, [(seizure.onset + FIRST_SECONDS, end)]), MOST_LATE)
    if seizure.end is None:
        raise InputError("no end is marked")
    if any(other.onset < end < (other.end or end) for other in seizures):
        raise InputError("another marked seizure is still going on")
    stop = min([end + BESIDE, *(other.onset - MARGIN for other in seizures if other.onset >= end)])
    windows = plan.lay(timeline, [(end, stop)])
    centres = plan.over(windows).starts(timeline) + plan.window / 2
    return [window for window, at in zip(windows, centres, strict=True) if timeline.is_known_between(seizure.onset, at)]


def _before(plan: RotationPlan, timeline: Timeline, seizures: Sequence[Seizure], onset: float) -> list[Window]:
    """From the seizure's own file if that has enough, and otherwise from earlier ones."""
    own_file, _ = timeline.locate(onset)
    own: list[Window] = []
    earlier: list[Window] = []
    for start, end in _seizure_free(seizures, onset):
        for stretch in timeline.stretches:
            first, last = max(start, stretch.start), min(end, stretch.end)
            length = plan.window * math.floor(min(last - first, BESIDE) / plan.window + 1e-6)
            (own if stretch.source == own_file else earlier).extend(plan.lay(timeline, [(last - length, last)]))
    windows = earlier if len(own) < FEWEST_ROTATED <= len(earlier) else own
    return windows[-math.floor(BESIDE / plan.window + 1e-6) :]


def _seizure_free(seizures: Sequence[Seizure], onset: float) -> list[Span]:
    """The spans that lead up to an onset, in order of time."""
    spans, start = [], onset - FURTHEST_BACK
    for seizure, end in zip(seizures, ends(seizures, Periods().assumed).tolist(), strict=True):
        if start < seizure.onset - MARGIN and seizure.onset <= onset:
            spans.append((start, seizure.onset - MARGIN))
        start = max(start, end)
    return spans
