"""Signs that files which are about to become one patient's are several people's, or several implants'."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations

from sqlalchemy import select

from compute.errors import InputError
from compute.files.bids.parts import places_agree
from compute.files.bids.run import session_in
from compute.files.formats.common.companions import plain_path
from compute.files.positions.reading import Positions, read_positions
from compute.signals.labels import electrodes_of
from compute.signals.model import Recording
from compute.signals.names import match_names, scalp_and_depth
from compute.signals.position import Position
from compute.signals.timeline import MIXED_NAMES
from compute.words import listed
from dashboard.catalog.identities import Identity, identity_of, stranger_warning
from dashboard.catalog.recordings import corrected, strangers_among
from dashboard.catalog.tables import RecordingRow
from dashboard.services.imports.batch import OpenedFiles, stored_id
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace

TWO_IMPLANTS = "contacts of the same name lie in different places, so these may be two implants."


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
            tables.append((plain_path(table.name), read_positions(table, names, beside=opened.sidecars)))
    # Tables of one session and folder are one implant's, in several spaces.
    differ = any(
        (a.parent, session_in(a.name)) != (b.parent, session_in(b.name)) and places_agree([one], [other]) is False
        for (a, one), (b, other) in combinations(tables, 2)
    )
    if tables and (patient_id := stored_id(workspace, patient)):
        stored = load_patient(workspace, patient_id).layout_in_use.positions
        differ |= lie_elsewhere([positions.contacts.values() for _, positions in tables], stored)
    where = listed(path.name for path, _ in tables)
    return f"By {where}, {TWO_IMPLANTS}" if differ else None


def lie_elsewhere(tables: Iterable[Iterable[Position]], stored: Iterable[Position]) -> bool:
    """Whether no table has the stored contacts in their places, even with its axes flipped or turned."""

    def without_axes(positions: Iterable[Position]) -> Positions:
        return Positions(
            {p.name: p.changed(**dict(zip("xyz", sorted(map(abs, p.point)), strict=True))) for p in positions}
        )

    return places_agree(list(map(without_axes, tables)), [without_axes(stored)]) is False


def doubts(workspace: Workspace, patient: int | str | None, recordings: Sequence[Recording]) -> list[str]:
    """Why these recordings may not all be of the patient whom they are about to join."""
    patient_id = stored_id(workspace, patient)
    with workspace.catalog.read() as session:
        rows = session.scalars(select(RecordingRow).filter_by(patient_id=patient_id)).all()
        new = {recording.files[0]: identity_of(session, recording.person) for recording in recordings}
        found, known = other_people(rows, new), [corrected(row) for row in rows]
    mixed = scalp_and_depth(each.channels for each in (*known, *recordings))
    if len(mixed) > len(scalp_and_depth(each.channels for each in known)):
        found.append(MIXED_NAMES.format(listed(mixed)))
    return [*found, *_no_shared_channel(known, recordings)]


def other_people(rows: Sequence[RecordingRow], new: Mapping[str, Identity]) -> list[str]:
    """A sentence for each of the `new` files, by name, whose header names someone else than the stored ones do."""
    found = strangers_among(rows, new)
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
