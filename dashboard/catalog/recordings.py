"""Stored recordings: each a header as it was read, with the users' corrections laid over it."""

from collections.abc import Iterable, Mapping
from typing import Literal

from pydantic import Field, NaiveDatetime
from sqlalchemy.orm import Session

from compute.files.channels import with_unit_warnings
from compute.files.wording import undated_warning
from compute.frozen import Frozen
from compute.signals.labels import natural_key
from compute.signals.model import Channel, ChannelKind, Recording
from compute.signals.source import Source
from compute.signals.units import gain_for
from dashboard.catalog.database import NotFoundError, is_id
from dashboard.catalog.identities import Identity, strangers
from dashboard.catalog.tables import RecordingRow

IdentityState = Literal["blanked", "kept"]


class ChannelCorrection(Frozen):
    """None leaves a property as it is."""

    name: str | None = Field(None, min_length=1, max_length=40)
    kind: ChannelKind | None = None
    unit: str | None = None
    bad: bool | None = None

    def applied_to(self, channel: Channel) -> Channel:
        changes = self.model_dump(exclude_none=True, exclude={"unit"})
        if self.unit is not None:
            changes |= {"gain": gain_for(channel, self.unit), "true_unit": self.unit}
        if self.name not in (None, channel.name):
            changes["duplicate"] = False
        return channel.model_copy(update=changes)


class Corrections(Frozen):
    start: NaiveDatetime | None = None
    channels: dict[int, ChannelCorrection] = Field(default_factory=dict)
    """By channel number."""
    readings: int = 0
    """How often the file has been read again. Caches go by the corrections, and so notice a new header."""
    note: str = ""
    """What reading it again has changed."""
    identity: IdentityState | None = None
    """What became of the name and the like in the stored files. None if they were stored before that was done."""
    person: Identity | None = None
    """Digests of whose the header said it is."""
    vouched_for: bool | None = None
    """A user has said that it is this patient's, whatever the header says."""

    def applied_to(self, recording: Recording) -> Recording:
        channels = tuple(
            self.channels[number].applied_to(channel) if number in self.channels else channel
            for number, channel in enumerate(recording.channels)
        )
        answered = undated_warning(recording.time_of_day) if self.start else None
        warnings = tuple(warning for warning in recording.warnings if warning != answered)
        if any(each.unit for each in self.channels.values()):
            warnings = with_unit_warnings(warnings, channels)
        if self.note:
            warnings = (self.note, *warnings)
        changes = {"start": self.start or recording.start, "channels": channels, "warnings": warnings}
        return recording.model_copy(update=changes)


def get_recording(session: Session, patient_id: int, recording_id: int) -> RecordingRow:
    row = session.get(RecordingRow, recording_id) if is_id(recording_id) else None
    if row is None or row.patient_id != patient_id:
        raise NotFoundError("That recording is no longer one of this patient's.")
    return row


def corrections_of(row: RecordingRow) -> Corrections:
    return Corrections.model_validate_json(row.corrections)


def amend_corrections(row: RecordingRow, **changes: object) -> bool:
    """Change some fields of a recording's corrections, and say whether they were different."""
    before = corrections_of(row)
    after = Corrections(**{**dict(before), **changes})
    row.corrections = after.model_dump_json(exclude_none=True)
    return after != before


def strangers_among(rows: Iterable[RecordingRow], new: Mapping[str, Identity]) -> dict[int | str, str]:
    """Those of a patient's recordings, by id, and of `new` files, by name, that may be another person's."""
    stored = {row.id: corrections_of(row) for row in sorted(rows, key=lambda row: row.id)}
    identities: dict[int | str, Identity] = {number: each.person for number, each in stored.items() if each.person}
    identities.update(new.items())
    return strangers(identities, [number for number, each in stored.items() if each.vouched_for])


def stored_paths(digest: str, recording: Recording) -> tuple[str, ...]:
    return tuple(f"recordings/{digest}/{number}" for number in range(len(recording.files)))


def corrected(row: RecordingRow) -> Recording:
    return corrections_of(row).applied_to(Recording.model_validate_json(row.header))


def sources_in_order(rows: Iterable[RecordingRow]) -> dict[int, Source]:
    """By recording id, in the order of their names. Undated files are placed in this order, and names count up."""
    sources = {}
    for row in rows:
        recording = corrected(row)
        sources[row.id] = Source(digest=row.digest, paths=stored_paths(row.digest, recording), recording=recording)
    return dict(sorted(sources.items(), key=lambda item: (natural_key(item[1].name), item[0])))
