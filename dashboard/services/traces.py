"""What the viewer can show of a patient: the traces of a montage across all their recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compute.errors import InputError
from compute.jobs.samples.channel_choice import available_channels
from compute.review.display import Lead, Page, read_page
from compute.review.display_filters import DisplayFilters
from compute.signals.labels import Side, group_of, is_scalp, side_of
from compute.signals.model import ChannelKind
from compute.signals.montages import MontageChoice
from compute.signals.timeline import Timeline
from compute.signals.units import microvolts_in
from dashboard.catalog.corrections import correct_channels
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.montages import find_montage
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.services.montages import montage_refusal
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace

_KINDS_BELOW: tuple[ChannelKind, ...] = ("eog", "emg", "ecg", "other", "trigger")
_NOT_SAVED = "Shown as recorded. That montage is no longer saved."
_PROBES, _PROBE_SECONDS, _PROBED_TRACES = 7, 2.0, 24


@dataclass(frozen=True)
class Trace:
    name: str
    kind: ChannelKind
    unit: str
    side: Side | None
    group: str
    """Its shaft, strip or grid; empty on the scalp."""
    electrodes: tuple[str, ...]
    """The recorded channel, or both channels of a pair."""
    averaged: bool
    """Whether its reference is the common average."""
    leads: tuple[Lead | None, ...]
    """One for each of the timeline's sources."""


@dataclass(frozen=True)
class Display:
    montage: MontageChoice
    """The one asked for, or "recorded" if that does not suit the patient."""
    traces: tuple[Trace, ...]
    """The EEG, and below it everything else."""
    scalp: bool
    notes: tuple[str, ...]
    refusal: str = ""
    """Why the montage that was asked for is not shown."""


def display_of(workspace: Workspace, patient: Patient, name: str) -> Display:
    """In the built-in or saved montage of this name; as recorded if there is none."""
    try:
        montage = find_montage(workspace.catalog, name)
    except NotFoundError:
        return replace(display_of(workspace, patient, "recorded"), refusal=_NOT_SAVED if name else "")
    key = ("display", patient.recordings_key, montage, tuple(patient.grids.items()))
    return workspace.memo.get(key, lambda: _display(patient, montage))


def _display(patient: Patient, montage: MontageChoice) -> Display:
    names = {c.name for recording in patient.recordings.values() for c in recording.channels if c.kind == "eeg"}
    if refusal := montage_refusal(patient, montage):
        montage, refusal = "recorded", f"Shown as recorded. {refusal}"
    if not names:
        return Display(montage, _other_traces(patient), False, (), refusal)
    available = available_channels(patient.timeline.sources, montage, patient.grids)
    scalp = is_scalp(names)
    brain = [
        Trace(
            name,
            "eeg",
            "µV",
            side_of(name, scalp),
            "" if scalp else group_of(name, scalp),
            available.derivations[name].electrodes,
            available.derivations[name].averaged,
            tuple(Lead(*numbered[name]) if name in numbered else None for numbered in available.numbered),
        )
        for name in available.derivations
    ]
    return Display(montage, (*brain, *_other_traces(patient)), scalp, tuple(available.notes), refusal)


def _other_traces(patient: Patient) -> tuple[Trace, ...]:
    """The signals that are not EEG. Triggers and readings such as SpO2 are not filtered, as their level matters."""
    sources = patient.timeline.sources
    found: dict[tuple[str, ChannelKind, str], list[Lead | None]] = {}
    for index, source in enumerate(sources):
        for number, channel in enumerate(source.recording.channels):
            if channel.kind != "eeg" and not channel.duplicate:
                unit = "µV" if microvolts_in(channel.unit) else channel.unit
                leads = found.setdefault((channel.name, channel.kind, unit), [None] * len(sources))
                leads[index] = Lead(number, filtered=channel.kind in ("eog", "emg", "ecg"))
    traces = [
        Trace(name, kind, unit, None, "", (name,), False, tuple(leads)) for (name, kind, unit), leads in found.items()
    ]
    return tuple(sorted(traces, key=lambda trace: _KINDS_BELOW.index(trace.kind)))


def usual_height(workspace: Workspace, patient: Patient, display: Display) -> float | None:
    """Microvolts from trough to peak of ordinary EEG, from which a first sensitivity is chosen. None if it is flat."""
    brain = [trace for trace in display.traces if trace.kind == "eeg"]
    probed = brain[:: len(brain) // _PROBED_TRACES + 1]
    key = ("usual height", patient.recordings_key, display.montage)
    return workspace.memo.get(key, lambda: median_height(workspace, patient.timeline, probed))


def median_height(workspace: Workspace, timeline: Timeline, traces: Sequence[Trace]) -> float | None:
    """The traces' median range, in a few seconds taken from all over the stay. None if they are flat."""
    heights = []
    for share in (np.arange(_PROBES) + 0.5) / _PROBES:
        stretch = timeline.stretches[int(share * len(timeline.stretches))]
        start = stretch.start + share * max(0.0, stretch.end - stretch.start - _PROBE_SECONDS)
        page = Page(start, _PROBE_SECONDS, 100, DisplayFilters(low=1, high=70))
        for piece in read_page(workspace.folder, timeline, [trace.leads for trace in traces], page):
            heights += [height for height in np.ptp(piece.values, axis=1).tolist() if height > 1e-6]
    return float(np.median(heights)) if heights else None


def file_annotations(timeline: Timeline, start: float, end: float) -> list[tuple[float, str]]:
    """What the files themselves say between two patient times, in order."""
    return sorted(
        (offset + note.onset, note.text[:200])
        for number, (source, offset) in enumerate(zip(timeline.sources, timeline.offsets, strict=True))
        if offset < end and offset + source.recording.span >= start
        for note in source.recording.annotations
        if start <= offset + note.onset < end and not timeline.hides(number, offset + note.onset)
    )


def bad_channels(patient: Patient) -> dict[str, list[int]]:
    """The ids of the recordings in which each channel is marked bad."""
    bad: dict[str, list[int]] = {}
    for recording_id, recording in patient.recordings.items():
        for channel in recording.channels:
            if channel.bad and not channel.duplicate:
                bad.setdefault(channel.name, []).append(recording_id)
    return bad


def set_bad(workspace: Workspace, patient: Patient, name: str, bad: bool, recording_ids: Sequence[int]) -> None:
    changes = {
        recording_id: {number: ChannelCorrection(bad=bad)}
        for recording_id, recording in patient.recordings.items()
        for number, channel in enumerate(recording.channels)
        if recording_id in recording_ids and channel.name == name and not channel.duplicate
    }
    if not changes:
        raise InputError(f"There is no channel called {name!r} in those recordings.")
    correct_channels(workspace.catalog, patient.id, changes)
