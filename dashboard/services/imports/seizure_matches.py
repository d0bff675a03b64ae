"""Which saved seizure a listed one is, judged on the patient's clock, and what it would change."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Literal

from compute.files.seizure_lists.model import ListedSeizure
from dashboard.services.patient import Mark, Patient

NEAR = 10.0
"""Seconds for which a seizure with no end is taken to last, when a listed one is compared with a saved one."""
_NEAR_IN_ONE_LIST = 2.0
_ROUNDING = 0.0015

Status = Literal["change", "unclear", "new", "same"]


@dataclass(slots=True)
class Match:
    """A listed seizure, with its times on the patient's clock."""

    seizure: ListedSeizure
    onset: float
    end: float | None
    hidden: bool
    """Whether another file's EEG is shown at its onset."""
    status: Status = "new"
    """It is `unclear` if it overlaps another row, or several saved seizures."""
    saved: Mark | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    """The saved mark's fields that would get new values."""


def match_seizures(patient: Patient, seizures: Iterable[ListedSeizure]) -> list[Match]:
    """Those that lie in a recording, in order of time. Two seizures are the same one if they overlap."""
    matches = []
    for seizure in dict.fromkeys(seizure for seizure in seizures if seizure.inside):
        offset = patient.timeline.offsets[source := seizure.recording or 0]
        onset, end = offset + seizure.onset, seizure.end and offset + seizure.end
        matches.append(Match(seizure, onset, end, patient.timeline.hides(source, onset)))
    matches.sort(key=lambda match: match.onset)
    _find_saved(patient, matches)
    _keep_nearest(matches)
    reached = {True: -math.inf, False: -math.inf}  # a hidden row never displaces one that is shown
    for match in matches:
        if match.status == "new" and match.onset < reached[match.hidden]:
            match.status = "unclear"
        elif match.status != "unclear":
            reached[match.hidden] = max(reached[match.hidden], _reach(match, _NEAR_IN_ONE_LIST))
    return matches


def _reach(seizure: Match | Mark, without_an_end: float) -> float:
    """Seizures that only touch do not overlap."""
    return (seizure.end or seizure.onset + without_an_end) - _ROUNDING


def _find_saved(patient: Patient, matches: Sequence[Match]) -> None:
    saved = [mark for mark in patient.all_marks if mark.row.kind == "seizure"]
    onsets, reaches = [mark.onset for mark in saved], list(accumulate((_reach(mark, NEAR) for mark in saved), max))
    for match in matches if saved else ():
        first, last = bisect_left(onsets, match.onset - _ROUNDING), bisect_right(onsets, match.onset + _ROUNDING)
        if first < last:  # with the same onset, only a stated end can run into the next one
            near, several = saved[first:last], bisect_left(onsets, _reach(match, 0)) > last
        else:
            first, last = bisect_right(reaches, match.onset), bisect_left(onsets, _reach(match, NEAR))
            near, several = saved[first : min(first + 1, last)], last - first > 1
        if near:
            options = ((mark, _changes(patient, mark, match)) for mark in near)
            match.saved, match.changes = min(options, key=lambda option: len(option[1]))
            moves = not match.changes.keys().isdisjoint({"onset", "end"})
            match.status = "unclear" if several and moves else "change" if match.changes else "same"


def _keep_nearest(matches: Sequence[Match]) -> None:
    """Of several rows beside one saved seizure, only the nearest is that seizure."""
    claims = [(match, match.saved) for match in matches if match.saved and match.status != "unclear"]
    taken = set()
    for match, saved in sorted(claims, key=lambda pair: (bool(pair[0].changes), abs(pair[0].onset - pair[1].onset))):
        if (saved.row.id, match.hidden) in taken and match.changes:
            apart = max(match.onset, saved.onset) > min(_reach(each, _NEAR_IN_ONE_LIST) for each in (match, saved))
            match.status = "new" if apart else "unclear"
        taken.add((saved.row.id, match.hidden))


def _changes(patient: Patient, saved: Mark, match: Match) -> dict[str, Any]:
    """A blank cell erases nothing, and a mark never moves into a hidden part."""
    row, details = saved.row, match.seizure.details
    source = patient.source_numbers[row.recording_id] if match.hidden else match.seizure.recording or 0
    changes: dict[str, Any] = {}
    for name, seconds in {"onset": match.onset, "end": match.end or saved.end}.items():
        value = None if seconds is None else seconds - patient.timeline.offsets[source]
        if value is not None and (getattr(row, name) is None or abs(value - getattr(row, name)) > _ROUNDING):
            changes[name] = round(value, 3)
    if patient.recording_ids[source] != row.recording_id:
        changes["recording_id"] = patient.recording_ids[source]
    if details.channels and set(details.channels) != set(row.channels):
        changes["channels"] = details.channels
    texts = {"type": details.type, "note": details.note}
    return changes | {name: text for name, text in texts.items() if text and text != getattr(row, name)}
