"""Seizures from marks in free text: onsets paired with their ends, and one seizure's many marks joined."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from compute.files.seizure_lists.model import Clock, Details, Entry, ListedSeizure, When
from compute.files.seizure_lists.wording import (
    is_clinical,
    is_of_eeg,
    is_remark,
    meaning,
    names_seizure,
    says_more,
    says_onset,
)
from compute.signals.model import Annotation, Recording

LONGEST_USUAL_SEIZURE = 1800.0
"""Seconds. A bare "end" that comes later is something else's, and a longer seizure is worth a warning."""
SAME_ONSET = 30.0
"""Seconds within which two onset marks, such as the EEG's and the clinical one, are one seizure's."""
RUNNING_NOTE = 300.0
"""Seconds after a seizure's latest mark within which another may be a note on its course."""
LATE_REMARK = 3600.0
"""The same for a remark, such as "still in seizure", if an end follows it."""
JUST_AFTER = 120.0
"""Seconds after a seizure's end within which a remark is a note on it."""
SHORTEST_SPAN = 0.1
"""Seconds. Review stations give a point mark the length of a sample or so."""
_MOST_NOTES = 50
_NEXT_LABEL = 1.0
"""Seconds. Marks this close are a series of labels, or one mark made twice."""
_FURTHER = re.compile(r"\b(?:another|new|next|further|second|third|2nd|3rd) (?:\w+ )?(?:seizure|sz)\b", re.IGNORECASE)


def seconds_between(earlier: When, later: When) -> float | None:
    """The seconds from one time to another, or None if only one of them is a clock time."""
    if isinstance(earlier, Clock):
        return later.lead(earlier) if isinstance(later, Clock) else None
    return None if isinstance(later, Clock) else later - earlier


def join_marks(entries: Sequence[Entry]) -> tuple[list[Entry], list[Entry]]:
    """One row for each seizure, from rows in order of time; and the end marks that follow no onset."""
    seizures: list[Entry] = []
    unpaired: list[Entry] = []
    position, ends = 0, list(map(_is_end, entries))
    while position < len(entries):
        if ends[position]:
            unpaired.append(entries[position])
            position += 1
            continue
        marks = _marks_of_one_seizure(entries, ends, position)
        if seizures and (notes := _notes_after(seizures[-1], marks)):
            seizures[-1], marks = _with_notes(seizures[-1], notes), notes
        else:
            seizures.append(_as_one(marks) if len(marks) > 1 else marks[0])
        position += len(marks)
    return seizures, unpaired


def _is_end(entry: Entry) -> bool:
    """A row such as "Seizure, stopped by midazolam" with a duration of its own describes a whole seizure."""
    return meaning(entry.label) == "end" and not ((entry.duration or 0) > 1 and len(entry.label.split()) > 3)


def _delay(earlier: Entry, later: Entry) -> float:
    """Infinite if the two cannot belong together."""
    same_place = earlier.file == later.file and (earlier.day_number == later.day_number or _is_end(later))
    delay = seconds_between(earlier.onset, later.onset) if same_place else None
    return math.inf if delay is None or delay < 0 else delay


def _marks_of_one_seizure(entries: Sequence[Entry], ends: Sequence[bool], position: int) -> list[Entry]:
    """The mark at `position`, the notes that follow it, and its ends."""
    marks, certain = [first := entries[position]], 1
    length, end = first.duration or 0.0, None
    for number in range(position + 1, len(entries)):
        entry = entries[number]
        if ends[number] and not first.duration:
            belongs = "yes" if _ends(first, entry) and not (end and _delay(end, entry) > RUNNING_NOTE) else "no"
        elif length:
            belongs = "yes" if _extends(first, length, entry) else "no"
        else:
            belongs = _as_note(first, marks[-1], end, entry)
        if belongs == "no" or (
            belongs == "if an end follows" and not any(ends[number : position + certain + _MOST_NOTES])
        ):
            break
        marks.append(entry)
        certain = len(marks) if belongs == "yes" else certain
        if ends[number]:
            end = entry
        elif entry.duration and belongs == "yes" and (length or not is_remark(entry.label)):
            length = max(length, _delay(first, entry) + entry.duration)
    return marks[:certain]


def _are_onsets(first: Entry, later: Entry) -> bool:
    return meaning(first.label) == meaning(later.label) == "onset"


def _extends(first: Entry, length: float, later: Entry) -> bool:
    """Whether it lies within a seizure of known length, or goes on from it under the same label."""
    delay = _delay(first, later)
    return _are_onsets(first, later) and (delay < length or (delay <= length + 1e-6 and later.label == first.label))


