"""Signs that files which are about to become one patient's are several people's."""

from compute.signals.labels import electrodes_of
from compute.signals.model import Recording
from compute.signals.names import match_names
from compute.words import listed
from dashboard.catalog.patients import find_patient
from dashboard.services.imports.batch import OpenedFiles
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace


def several_subjects(opened: OpenedFiles) -> str | None:
    if len(opened.subjects) < 2:
        return None
    return f"These files are of {len(opened.subjects)} BIDS subjects: {listed(opened.subjects, 20)}."


def no_shared_channel(workspace: Workspace, patient: int | str | None, opened: OpenedFiles) -> str | None:
    """Names a new recording that no brain channel links to the patient's others, if there is one."""
    if isinstance(patient, str):
        with workspace.catalog.read() as session:
            patient = row.id if (row := find_patient(session, patient)) else None
    known = list(load_patient(workspace, patient).recordings.values()) if patient else []
    waiting = [(recording, names) for recording, _ in opened.recordings if (names := _electrodes(recording))]
    linked = {name for recording in known for name in _electrodes(recording)}
    if not waiting:
        return None
    first, linked = (known[0], linked) if linked else waiting[0]
    while joining := [names for _, names in waiting if match_names(names, linked)]:
        waiting = [(recording, names) for recording, names in waiting if names not in joining]
        linked = linked.union(*joining)
    if not waiting:
        return None
    return f"{waiting[0][0].files[0]} shares no channel with {first.files[0]}, so they may be of different people."


def _electrodes(recording: Recording) -> set[str]:
    return {name for c in recording.channels if c.kind == "eeg" for name in electrodes_of(c.name)}
