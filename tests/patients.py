"""Small recordings and patients for tests."""

from datetime import datetime

import numpy as np

from compute.files.edf_writer import write_edf
from compute.files.opening import open_path
from compute.jobs.analysis.settings import Settings
from compute.signals.source import Source, digest_files
from dashboard.services.analyses.running import plan_for, start_analysis
from dashboard.services.imports.storage import add_recording
from dashboard.services.patient import load_patient
from tests.processes import wait_until

START = datetime(2024, 3, 1, 10, 0, 0)


def driven_noise(channels=4, seconds=120, rate=200, seed=0):
    """Microvolts in which the first channel drives the second, and nothing else is coupled."""
    from scipy.signal import lfilter

    noise = np.random.default_rng(seed).normal(size=(channels, round(seconds * rate)))
    noise[1, 1:] += 1.5 * noise[0, :-1]
    return 20 * lfilter([1], [1, -0.5], noise)


def write_recording(path, samples=None, rate=200, labels=None, start=START, annotations=()):
    samples = driven_noise(rate=rate) if samples is None else samples
    labels = labels or [f"LT{number + 1}" for number in range(len(samples))]
    write_edf(path, labels, rate, [samples], start, 1000.0, annotations)
    return path


def source_of(path):
    recording, paths = open_path(path)
    return Source(digest=digest_files(paths), paths=tuple(map(str, paths)), recording=recording)


def add_files(workspace, *paths, code="P-1"):
    """Give the patient's id."""
    return [add_recording(workspace, code, *open_path(path)).patient_id for path in paths][-1]


def analyse(workspace, patient_id, **changes):
    """Run an analysis to its end and give its id."""
    patient = load_patient(workspace, patient_id)
    plan = plan_for(workspace, patient, Settings(**changes))
    analysis_id = start_analysis(workspace, patient_id, plan)
    wait_until(lambda: workspace.scheduler.progress(analysis_id) is None, 600, "the analysis")
    row = load_patient(workspace, patient_id).analyses[0]
    assert row.state == "done", row.error
    return analysis_id
