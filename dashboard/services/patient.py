"""A patient as screens see them: corrected recordings on one timeline, with marks in patient time."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.findings.areas.layout import Layout
from compute.findings.areas.proposal import propose_layout
from compute.findings.traces import MarkedSpan
from compute.frozen import Frozen
from compute.jobs.analysis.plan import fingerprint
from compute.jobs.analysis.settings import Settings
from compute.signals.labels import electrodes_of, natural_key
from compute.signals.model import Recording
from compute.signals.names import aliases_of
from compute.signals.timeline import Timeline, place
from dashboard.catalog.cohort.participants import UNFINISHED, ParticipantRow
from dashboard.catalog.identities import stranger_warning
from dashboard.catalog.marks import list_marks
from dashboard.catalog.onset_corrections import OnsetCorrectionRow, list_onset_corrections
from dashboard.catalog.patients import get_patient
from dashboard.catalog.projects import Standing, standing_of
from dashboard.catalog.recordings import sources_in_order, strangers_among
from dashboard.catalog.tables import AnalysisRow, MarkKind, MarkRow, PatientRow, RecordingRow
from dashboard.services.file_names import analyses_of, may_see_file_names, without_file_names
from dashboard.services.workspace import Workspace


class GroundTruth(Frozen):
    """The truth about a simulated patient."""

    description: str
    links: tuple[tuple[str, str, float], ...]
    """Source, target and strength."""
    settings: Settings
    """An analysis that suits it."""


@dataclass(frozen=True)
class Mark:
    """A stored mark with its times on the patient's clock."""

    row: MarkRow
    onset: float
    end: float | None

    def span(self, zero: float = 0.0) -> MarkedSpan:
        """In seconds from `zero`. With no end it is an instant."""
        return MarkedSpan(self.onset - zero, (self.end or self.onset) - zero, tuple(self.row.channels))


@dataclass(frozen=True)
class Patient:
    id: int
    code: str
    revision: int
    ground_truth: GroundTruth | None
    layout: Layout | None
    """None until areas or grids have been saved."""
    timeline: Timeline
    recording_ids: tuple[int, ...]
    """One for each of `timeline.sources`."""
    recordings_key: str
    """Changes whenever a recording is added, removed or corrected."""
    all_marks: tuple[Mark, ...]
    """In order of onset, without the deleted ones. What is drawn or analysed comes from `marks`."""
    onset_corrections: tuple[OnsetCorrectionRow, ...]
    analyses: tuple[AnalysisRow, ...]
    """The latest first."""
    listed_onset: tuple[str, ...]
    """The onset contacts that the patient's data set lists, by today's names."""
    resected: tuple[str, ...]
    strangers: dict[int, str]
    """By id, the recordings that may be another person's and that nobody has vouched for, with what differs."""
    unfinished: bool
    """Their data set's import has not stored all that it brings."""
    shows_file_names: bool
    """False as a viewer has them. Whatever else may name a file is then kept back too."""

    @cached_property
    def recordings(self) -> dict[int, Recording]:
        """By id, in the order of `timeline.sources`."""
        return dict(zip(self.recording_ids, (source.recording for source in self.timeline.sources), strict=True))

    @cached_property
    def recorded_names(self) -> set[str]:
        """The channels' names, and those of the electrodes in a pair."""
        names = {channel.name for recording in self.recordings.values() for channel in recording.channels}
        return names | {electrode for name in names for electrode in electrodes_of(name)}

    @cached_property
    def aliases(self) -> set[tuple[str, str]]:
        return aliases_of([c for each in self.recordings.values() for c in each.channels if c.kind == "eeg"])

    @cached_property
    def source_numbers(self) -> dict[int, int]:
        """Each recording's place in `timeline.sources`, by its id."""
        return {recording_id: number for number, recording_id in enumerate(self.recording_ids)}

    def shown_part(self, mark: Mark) -> Mark | None:
        """What lies on a mark's own EEG, where files overlap. A seizure is never given a later onset."""
        start = self.timeline.shown_from(self.source_numbers[mark.row.recording_id], mark.onset)
        if start == mark.onset:
            return mark
        return Mark(mark.row, start, mark.end) if mark.row.kind != "seizure" and start < (mark.end or start) else None

    @cached_property
    def marks(self) -> tuple[Mark, ...]:
        """In order of onset, and only as far as their own EEG is shown."""
        return tuple(sorted(filter(None, map(self.shown_part, self.all_marks)), key=lambda mark: mark.onset))

    @cached_property
    def hidden_marks(self) -> list[Mark]:
        """Those that lie under another file's EEG, wholly or in part."""
        return [mark for mark in self.all_marks if mark.row.kind != "dismissed" and self.shown_part(mark) is not mark]

    @property
    def stranger_warnings(self) -> list[str]:
        return [stranger_warning(self.recordings[number].files[0], text) for number, text in self.strangers.items()]

    @property
    def doubts(self) -> list[str]:
        """What puts all the patient's findings in doubt. It names no file."""
        strangers = "The recordings' headers name different people. See the Summary, where one can be moved."
        return [text for text, holds in ((UNFINISHED, self.unfinished), (strangers, self.strangers)) if holds]

    def marks_of(self, kind: MarkKind) -> list[Mark]:
        return [mark for mark in self.marks if mark.row.kind == kind]

    @cached_property
    def seizures(self) -> list[Mark]:
        return self.marks_of("seizure")

    def onset_contacts(self, *seizures: Mark) -> list[str]:
        """Those named for these seizures; or else for any; or else those that the data set lists."""
        own, marked = ([name for mark in marks for name in mark.row.channels] for marks in (seizures, self.seizures))
        return list(dict.fromkeys(own or marked or self.listed_onset))

    @cached_property
    def electrodes(self) -> list[str]:
        """The recorded brain channels."""
        channels = (channel for recording in self.recordings.values() for channel in recording.channels)
        return sorted({c.name for c in channels if c.kind == "eeg" and not c.duplicate}, key=natural_key)

    @cached_property
    def layout_in_use(self) -> Layout:
        """The saved one, or until there is one what the labels suggest."""
        return self.layout or propose_layout(self.electrodes)

    @property
    def grids(self) -> dict[str, int]:
        """Each grid's row length, for the bipolar montage."""
        return {grid.name: grid.columns for grid in self.layout.grids} if self.layout else {}

    @cached_property
    def unmatched_names(self) -> dict[str, list[str]]:
        """The channels that marks or areas name and no recording has, under "marks" and "areas"."""
        known = self.recorded_names
        named = {
            "marks": [name for mark in self.marks for name in mark.row.channels],
            "areas": [name for area in self.layout.areas for name in area.channels] if self.layout else [],
        }
        return {
            where: [
                name for name in dict.fromkeys(names) if name not in known and not known.issuperset(electrodes_of(name))
            ]
            for where, names in named.items()
        }

    def locate(self, seconds: float) -> tuple[int, float]:
        """A patient time as a mark stores it: a recording's id, and seconds from its first sample."""
        source, offset = self.timeline.locate(seconds)
        return self.recording_ids[source], offset


