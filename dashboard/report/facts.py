"""What a report says about its patient's data. Nothing here may name a file or a person."""

from collections import Counter
from collections.abc import Iterable, Iterator

from compute.errors import InputError
from compute.findings.onset.first_and_early import EARLY_SPREAD, first_and_early, kinds_of_start
from compute.findings.onset.summary import sentences
from compute.findings.record import seconds_covered
from compute.signals.labels import natural_key
from compute.signals.timeline import Timeline
from compute.words import counted, in_runs, in_words, listed
from dashboard.panels.cautions import left_out
from dashboard.panels.panel import Cell, Table, without_empty_columns
from dashboard.report.document import Document
from dashboard.report.measuring import Onsets
from dashboard.services.analyses.titles import around_seizures
from dashboard.services.channel_groups import reasons, suspect_channels
from dashboard.services.file_names import notes_without_file_names
from dashboard.services.view_state import ViewState


def _in_order(timeline: Timeline) -> list[int]:
    """The sources' indices. The report numbers recordings in order of time."""
    return sorted(range(len(timeline.sources)), key=lambda index: timeline.offsets[index])


def recordings_table(view: ViewState) -> Table:
    timeline = view.patient.timeline
    rows: list[list[Cell]] = []
    for number, index in enumerate(_in_order(timeline), 1):
        recording = timeline.sources[index].recording
        brain = [channel for channel in recording.channels if channel.kind == "eeg" and not channel.duplicate]
        rates = ", ".join(f"{rate:g}" for rate in sorted({channel.rate for channel in brain}))
        rows.append(
            [
                number,
                timeline.clock_text(timeline.offsets[index]),
                in_words(recording.duration),
                f"{counted(len(brain), 'channel')} at {rates} Hz" if brain else "none",
                listed(channel.name for channel in brain if channel.bad) or None,
                "; ".join(_remarks(timeline, index)) or None,
            ]
        )
    return without_empty_columns(Table(["Recording", "Start", "Length", "EEG", "Marked bad", "Bear in mind"], rows))


def _remarks(timeline: Timeline, index: int) -> list[str]:
    recording, remarks = timeline.sources[index].recording, []
    if not recording.start:
        remarks.append("no date in the file" if len(timeline.sources) == 1 else "no date, so its place is assumed")
    if recording.gaps:
        remarks.append(counted(len(recording.gaps), "pause"))
    used = sum(stretch.end - stretch.start for stretch in timeline.stretches if stretch.source == index)
    if (hidden := recording.duration - used) > 0.01:
        remarks.append(f"{in_words(hidden)} overlaps another file and is not used")
    return remarks


def patient_in_brief(view: ViewState) -> str:
    patient, timeline = view.patient, view.patient.timeline
    seizures = counted(len(patient.seizures), "marked seizure") if patient.seizures else "no marked seizure"
    since = f" from {timeline.clock_text(0)}" if timeline.dated else ""
    channels = counted(len(patient.electrodes), "channel")
    return f"{in_words(timeline.recorded)} of EEG{since}, on {channels}, with {seizures}."


def seizures_table(document: Document, view: ViewState, onsets: Onsets) -> Table:
    """A line for each. Types and notes are free text, which may hold a name, so they are printed only if asked for."""
    rows: list[list[Cell]] = []
    for number in view.seizures:
        mark, onset = view.patient.seizures[number - 1], onsets.get(number)
        rows.append(
            [
                number,
                view.patient.timeline.clock_text(mark.onset),
                "no end marked" if mark.end is None else in_words(mark.end - mark.onset),
                mark.row.type or None if view.flag("types") else None,
                listed(mark.row.channels, 12) or None,
                document.unsaid(sentences(onset)[0], number) or None if onset else "It could not be measured.",
                listed(first_and_early(onset).early, 6) or None if onset else None,
                mark.row.note or None if view.flag("notes") else None,
            ]
        )
    header = ["No.", "Marked onset", "Lasts", "Type", "Marked onset channels", "How it starts", EARLY_SPREAD, "Notes"]
    return without_empty_columns(Table(header, rows))


