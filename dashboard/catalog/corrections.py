"""What users have put right about a recording. The file and its header as read are never changed."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime

from pydantic import Field, NaiveDatetime
from sqlalchemy.orm import Session

from compute.errors import InputError
from compute.files.wording import undated_warning
from compute.frozen import Frozen
from compute.signals.model import Channel, ChannelKind, Recording
from compute.signals.units import gain_for
from dashboard.catalog.database import Catalog, NotFoundError
from dashboard.catalog.tables import RecordingRow


class ChannelCorrection(Frozen):
    """None leaves a property as it is."""

    name: str | None = Field(None, min_length=1, max_length=40)
    kind: ChannelKind | None = None
    unit: str | None = None
    bad: bool | None = None

    def applied_to(self, channel: Channel) -> Channel:
        changes = self.model_dump(exclude_none=True)
        if self.unit is not None:
            changes["gain"] = gain_for(channel, self.unit)
        if self.name not in (None, channel.name):
            changes["duplicate"] = False
        return channel.model_copy(update=changes)


class Corrections(Frozen):
    start: NaiveDatetime | None = None
    channels: dict[int, ChannelCorrection] = Field(default_factory=dict)
    """By channel number."""

    def applied_to(self, recording: Recording) -> Recording:
        channels = tuple(
            self.channels[number].applied_to(channel) if number in self.channels else channel
            for number, channel in enumerate(recording.channels)
        )
        answered = undated_warning(recording.time_of_day) if self.start else None
        warnings = tuple(warning for warning in recording.warnings if warning != answered)
        changes = {"start": self.start or recording.start, "channels": channels, "warnings": warnings}
        return recording.model_copy(update=changes)


def get_recording(session: Session, patient_id: int, recording_id: int) -> RecordingRow:
    row = session.get(RecordingRow, recording_id) if 0 < recording_id < 2**63 else None
    if row is None or row.patient_id != patient_id:
        raise NotFoundError("That recording is no longer one of this patient's.")
    return row


def correct_start(catalog: Catalog, patient_id: int, recording_id: int, start: datetime | None) -> None:
    """None goes back to what the file says."""
    with catalog.change("corrected a start time", patient_id, f"recording {recording_id}") as session:
        row = get_recording(session, patient_id, recording_id)
        channels = Corrections.model_validate_json(row.corrections).channels
        row.corrections = Corrections(start=start, channels=channels).model_dump_json(exclude_none=True)


def correct_channels(catalog: Catalog, patient_id: int, changes: Mapping[int, Mapping[int, ChannelCorrection]]) -> None:
    """Add corrections, given by recording id and then channel number. All are stored, or none."""
    with catalog.change("corrected channels", patient_id) as session:
        for recording_id, channels in changes.items():
            row = get_recording(session, patient_id, recording_id)
            corrections = Corrections.model_validate_json(row.corrections)
            for number, change in channels.items():
                earlier = corrections.channels.get(number, change)
                corrections.channels[number] = earlier.model_copy(update=change.model_dump(exclude_none=True))
            corrected = corrections.applied_to(Recording.model_validate_json(row.header))
            names = Counter(channel.name for channel in corrected.channels if not channel.duplicate)
            if repeated := [name for name, count in names.items() if count > 1]:
                raise InputError(f"Two channels of {corrected.files[0]} would be called {repeated[0]}.")
            row.corrections = corrections.model_dump_json(exclude_none=True)
