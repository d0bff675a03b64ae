"""Signs that files which are about to become one patient's are several people's."""

from collections.abc import Mapping, Sequence

from sqlalchemy import select

from compute.signals.labels import electrodes_of
from compute.signals.model import Recording
from compute.signals.names import match_names
from compute.words import listed
from dashboard.catalog.identities import Identity, identity_of, stranger_warning, strangers
from dashboard.catalog.patients import find_patient
from dashboard.catalog.recordings import corrected, identities_in
from dashboard.catalog.tables import RecordingRow
from dashboard.services.imports.batch import OpenedFiles
from dashboard.services.workspace import Workspace


def several_subjects(opened: OpenedFiles) -> str | None:
    if len(opened.subjects) < 2:
        return None
    return f"These files are of {len(opened.subjects)} BIDS subjects: {listed(opened.subjects, 20)}."


def doubts(workspace: Workspace, patient: int | str | None, recordings: Sequence[Recording]) -> list[str]:
    """Why these recordings may not all be of the patient whom they are about to join."""
    with workspace.catalog.read() as session:
        if isinstance(patient, str):
            patient = row.id if (row := find_patient(session, patient)) else None
        rows = session.scalars(select(RecordingRow).filter_by(patient_id=patient)).all()
        new = {recording.files[0]: identity_of(session, recording.person) for recording in recordings}
        return [*other_people(rows, new), *_no_shared_channel([corrected(row) for row in rows], recordings)]


def other_people(rows: Sequence[RecordingRow], new: Mapping[str, Identity]) -> list[str]:
    """A sentence for each of the `new` files, by name, whose header names someone else than the stored ones do."""
    found = strangers({**identities_in(rows), **new})
    return [stranger_warning(name, found[name]) for name in new if name in found]


def _no_shared_channel(known: Sequence[Recording], recordings: Sequence[Recording]) -> list[str]:
    """Names a new recording that no brain channel links to the patient's others, if there is one."""
    waiting = [(recording, names) for recording in recordings if (names := _electrodes(recording))]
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


def _electrodes(recording: Recording) -> set[str]:
    return {name for c in recording.channels if c.kind == "eeg" for name in electrodes_of(c.name)}