def _ends(first: Entry, end: Entry) -> bool:
    delay = _delay(first, end)
    return 0 < delay < math.inf and (delay <= LONGEST_USUAL_SEIZURE or names_seizure(end.label))


def _as_note(first: Entry, latest: Entry, end: Entry | None, later: Entry) -> str:
    """Whether a mark is a note on the seizure that `first` began: "yes", "no", or "if an end follows"."""
    step = _delay(latest, later)
    if not _are_onsets(first, later) or step > (LATE_REMARK if is_remark(later.label) else RUNNING_NOTE):
        return "no"
    if end:  # the EEG may go on after the clinical end
        goes_on = is_clinical(end.label) and not (says_onset(later.label) or later.duration)
        return "if an end follows" if goes_on else "no"
    if step <= _NEXT_LABEL:
        return "yes"
    if _starts_another(first, later):
        return "no"
    if _delay(first, later) < SAME_ONSET:
        return "yes"
    is_onset_again = says_onset(first.label) and not (says_more(first.label) or says_more(later.label))
    if says_onset(later.label) and (later.duration or is_onset_again):
        return "no"
    follows_onset = says_onset(first.label) and (is_clinical(later.label) or not says_onset(later.label))
    return "yes" if follows_onset and step <= RUNNING_NOTE and not later.duration else "if an end follows"


def _notes_after(seizure: Entry, marks: Sequence[Entry]) -> list[Entry]:
    """Those first marks of what would be the next seizure that only mention this one, just after its end."""

    def is_mention(mark: Entry) -> bool:
        if mark.duration or not seizure.duration or not _are_onsets(seizure, mark) or says_onset(mark.label):
            return False
        soon = _delay(seizure, mark) - seizure.duration <= (JUST_AFTER if is_remark(mark.label) else SAME_ONSET)
        return soon and not _starts_another(seizure, mark)

    have_own_end = any(map(_is_end, marks)) and not any(says_onset(mark.label) for mark in marks)
    return [] if have_own_end else list(takewhile(is_mention, marks))


def _starts_another(first: Entry, later: Entry) -> bool:
    """Whether it is worded like the first onset, bears another seizure's number, or is called a further one."""
    if later.label == first.label or _FURTHER.search(later.label):
        return True
    numbers = [re.findall(r"(?:seizure|sz|anfall|crise)\W*(\d+)", entry.label.casefold()) for entry in (first, later)]
    return _unnumbered(first.label) == _unnumbered(later.label) or (all(numbers) and numbers[0] != numbers[1])


def _unnumbered(label: str) -> str:
    return re.sub(r"[\d\W]+", "", label.casefold())


def _as_one(marks: Sequence[Entry]) -> Entry:
    """The EEG's times win over the clinical ones, and an onset over a mere mention. The other texts go in the note."""
    onsets, ends = [mark for mark in marks if not _is_end(mark)], [mark for mark in marks if _is_end(mark)]
    end = max(ends, key=lambda mark: (not is_clinical(mark.label), is_of_eeg(mark.label)), default=None)
    before_end = [mark for mark in onsets if end is None or 0 < _delay(mark, end) < math.inf]
    onset = marks[0]
    if not onset.duration:
        onset = max(before_end or [onset], key=lambda mark: (not is_clinical(mark.label), says_onset(mark.label)))
    lengths = [(seconds_between(onset.onset, mark.onset) or 0.0) + mark.duration for mark in onsets if mark.duration]
    length = _delay(onset, end) if end else max(lengths, default=None)
    early = [name for mark in onsets for name in mark.details.channels if _delay(onset, mark) <= _NEXT_LABEL]
    if early:
        onset = onset._replace(details=replace(onset.details, channels=tuple(dict.fromkeys(early))[:1024]))
    return _with_notes(onset._replace(duration=length), onsets)


def _with_notes(seizure: Entry, marks: Sequence[Entry]) -> Entry:
    note = seizure.details.note
    for label in dict.fromkeys(mark.label for mark in marks if mark.label != seizure.label):
        if label not in note and len(note) < 200:
            note = f"{note}; {label}".removeprefix("; ")
    return seizure if note == seizure.details.note else seizure._replace(details=replace(seizure.details, note=note))


def seizure_marks(annotations: Sequence[Annotation]) -> list[Entry]:
    """The seizures that a file's marks suggest, in order. Each one's note holds the text of its marks."""
    entries = [
        Entry(
            n, mark.onset, mark.duration if mark.duration >= SHORTEST_SPAN else None, mark.text, Details(note=mark.text)
        )
        for n, mark in sorted(enumerate(annotations, 1), key=lambda pair: pair[1].onset)
        if meaning(mark.text) in ("onset", "end")
    ]
    return join_marks(entries)[0]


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