def load_patient(workspace: Workspace, patient_id: int) -> Patient:
    """Cheap to call on every request."""

    def key(row: PatientRow | Standing) -> Hashable:
        return "patient", patient_id, row.revision, may_see_file_names(row)

    standing = standing_of(workspace.catalog, patient_id)
    if standing and isinstance(known := workspace.memo.find(key(standing)), Patient):
        return known
    with workspace.catalog.read() as session:
        return workspace.memo.get(key(get_patient(session, patient_id)), lambda: _load(workspace, session, patient_id))


def _load(workspace: Workspace, session: Session, patient_id: int) -> Patient:
    row = get_patient(session, patient_id)
    recordings = list(session.scalars(select(RecordingRow).where(RecordingRow.patient_id == patient_id)))
    key = fingerprint(sorted((recording.id, recording.corrections) for recording in recordings))
    named = may_see_file_names(row)
    key += "" if named else "-unnamed"
    ids, timeline = workspace.memo.get(("timeline", key), lambda: _timeline(recordings, named))
    offsets = dict(zip(ids, timeline.offsets, strict=True))
    marks = [place_mark(mark, offsets[mark.recording_id]) for mark in list_marks(session, patient_id)]
    participant = session.get(ParticipantRow, patient_id)
    return Patient(
        id=row.id,
        code=row.code,
        revision=row.revision,
        ground_truth=GroundTruth.model_validate(row.simulation) if row.simulation else None,
        layout=Layout.model_validate(row.layout) if row.layout else None,
        timeline=timeline,
        recording_ids=ids,
        recordings_key=key,
        all_marks=tuple(sorted(marks, key=lambda mark: (mark.onset, mark.row.id))),
        onset_corrections=tuple(list_onset_corrections(session, ids)),
        analyses=analyses_of(session, row),
        listed_onset=_names_today(timeline, participant.onset_contacts if participant else ()),
        strangers={int(number): text for number, text in strangers_among(recordings, {}).items()},
        shows_file_names=named,
        unfinished=bool(participant and participant.unfinished),
        resected=_names_today(timeline, participant.resected_contacts if participant else ()),
    )


def _names_today(timeline: Timeline, labels: Collection[str]) -> tuple[str, ...]:
    channels = (channel for source in timeline.sources for channel in source.recording.channels)
    return tuple(dict.fromkeys(channel.name for channel in channels if channel.label in labels))


def place_mark(row: MarkRow, offset: float) -> Mark:
    return Mark(row, offset + row.onset, None if row.end is None else offset + row.end)


def _timeline(rows: list[RecordingRow], named: bool) -> tuple[tuple[int, ...], Timeline]:
    sources = sources_in_order(rows)
    if not named:
        sources = {number: without_file_names(source, f"recording {number}") for number, source in sources.items()}
    return tuple(sources), place(list(sources.values()))