def kinds_table(view: ViewState, onsets: Onsets) -> Table:
    """A line for each kind of start, with the channels that are most often first and early, and how often."""

    def commonest(names: Iterable[str]) -> str | None:
        return listed((f"{name} ({count})" for name, count in Counter(names).most_common()), 4) or None

    rows: list[list[Cell]] = []
    for numbers in kinds_of_start(onsets):
        starts = [first_and_early(onsets[number]) for number in numbers]
        types = [view.patient.seizures[number - 1].row.type for number in numbers if view.flag("types")]
        first = commonest(name for start in starts for name in start.first) or "No start can be named"
        early = commonest(name for start in starts for name in start.early)
        rows.append([len(numbers), in_runs(numbers), commonest(filter(None, types)), first, early])
    return without_empty_columns(Table(["Count", "Seizures", "Type", "First", EARLY_SPREAD], rows))


def doubts_of_the_data(view: ViewState) -> Iterator[str]:
    if hidden := sum(mark.row.kind == "seizure" for mark in view.patient.hidden_marks):
        yield f"Left out, as another file's EEG lies in their place: {counted(hidden, 'marked seizure')}."
    recordings = view.patient.recordings.values()
    if bad := [each.name for recording in recordings for each in recording.channels if each.bad and each.kind == "eeg"]:
        yield f"Marked bad, and left out: {listed(bad, 12)}."
    if (suspects := suspect_reasons(view)) is None:
        yield "The channels could not be checked for faults, as a recording cannot be read."
    elif suspects:
        yield f"May be bad, and still in use: {listed(suspects)}."


def anatomy_text(view: ViewState) -> str:
    regions: dict[str, list[str]] = {}
    for position in sorted(view.patient.layout_in_use.positions, key=lambda position: natural_key(position.name)):
        regions.setdefault(position.anatomy, []).append(position.name)
    return " ".join(f"{', '.join(names)}: {region}." for region, names in regions.items() if region)


def checksums_table(view: ViewState) -> Table:
    timeline = view.patient.timeline
    sources = [timeline.sources[index] for index in _in_order(timeline)]
    rows: list[list[Cell]] = [[number, each.recording.format, each.digest] for number, each in enumerate(sources, 1)]
    return Table(["Recording", "Format", "Checksum"], rows)


def artefacts_table(view: ViewState) -> Table:
    clock = view.patient.timeline.clock_text
    rows = [
        [
            clock(mark.onset),
            None if mark.end is None else in_words(mark.end - mark.onset),
            listed(mark.row.channels) or "all",
        ]
        for mark in view.patient.marks_of("artefact")
    ]
    return without_empty_columns(Table(["Artefact marked at", "Lasts", "Channels"], rows))


def suspect_reasons(view: ViewState) -> dict[str, str] | None:
    """Why channels may be bad, by name. None if a file cannot be read: the error would name it."""
    try:
        suspects = suspect_channels(view.workspace, view.patient)
    except (InputError, OSError):
        return None
    return {name: reasons(view.patient, faults) for name, faults in suspects.items()}


def areas_text(view: ViewState) -> str:
    parts = []
    for area in view.patient.layout_in_use.areas:
        about = ", ".join(filter(None, (area.hemisphere, area.role)))
        parts.append(f"{area.name}{f' ({about})' if about else ''}: {', '.join(area.channels)}.")
    return " ".join(parts)


def coverage(view: ViewState) -> str:
    analysis, timeline, record = view.analysis, view.patient.timeline, view.record
    starts = record.starts[analysis.computed]
    covered = seconds_covered(starts, record.window)
    said = [f"The analysis covers {in_words(covered)} of the {in_words(timeline.recorded)} recorded."]
    if around := around_seizures(analysis.plan, view.patient):
        said.append(around)
    if timeline.gaps:
        said.append(f"Nothing was recorded for {in_words(timeline.end - timeline.recorded)} in between.")
    if lost := left_out(view):
        said.append(lost)
    used = analysis.analysed_names
    recorded = dict.fromkeys(
        channel.name for source in timeline.sources for channel in source.recording.channels if not channel.duplicate
    )
    if unused := [name for name in recorded if name not in used]:
        said.append(f"Recorded but not analysed: {listed(unused, 20)}.")
    return " ".join([*said, *notes_without_file_names(analysis.plan)])
