"""Signs that files which are about to become one patient's are several people's, or several implants'."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import combinations

from sqlalchemy import select

from compute.errors import InputError
from compute.files.bids.layout import entities
from compute.files.bids.parts import places_agree
from compute.files.bids.run import PlacedContacts
from compute.files.formats.common.companions import plain_path
from compute.files.positions.reading import read_positions
from compute.signals.labels import electrodes_of
from compute.signals.model import Recording
from compute.signals.names import match_names
from compute.words import listed
from dashboard.catalog.identities import Identity, identity_of, stranger_warning, strangers
from dashboard.catalog.patients import find_patient
from dashboard.catalog.recordings import corrected, identities_in
from dashboard.catalog.tables import RecordingRow
from dashboard.services.imports.batch import OpenedFiles
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace


def several_subjects(opened: OpenedFiles) -> str | None:
    if len(opened.subjects) < 2:
        return None
    return f"These files are of {len(opened.subjects)} BIDS subjects: {listed(opened.subjects, 20)}."


def another_implant(workspace: Workspace, patient: int | str | None, opened: OpenedFiles) -> str | None:
    """Says if recordings come with positions that are not those of the patient's contacts of the same names."""
    names = list({name for recording, _ in opened.recordings for name in _electrodes(recording)})
    tables = []
    for table in opened.position_tables if names else ():
        with suppress(InputError):  # storing it will say what is wrong
            contacts = read_positions(table, names, beside=opened.sidecars).contacts
            tables.append(PlacedContacts(contacts, entities(plain_path(table.name)).get("space", ""), table.name))
    differ = any(places_agree([one], [other]) is False for one, other in combinations(tables, 2))
    if tables and (patient_id := _patient_id(workspace, patient)):
        stored = load_patient(workspace, patient_id).layout_in_use.positions
        as_read = {position.name: position for position in stored if position.axes in ("stated", "assumed")}
        differ |= places_agree(tables, [PlacedContacts(as_read)]) is False
    if not differ:
        return None
    where = listed(each.table for each in tables)
    return f"By {where}, contacts of the same name lie in different places, so these may be two implants."


def _patient_id(workspace: Workspace, patient: int | str | None) -> int | None:
    if not isinstance(patient, str):
        return patient
    with workspace.catalog.read() as session:
        return row.id if (row := find_patient(session, patient)) else None


def doubts(workspace: Workspace, patient: int | str | None, recordings: Sequence[Recording]) -> list[str]:
    """Why these recordings may not all be of the patient whom they are about to join."""
    patient_id = _patient_id(workspace, patient)
    with workspace.catalog.read() as session:
        rows = session.scalars(select(RecordingRow).filter_by(patient_id=patient_id)).all()
        new = {recording.files[0]: identity_of(session, recording.person) for recording in recordings}
        return [*other_people(rows, new), *_no_shared_channel([corrected(row) for row in rows], recordings)]


def other_people(rows: Sequence[RecordingRow], new: Mapping[str, Identity]) -> list[str]:
    """A sentence for each of the `new` files, by name, whose header names someone else than the stored ones do."""
    found = strangers({**identities_in(rows), **new})
    return [stranger_warning(name, found[name]) for name in new if name in found]


def _no_shared_channel(known: Sequence[Recording], recordings: Sequence[Recording]) -> list[str]:
    """Names a new recording that no brain channel links to the patient's others, if there is one."""
    given = [*known, *recordings]
    waiting = [(recording, names) for recording in recordings if (names := _session_electrodes(recording, given))]
    linked = {name for recording in known for name in _electrodes(recording)}
    if not waiting:
        return []
    first, linked = (known[0], linked) if linked else waiting[0]
    while joining := [names for _, names in waiting if match_names(names, linked)]:
        waiting = [(recording, names) for recording, names in waiting if names not in joining]
        linked = linked.union(*joining)
    if not waiting:
        return []
    return [f"{waiting[0][0].files[0]} shares no channel with {first.files[0]}, so they may be of different people."]


def _session_electrodes(recording: Recording, others: Sequence[Recording]) -> set[str]:
    """A Neuralynx session is one recording for each rate, and they begin together."""
    names = _electrodes(recording)
    for other in others if recording.format == "Neuralynx" else ():
        rates_differ = other.format == recording.format and other.channels[0].rate != recording.channels[0].rate
        if rates_differ and other.start and recording.start and abs(other.start - recording.start).total_seconds() < 1:
            names |= _electrodes(other)
    return names


def _electrodes(recording: Recording) -> set[str]:
    return {name for c in recording.channels if c.kind == "eeg" for name in electrodes_of(c.name)}
