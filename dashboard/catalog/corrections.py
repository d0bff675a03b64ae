"""Putting a recording right. Whatever refers to its channels or its times goes along with the change."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.errors import InputError
from compute.findings.areas.layout import Layout
from compute.signals.labels import renamed
from compute.signals.model import Recording
from compute.signals.names import respellings
from dashboard.catalog.agenda import views_kept_on_their_eeg
from dashboard.catalog.database import Catalog
from dashboard.catalog.marks import amend_mark
from dashboard.catalog.onset_corrections import OnsetCorrectionRow
from dashboard.catalog.patients import get_patient
from dashboard.catalog.recordings import ChannelCorrection, amend_corrections, corrected, corrections_of, get_recording
from dashboard.catalog.tables import MarkRow, RecordingRow

Renames = Mapping[str, str]
"""New names by old."""
_FILES_COMPARED = 10
"""The latest, which were spelled as those before them. A stay may have thousands."""


def correct_start(catalog: Catalog, patient_id: int, recording_id: int, start: datetime | None) -> None:
    """Set when a recording starts. None goes back to what the file says."""
    with catalog.change("corrected a start time", patient_id, f"recording {recording_id}") as session:
        row = get_recording(session, patient_id, recording_id)
        with views_kept_on_their_eeg(session, patient_id):
            amend_corrections(row, start=start)


def correct_channels(catalog: Catalog, patient_id: int, changes: Mapping[int, Mapping[int, ChannelCorrection]]) -> None:
    """Add corrections, given by recording id and then channel number. All are stored, or none."""
    with catalog.change("corrected channels", patient_id) as session:
        renames = {}
        for recording_id, channels in changes.items():
            row = get_recording(session, patient_id, recording_id)
            before, stored = corrected(row), corrections_of(row).channels
            for number, change in channels.items():
                stored[number] = stored.get(number, change).model_copy(update=change.model_dump(exclude_none=True))
            amend_corrections(row, channels=stored)
            renames[recording_id] = renames_between(before, corrected(row))
        follow_renames(session, patient_id, renames)


def vouch_for_recordings(catalog: Catalog, patient_id: int, recording_ids: Collection[int]) -> None:
    """Note that these are the patient's, whatever their headers say."""
    with catalog.change("confirmed whose recordings are", patient_id) as session:
        for recording_id in recording_ids:
            amend_corrections(get_recording(session, patient_id, recording_id), vouched_for=True)


def spell_as_the_others(session: Session, row: RecordingRow, patient_id: int) -> Renames:
    """Give a recording that joins a patient the spellings that the patient's other files use, such as Oc1 for OC1."""
    query = select(RecordingRow).filter_by(patient_id=patient_id).where(RecordingRow.id != row.id)
    others = session.scalars(query.order_by(RecordingRow.id.desc()).limit(_FILES_COMPARED))
    channels, stored = corrected(row).channels, corrections_of(row).channels
    names = respellings(channels, {channel.name for other in others for channel in corrected(other).channels})
    for number, channel in enumerate(channels):
        if channel.name in names and not channel.duplicate:
            stored[number] = stored.get(number, ChannelCorrection()).model_copy(update={"name": names[channel.name]})
    amend_corrections(row, channels=stored)
    return names


def renames_between(before: Recording, after: Recording) -> Renames:
    """The channels whose names differ. Raises if two channels would have one name."""
    names = Counter(channel.name for channel in after.channels if not channel.duplicate)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"Two channels of {after.files[0]} would be called {repeated[0]}.")
    pairs = zip(before.channels, after.channels, strict=True)
    return {old.name: new.name for old, new in pairs if old.name != new.name and not old.duplicate}


def follow_renames(session: Session, patient_id: int, by_recording: Mapping[int, Renames]) -> None:
    """Rename channels in each recording's marks, and in the patient's areas, grids and positions."""
    by_recording = {number: renames for number, renames in by_recording.items() if renames}
    moved = []
    for mark in session.scalars(select(MarkRow).where(MarkRow.recording_id.in_(by_recording))).all():
        channels = tuple(dict.fromkeys(renamed(name, by_recording[mark.recording_id]) for name in mark.channels))
        amend_mark(session, patient_id, mark, channels=channels)
        for row in session.scalars(select(OnsetCorrectionRow).filter_by(mark_id=mark.id)).all():
            if (name := renamed(row.channel, by_recording[mark.recording_id])) != row.channel:
                moved.append(
                    OnsetCorrectionRow(mark_id=mark.id, channel=name, recording_id=row.recording_id, start=row.start)
                )
                session.delete(row)
    session.flush()  # two channels may have swapped their names
    for row in moved:
        session.merge(row)
    patient = get_patient(session, patient_id)
    if by_recording and patient.layout:
        rows = session.scalars(select(RecordingRow).filter_by(patient_id=patient_id)).all()
        # A name that another file still uses keeps its place.
        in_use = {c.name for row in rows for c in corrected(row).channels}
        every = {old: new for renames in by_recording.values() for old, new in renames.items()}
        layout = _renamed_layout(Layout.model_validate(patient.layout), every, in_use - set(every.values()))
        patient.layout = layout.model_dump(mode="json")


def _renamed_layout(layout: Layout, renames: Renames, in_use: set[str]) -> Layout:
    """The layout with its channels renamed. Where it has the new name already, the old one is dropped."""
    moved = {old: new for old, new in renames.items() if old not in in_use}

    def new_names(names: list[str]) -> dict[str, str]:
        staying = {name for name in names if renamed(name, moved) == name}
        found: dict[str, str] = {}
        for name in names:
            new = renamed(name, moved)
            found[name] = new if name in staying or new not in {*staying, *found.values()} else ""
        return found

    fields = layout.model_dump()
    in_areas = new_names([name for area in layout.areas for name in area.channels])
    for area in fields["areas"]:
        also = [renames[name] for name in area["channels"] if name in in_use and name in renames]
        area["channels"] = [*filter(None, map(in_areas.get, area["channels"]))]
        area["channels"] += [name for name in also if name not in in_areas.values()]
    for grid in fields["grids"]:
        grid["channels"] = list(map(new_names(grid["channels"]).get, grid["channels"]))
    for key in ("positions", "offered"):
        placed = new_names([position["name"] for position in fields[key]])
        fields[key] = [p | {"name": placed[p["name"]]} for p in fields[key] if placed[p["name"]]]
    return Layout.model_validate(fields)
