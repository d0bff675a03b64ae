"""A patient's channels across all their files, so that one correction reaches every file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from compute.errors import InputError
from compute.signals.model import Channel
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


@dataclass
class ChannelGroup:
    """The channels of one name and kind."""

    channel: Channel
    places: list[tuple[int, int]] = field(default_factory=list)
    """Each a recording's id and a channel's number."""
    bad_in: int = 0


def channel_groups(workspace: Workspace, patient: Patient, recording_id: int | None = None) -> dict[str, ChannelGroup]:
    """The groups of one recording or of all, under keys that stay the same while other channels are corrected."""
    key = ("channel groups", patient.recordings_key, recording_id)
    return workspace.memo.get(key, lambda: _group(patient, recording_id))


def _group(patient: Patient, only: int | None) -> dict[str, ChannelGroup]:
    groups: dict[str, ChannelGroup] = {}
    for recording_id, recording in patient.recordings.items():
        for number, channel in enumerate(recording.channels if only in (None, recording_id) else ()):
            key = f"{channel.kind}:{number if channel.duplicate else ''}:{channel.name}"
            group = groups.get(key) or groups.setdefault(key, ChannelGroup(channel))
            group.places.append((recording_id, number))
            group.bad_in += channel.bad
    return groups


def correct_groups(
    workspace: Workspace,
    patient: Patient,
    recording_id: int | None,
    keys: Sequence[str],
    change: ChannelCorrection,
) -> None:
    groups = channel_groups(workspace, patient, recording_id)
    if not keys or not set(keys) <= set(groups):
        raise InputError("The channels have changed since you chose them. Choose them again.")
    changes: dict[int, dict[int, ChannelCorrection]] = defaultdict(dict)
    for key in keys:
        for recording, number in groups[key].places:
            changes[recording][number] = change
    correct_channels(workspace.catalog, patient.id, changes)
