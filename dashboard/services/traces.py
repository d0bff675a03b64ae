"""What the viewer can show of a patient: the traces of a montage across all their recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.errors import InputError
from compute.review.display import Lead, Page, read_page
from compute.review.display_filters import DisplayFilters
from compute.signals.labels import Side, group_of, is_scalp, scalp_electrodes, side_of
from compute.signals.model import ChannelKind
from compute.signals.montages import MONTAGES
from compute.signals.units import microvolts_in
from dashboard.catalog.corrections import ChannelCorrection, correct_channels
from dashboard.services.analyses.running import channels_in_montage, reading_order
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace

_KINDS_BELOW: tuple[ChannelKind, ...] = ("eog", "emg", "ecg", "other", "trigger")
_SCALP_MONTAGES = ("longitudinal", "transverse")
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
    leads: tuple[Lead | None, ...]
    """One for each of the timeline's sources."""


@dataclass(frozen=True)
class Display:
    montage: str
    """The one asked for, or "recorded" if that cannot be built."""
    montages: tuple[str, ...]
    """The montages that suit this patient's channels."""
    traces: tuple[Trace, ...]
    """The EEG, and below it everything else."""
    scalp: bool
    notes: tuple[str, ...]


def display_of(workspace: Workspace, patient: Patient, montage: str) -> Display:
    montage = montage if montage in MONTAGES else "recorded"
    key = ("display", patient.recordings_key, montage, tuple(patient.grids.items()))
    return workspace.memo.get(key, lambda: _display(workspace, patient, montage))


def _display(workspace: Workspace, patient: Patient, montage: str) -> Display:
    channels = [channel for source in patient.timeline.sources for channel in source.recording.channels]
    names = {channel.name for channel in channels if channel.kind == "eeg"}
    if not names:
        return Display("recorded", ("recorded",), _other_traces(patient), False, ())
    refusal = []
    try:
        available = channels_in_montage(workspace, patient, montage)
    except InputError as error:
        montage, refusal = "recorded", [str(error)]
        available = channels_in_montage(workspace, patient, montage)
    scalp = is_scalp(names)
    brain = [
        Trace(
            name,
            "eeg",
            "µV",
            side_of(name, scalp),
            "" if scalp else group_of(name, scalp),
            available.derivations[name].electrodes,
            tuple(Lead(*numbered[name]) if name in numbered else None for numbered in available.numbered),
        )
        for name in reading_order(list(available.derivations))
    ]
    unsuited = () if scalp_electrodes(names) else _SCALP_MONTAGES
    montages = tuple(name for name in MONTAGES if name not in unsuited)
    return Display(montage, montages, (*brain, *_other_traces(patient)), scalp, (*refusal, *available.notes))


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
    traces = [Trace(name, kind, unit, None, "", (name,), tuple(leads)) for (name, kind, unit), leads in found.items()]
    return tuple(sorted(traces, key=lambda trace: _KINDS_BELOW.index(trace.kind)))


def usual_height(workspace: Workspace, patient: Patient, display: Display) -> float | None:
    """Microvolts from trough to peak of ordinary EEG, from which a first sensitivity is chosen. None if it is flat."""

    def measure() -> float | None:
        brain = [trace.leads for trace in display.traces if trace.kind == "eeg"]
        probed, timeline = brain[:: len(brain) // _PROBED_TRACES + 1], patient.timeline
        heights = []
        for share in (np.arange(_PROBES) + 0.5) / _PROBES:
            stretch = timeline.stretches[int(share * len(timeline.stretches))]
            start = stretch.start + share * max(0.0, stretch.end - stretch.start - _PROBE_SECONDS)
            page = Page(start, _PROBE_SECONDS, 100, DisplayFilters(low=1, high=70))
            for piece in read_page(workspace.folder, timeline, probed, page):
                heights += [height for height in np.ptp(piece.values, axis=1).tolist() if height > 1e-6]
        return float(np.median(heights)) if heights else None

    return workspace.memo.get(("usual height", patient.recordings_key, display.montage), measure)


def bad_channels(patient: Patient) -> dict[str, list[int]]:
    """The ids of the recordings in which each channel is marked bad."""
    bad: dict[str, list[int]] = {}
    for recording_id, source in zip(patient.recording_ids, patient.timeline.sources, strict=True):
        for channel in source.recording.channels:
            if channel.bad and not channel.duplicate:
                bad.setdefault(channel.name, []).append(recording_id)
    return bad


def set_bad(workspace: Workspace, patient: Patient, name: str, bad: bool, recording_ids: Sequence[int]) -> None:
    changes = {
        recording_id: {number: ChannelCorrection(bad=bad)}
        for recording_id, source in zip(patient.recording_ids, patient.timeline.sources, strict=True)
        for number, channel in enumerate(source.recording.channels)
        if recording_id in recording_ids and channel.name == name and not channel.duplicate
    }
    if not changes:
        raise InputError(f"There is no channel called {name!r} in those recordings.")
    correct_channels(workspace.catalog, patient.id, changes)
