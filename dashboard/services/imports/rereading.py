"""Reading a stored file again, when its reader has a new version or a user asks. Marks and corrections are kept."""

import logging
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from compute.errors import InputError
from compute.files.channel_table import RETYPED, TABLE_CHANGES, with_channels
from compute.files.formats.registry import current_versions
from compute.files.opening import open_recording
from compute.signals.model import Annotation, Channel, GivenFile, MatrixOptions, Recording
from compute.signals.units import microvolts_in
from compute.words import listed
from dashboard.catalog.actor import SERVER, acting_as, require
from dashboard.catalog.agenda import views_kept_on_their_eeg
from dashboard.catalog.corrections import follow_renames, renames_between
from dashboard.catalog.marks import amend_mark
from dashboard.catalog.recordings import amend_corrections, corrected, corrections_of, get_recording, stored_paths
from dashboard.catalog.tables import MarkRow, RecordingRow
from dashboard.services.workspace import Workspace

logger = logging.getLogger(__name__)

READ_AGAIN = "The file was read again"
_NOT_READ_AGAIN = "This is shown as an earlier version of IctaFlow read it, which may be wrong."


def is_plain_matrix(recording: Recording) -> bool:
    """Whether the file holds only numbers, so that its rate came from the user."""
    return recording.format.endswith(" matrix")


def read_again(workspace: Workspace, patient_id: int, recording_id: int, rate: float | None = None) -> list[str]:
    """Scan a stored recording, and say what came out differently. `rate` corrects that of a plain matrix."""
    require("clinician")
    with workspace.catalog.read() as session:
        row = get_recording(session, patient_id, recording_id)
        stored, digest = row.header, row.digest
    old = Recording.model_validate_json(stored)
    new = _scan(workspace, digest, old, rate)
    differences = _differences(old, new)
    with workspace.catalog.change("read a recording again", patient_id, f"recording {recording_id}") as session:
        row = get_recording(session, patient_id, recording_id)
        if row.header != stored:
            raise InputError("A colleague has just had this file read again. Look at it first.")
        _replace_header(session, row, new, differences)
    return differences


@acting_as(SERVER)
def read_outdated_again(workspace: Workspace, digest: str | None = None) -> None:
    """Scan again what an earlier reader scanned: all, or the files with this digest.

    A file that is now refused stays as it is, with the reason.
    """
    for patient_id, recording_id in _outdated(workspace, digest):
        workspace.threads.pause()
        try:
            _read_again_or_note(workspace, patient_id, recording_id)
        except Exception:  # one file must not keep the others from being read
            logger.exception("Recording %d could not be read again", recording_id)


@acting_as(SERVER)
def start_reading_outdated(workspace: Workspace) -> None:
    """Read them again in the background, since a lab's files may take minutes."""
    if _outdated(workspace):
        workspace.threads.start("rereading", lambda: read_outdated_again(workspace))


def _outdated(workspace: Workspace, digest: str | None = None) -> list[tuple[int, int]]:
    version = func.coalesce(func.json_extract(RecordingRow.header, "$.read_by"), "")
    noted = func.json_extract(RecordingRow.corrections, "$.note").startswith(_NOT_READ_AGAIN)
    query = select(RecordingRow.patient_id, RecordingRow.id)
    if digest:  # first, so that no other header is parsed
        query = query.filter_by(digest=digest)
    query = query.where(version.not_in(current_versions()) | noted)
    with workspace.catalog.read() as session:
        return [(patient_id, recording_id) for patient_id, recording_id in session.execute(query)]


def _read_again_or_note(workspace: Workspace, patient_id: int, recording_id: int) -> None:
    try:
        read_again(workspace, patient_id, recording_id)
    except InputError as error:
        with workspace.catalog.change("could not read a recording again", patient_id) as session:
            row = get_recording(session, patient_id, recording_id)
            if corrected(row).read_by not in current_versions():  # someone else may have had it read meanwhile
                amend_corrections(row, note=f"{_NOT_READ_AGAIN} {error}")


def _scan(workspace: Workspace, digest: str, old: Recording, rate: float | None) -> Recording:
    paths = [workspace.folder / path for path in stored_paths(digest, old)]
    if not all(path.is_file() for path in paths):
        raise InputError(f"{old.files[0]} is missing from the data folder. Add it again, or restore a backup.")
    options = None
    if is_plain_matrix(old):
        options = MatrixOptions(
            rate=old.channels[0].rate if rate is None else rate,
            channels_in="rows" if old.layout["in_rows"] else "columns",
        )
    new = open_recording([GivenFile(name, path) for name, path in zip(old.files, paths, strict=True)], options)
    if new.files != old.files or len(new.channels) != len(old.channels):
        raise InputError(f"{old.files[0]} now gives other channels or needs other files. Remove it, and add it again.")
    from_tables = [text for text in old.warnings if any(f" {change}: " in text for change in TABLE_CHANGES)]
    retyped = " ".join(text for text in from_tables if RETYPED in text)
    pairs = zip(old.channels, new.channels, strict=True)
    channels = [_with_table(stored, _with_stored_label(stored, scanned), retyped) for stored, scanned in pairs]
    marks = _with_stored_texts(old.annotations, new.annotations)
    return with_channels(new.model_copy(update={"annotations": marks}), channels, from_tables)


