"""Seizures with planted latencies, and their onsets measured."""

import numpy as np

from compute.findings.onset.frames import Review
from compute.findings.onset.markers import read_onset
from compute.jobs.onset.planning import plan_onset
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import OnsetJob
from compute.simulate.background import Background
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.patient import load_patient
from tests.patients import add_files, source_of, write_recording

RHYTHMS = {"fast": (42.0, 30.0), "beta": (22.0, 80.0), "slow": (5.0, 300.0)}
"""Hertz and microvolts, on a background of 45 µV whose own rhythms wax and wane."""
LATENCIES = {5: 0.0, 4: 2.0, 6: 4.5, 1: 8.0}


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
    for batch in range(len(plan.batches) if everything else 1):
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
