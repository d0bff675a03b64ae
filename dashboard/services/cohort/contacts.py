"""The contacts against which a patient's rankings are scored."""

from dataclasses import dataclass

from dashboard.catalog.cohort.participants import find_participant
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class KnownContacts:
    """By today's names."""

    onset: list[str]
    """Those named for any seizure, or else those that the patient's data set lists."""
    resected: list[str]


def known_contacts(workspace: Workspace, patient: Patient) -> KnownContacts:
    marked = list(dict.fromkeys(name for mark in patient.seizures for name in mark.row.channels))
    if (participant := find_participant(workspace.catalog, patient.id)) is None:
        return KnownContacts(marked, [])
    channels = [channel for source in patient.timeline.sources for channel in source.recording.channels]

    def names(labels: list[str]) -> list[str]:
        return list(dict.fromkeys(channel.name for channel in channels if channel.label in labels))

    return KnownContacts(marked or names(participant.onset_contacts), names(participant.resected_contacts))
