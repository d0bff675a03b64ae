"""From a file of any form to seizures on a patient's recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from compute import limits
from compute.errors import InputError
from compute.files.formats import anywave
from compute.files.formats.edf import records as edf
from compute.files.formats.edf.header import is_edf
from compute.files.formats.registry import naming
from compute.files.seizure_lists import sheets, summaries
from compute.files.seizure_lists.marks import seizure_marks
from compute.files.seizure_lists.model import AmbiguousListError, Answers, Clock, PlacedList, SeizureList
from compute.files.seizure_lists.placing import WHICH_RECORDING, place
from compute.files.tables.grids import table_text
from compute.files.tables.workbooks import is_workbook
from compute.files.text import is_text
from compute.signals.model import GivenFile, Recording


def read_seizures(given: GivenFile, recordings: Sequence[Recording] = (), answers: Answers | None = None) -> PlacedList:
    """Read a list and place it on `recordings`, whose start times should be the corrected ones.

    Raises `AmbiguousListError` with a question, to be answered under its key in `answers`.
    If only one answer fits the recordings, the question is not asked, and a warning tells.
    """
    answers = {**_implied_answers(recordings), **(answers or {})}
    try:
        return place(read_list(given, answers), given.name, recordings, answers)
    except AmbiguousListError as error:
        question = error.question
        if not (question.recordings_can_tell and recordings):
            raise
        readings = {c: _attempt(given, recordings, {**answers, question.key: c}) for c in question.choices}
        if (choice := _only_fit(readings)) is None:
            raise
    placement = read_seizures(given, recordings, {**answers, question.key: choice})
    told = f"{question.text} {question.choices[choice]}, to judge by the recordings."
    return replace(placement, warnings=(*placement.warnings, told))


def _implied_answers(recordings: Sequence[Recording]) -> Answers:
    """The year, if all the recordings lie in one."""
    years = {(r.start + timedelta(seconds=end)).year for r in recordings if r.start for end in (0, r.span)}
    return {sheets.YEAR: str(years.pop())} if len(years) == 1 else {}


def _only_fit(readings: Mapping[str, PlacedList | None]) -> str | None:
    """The one reading that puts every seizure inside a recording or, failing that, any."""
    for needed in (None, 1):
        fitting = {
            choice: reading
            for choice, reading in readings.items()
            if reading is None or sum(s.inside for s in reading.seizures) >= (needed or reading.listed)
        }
        agree = None not in fitting.values() and len({r.seizures for r in fitting.values() if r}) == 1
        if len(fitting) == 1 or agree:
            return next(iter(fitting))
    return None


def _attempt(given: GivenFile, recordings: Sequence[Recording], answers: Answers) -> PlacedList | None:
    """None if this reading cannot be judged without the user."""
    longest = max(range(len(recordings)), key=lambda n: recordings[n].span)
    try:
        return read_seizures(given, recordings, {WHICH_RECORDING: str(longest + 1), **answers})
    except InputError:
        return None


def read_list(given: GivenFile, answers: Answers) -> SeizureList:
    """What a list says, before it is placed on any recording."""
    if given.name.casefold().endswith("events.tsv"):
        answers = {**answers, **sheets.OF_EVENTS}
    data = given.read(limits.SEIZURE_LIST_BYTES + 1)
    if is_edf(data[:256]):
        return _from_edf(given)
    if len(data) > limits.SEIZURE_LIST_BYTES:
        raise InputError(f"{given.name} is over {limits.SEIZURE_LIST_BYTES // 10**6} MB, the limit for a seizure list.")
    if is_workbook(data):
        return sheets.read_sheets(data, answers)
    if data and not is_text(data[:4096]):
        raise InputError(f"{given.name} is not a seizure list. Give a text file, a CSV or a workbook.")
    text = table_text(data)
    if not text.strip():
        raise InputError(f"{given.name} is empty.")
    if anywave.is_marker_file(text):
        warnings: list[str] = []
        return SeizureList(
            "AnyWave markers", tuple(seizure_marks(anywave.read_markers(text, warnings))), tuple(warnings)
        )
    return summaries.read_summary(text) if summaries.is_summary(text) else sheets.read_text_table(text, answers)


def _from_edf(given: GivenFile) -> SeizureList:
    with naming(given.name):
        scan = edf.scan([given])
    start = Clock.at(scan.start) if scan.start else None
    entries = tuple(entry._replace(file_start=start) for entry in seizure_marks(scan.annotations))
    return SeizureList("EDF+ marks", entries, tuple(scan.warnings))
