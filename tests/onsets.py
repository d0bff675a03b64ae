"""Seizures with planted latencies, and their onsets measured."""

from datetime import timedelta

import numpy as np
from scipy import signal

from compute.findings.onset.frames import Review
from compute.findings.onset.markers import read_onset
from compute.jobs.onset.planning import plan_onset
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import OnsetJob
from compute.simulate.background import Background
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.onsets import complete_onsets, patient_onsets
from dashboard.services.patient import load_patient
from tests.patients import START, add_files, source_of, write_recording

RHYTHMS = {"fast": (42.0, 30.0), "beta": (22.0, 80.0), "slow": (5.0, 300.0)}
"""Hertz and microvolts, on a background of 45 µV whose own rhythms wax and wane."""
LATENCIES = {5: 0.0, 4: 2.0, 6: 4.5, 1: 8.0}
CAP = "Fp1 Fp2 F7 F8 T7 T8 P7 P8 O1 O2 F3 F4 C3 C4 P3 P4 Fz Cz Pz".split()  # noqa: SIM905 - easier to read
"""Each electrode on the left is followed by its mirror."""


def planted(latencies=LATENCIES, rhythm="fast", channels=12, rate=256, before=30, after=30, seed=0):
    """`[channel, time]`, in which each channel of `latencies` turns rhythmic so many seconds after `before`."""
    samples = Background(channels, rate, seed).take(round((before + after) * rate)).astype(float)
    times, random = np.arange(samples.shape[1]) / rate - before, np.random.default_rng(seed)
    hertz, microvolts = RHYTHMS[rhythm]
    for channel, latency in latencies.items():
        phase = 2 * np.pi * (hertz * random.uniform(0.9, 1.1) * times + random.random())
        samples[channel] += microvolts * np.clip((times - latency) / 0.3, 0, 1) * np.sin(phase)
    return samples


def stored(folder, plan, everything=True):
    """Computes all of a plan's chunks, or only its frames."""
    for batch, step in enumerate(plan.batches):
        if everything or step.series == "frames":
            OnsetJob(folder, plan).store(*plan.chunks(batch))
    return OnsetResult(folder, plan)


def measured(folder, samples, rate=256, at=30, review=None, everything=False, labels=None, montage="recorded"):
    plan = plan_onset(source_of(write_recording(folder / "clip.edf", samples, rate, labels)), at, montage)
    return read_onset(stored(folder, plan.markers_only(), everything), review or Review())


def add_clip(workspace, path, samples, onsets=(30,), rate=256, code="P-1", **mark):
    """A patient with this clip, and a seizure marked at each of `onsets`. Gives their id."""
    patient_id = add_files(workspace, write_recording(path, samples, rate), code=code)
    recording_id = load_patient(workspace, patient_id).recording_ids[-1]
    add_marks(
        workspace.catalog, patient_id, [MarkContent(recording_id=recording_id, onset=at, **mark) for at in onsets]
    )
    return patient_id


def flattening(samples, channels, start, seconds=6, rate=256):
    """The same with those channels at a fifth of their size for a while."""
    samples[channels, round(start * rate) : round((start + seconds) * rate)] *= 0.2
    return samples


def with_rhythm(background, sizes, start=30.0, hertz=6.0, rate=256):
    """A cap's EEG, with a rhythm of so many microvolts by electrode from `start` on."""
    times = np.arange(background.shape[1]) / rate - start
    wave = np.clip(times / 0.3, 0, 1) * np.sin(2 * np.pi * hertz * times)
    return background + np.array([sizes.get(name, 0) for name in CAP])[:, None] * wave


def on_the_scalp(sizes, start=30.0, seconds=60, seed=0, hertz=6.0):
    """In noise with no rhythm of its own, on a shared reference that is as loud as any electrode."""
    white = np.random.default_rng(seed).standard_normal((len(CAP) + 1, seconds * 256))
    background = signal.lfilter([6], [1, -0.97], white)
    return with_rhythm(background[1:] - background[0], sizes, start, hertz)


def add_files_in_turn(workspace, folder, *parts, labels=None, code="P-1"):
    """A patient with a file for each part, which is its first second and its samples at 256 Hz. Gives their id."""
    paths = [
        write_recording(folder / f"{code}-{second}.edf", samples, 256, labels, START + timedelta(seconds=second))
        for second, samples in parts
    ]
    return add_files(workspace, *paths, code=code)


def mark_seizure(workspace, patient_id, seconds, lasting=None):
    """At a patient time."""
    recording_id, onset = load_patient(workspace, patient_id).locate(seconds)
    content = MarkContent(recording_id=recording_id, onset=onset, end=lasting and onset + lasting)
    return add_marks(workspace.catalog, patient_id, [content])[0]


def computed(workspace, patient_id, number=1):
    patient = load_patient(workspace, patient_id)
    assert complete_onsets(workspace, [patient]) == []
    return patient_onsets(workspace, patient).read(number)
