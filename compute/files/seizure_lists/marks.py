"""Seizures from marks in free text: onsets paired with their ends, and one seizure's many marks joined."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from compute.files.seizure_lists.model import Clock, Details, Entry, ListedSeizure, When
from compute.files.seizure_lists.wording import meaning, names_seizure
from compute.signals.model import Annotation, Recording

LONGEST_USUAL_SEIZURE = 1800.0
"""Seconds. A bare "end" that comes later is something else's, and a longer seizure is worth a warning."""
SAME_ONSET = 30.0
"""Seconds within which two onset marks, such as the EEG's and the clinical one, are one seizure's."""


def seconds_between(earlier: When, later: When) -> float | None:
    """None if one is a clock time and the other is not."""
    if isinstance(earlier, Clock):
        return later.lead(earlier) if isinstance(later, Clock) else None
    return None if isinstance(later, Clock) else later - earlier


def pair_ends(entries: Iterable[Entry]) -> tuple[list[Entry], list[Entry]]:
    """The rows that are not end marks, each ended by the end mark that follows it; and the ends left over."""
    kept: list[Entry] = []
    unpaired: list[Entry] = []
    for entry in entries:
        # "Seizure, stopped by midazolam" with a duration of its own describes a whole seizure.
        if meaning(entry.label) != "end" or ((entry.duration or 0) > 1 and len(entry.label.split()) > 3):
            kept.append(entry)
            continue
        last = kept[-1] if kept and kept[-1].file == entry.file else None
        length = seconds_between(last.onset, entry.onset) if last and last.duration is None else None
        if length and length > 0 and (length <= LONGEST_USUAL_SEIZURE or names_seizure(entry.label)):
            kept[-1] = replace(kept[-1], duration=length)
        else:
            unpaired.append(entry)
    return kept, unpaired


def seizure_marks(annotations: Sequence[Annotation]) -> list[Entry]:
    """The seizures that a file's marks suggest, in order. Each one's note holds the text of its marks."""
    entries = [
        # Review stations give a point mark the length of a sample or so.
        Entry(n, mark.onset, mark.duration if mark.duration >= 0.1 else None, mark.text, Details(note=mark.text))
        for n, mark in sorted(enumerate(annotations, 1), key=lambda pair: pair[1].onset)
        if meaning(mark.text) in ("onset", "end")
    ]
    return pair_ends(join_onsets(entries))[0]


def join_onsets(entries: Iterable[Entry]) -> list[Entry]:
    """The rows, with the later onsets of one seizure moved into the note of its first."""
    kept: list[Entry] = []
    for entry in entries:
        if kept and (joined := _joined(kept[-1], entry)):
            kept[-1] = joined
        else:
            kept.append(entry)
    return kept


def _unnumbered(label: str) -> str:
    return re.sub(r"[\d\W]+", "", label.casefold())


def _joined(first: Entry, second: Entry) -> Entry | None:
    if (first.file, first.day_number) != (second.file, second.day_number):
        return None
    delay, both_onsets = (
        seconds_between(first.onset, second.onset),
        meaning(first.label) == meaning(second.label) == "onset",
    )
    if not both_onsets or delay is None or not 0 <= delay < (first.duration or SAME_ONSET):
        return None
    if first.duration is None and _unnumbered(first.label) == _unnumbered(second.label) and delay > 1:
        return None
    length = max(first.duration or 0.0, delay + second.duration if second.duration else 0.0)
    note = first.details.note
    if second.label not in note and len(note) < 200:
        note = f"{note}; {second.label}".removeprefix("; ")
    return replace(first, duration=length or None, details=replace(first.details, note=note))


def propose_seizures(recording: Recording) -> list[ListedSeizure]:
    """Seizures for the user to confirm, from the marks that lie inside a recording."""
    return [
        ListedSeizure(
            round(entry.onset, 3),
            round(entry.onset + entry.duration, 3) if entry.duration else None,
            entry.details,
            recording.files[0],
            inside=True,
        )
        for entry in seizure_marks(recording.annotations)
        if not isinstance(entry.onset, Clock) and 0 <= entry.onset < recording.span
    ]