def _with_stored_label(old: Channel, new: Channel) -> Channel:
    """Keep a stored label beyond ASCII: its encoding was a guess, and a new guess must not rename the channel."""
    guessed = any(
        a != b and not a.isascii() and not b.isascii() for a, b in ((old.label, new.label), (old.unit, new.unit))
    )
    return old.model_copy(update={"rate": new.rate}) if guessed else new


def _with_stored_texts(old: Sequence[Annotation], new: Sequence[Annotation]) -> tuple[Annotation, ...]:
    """A file's marks keep their stored texts beyond ASCII, as labels do."""
    stored = defaultdict(list)
    for mark in reversed(old):
        if not mark.text.isascii():
            stored[mark.onset].append(mark.text)
    return tuple(
        mark.model_copy(update={"text": stored[mark.onset].pop()})
        if not mark.text.isascii() and stored[mark.onset]
        else mark
        for mark in new
    )


def _with_table(old: Channel, new: Channel, retyped: str) -> Channel:
    """Keep what a channels.tsv said. In headers from before `typed_by_table`, only its warning `retyped` tells."""
    named = bool(retyped) and old.kind != "eeg" and (old.kind != "other" or old.name in retyped)
    stated = old.model_dump(include={"name", "kind", "duplicate"}) if old.typed_by_table or named else {}
    unit = {} if microvolts_in(new.unit) else old.model_dump(include={"true_unit", "gain"})
    return new.model_copy(update=stated | unit | {"bad": old.bad or new.bad, "typed_by_table": bool(stated)})


def _differences(old: Recording, new: Recording) -> list[str]:
    pairs = list(zip(old.channels, new.channels, strict=True))
    renamed = [f"{a.name} to {b.name}" for a, b in pairs if a.name != b.name]
    retyped = [b.name for a, b in pairs if a.kind != b.kind]
    changed = {
        "the rate": any(a.rate != b.rate for a, b in pairs),
        "the samples or pauses": (old.layout, old.segments) != (new.layout, new.segments)
        or any(a.unit != b.unit for a, b in pairs),
        "the start": (old.start, old.time_of_day) != (new.start, new.time_of_day),
        "the file's own marks": old.annotations != new.annotations,
        f"names ({listed(renamed)})": renamed,
        f"kinds ({listed(retyped)})": retyped,
    }
    return [what for what, differs in changed.items() if differs]


def _replace_header(session: Session, row: RecordingRow, new: Recording, differences: list[str]) -> None:
    before, corrections = corrected(row), corrections_of(row)
    note = corrections.note if corrections.note.startswith(READ_AGAIN) else ""
    if differences:
        note = f"{READ_AGAIN}, which changed {listed(differences)}. Saved marks stay on their samples."
    channels = dict(corrections.channels)
    old_scales, new_scales = (recording.layout.get("scales", {}) for recording in (before, new))
    if rescaled := [n for n in channels if channels[n].unit and old_scales.get(str(n)) != new_scales.get(str(n))]:
        channels |= {n: channels[n].model_copy(update={"unit": None}) for n in rescaled}
        names = listed(before.channels[n].name for n in rescaled)
        note += f" The file's own unit is now read, and replaces the one that was set for {names}."

    def moved(recording_id: int, seconds: float) -> float:
        return _same_sample(before, new, seconds) if recording_id == row.id else seconds

    with views_kept_on_their_eeg(session, row.patient_id, moved):
        row.header = new.model_dump_json()
        amend_corrections(row, readings=corrections.readings + 1, note=note, channels=channels)
    follow_renames(session, row.patient_id, {row.id: renames_between(before, corrected(row))})
    for mark in session.scalars(select(MarkRow).filter_by(recording_id=row.id)).all():
        end = None if mark.end is None else moved(row.id, mark.end)
        amend_mark(session, row.patient_id, mark, onset=moved(row.id, mark.onset), end=end)


def _same_sample(old: Recording, new: Recording, seconds: float) -> float:
    """The time in the new reading of the sample that lay at `seconds` in the old."""
    stretch = old.channels[0].rate / new.channels[0].rate
    if stretch == 1 and old.segments == new.segments:
        return seconds
    old_firsts, new_firsts = (list(accumulate((s.duration for s in r.segments[:-1]), initial=0.0)) for r in (old, new))
    number = max(0, bisect_right([segment.start for segment in old.segments], seconds) - 1)
    within = seconds - old.segments[number].start
    if number + 1 < len(old.segments):  # a time in a pause goes to the pause's edge
        within = min(within, old.segments[number].duration)
    recorded = (old_firsts[number] + within) * stretch
    number = max(0, bisect_right(new_firsts, recorded) - 1)
    return round(new.segments[number].start + recorded - new_firsts[number], 6)
