"""Long generated recordings, and the measuring of processes, for the benchmarks of scale."""

import itertools
import os
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import psutil

from compute.files.edf_writer import write_edf
from compute.files.opening import open_path
from compute.jobs.analysis.result import chunk_path
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.analyses.analysis import load_analysis
from dashboard.services.analyses.defaults import default_settings
from dashboard.services.analyses.running import default_plan
from dashboard.services.imports.storage import add_recording, scratch_folder
from dashboard.services.patient import load_patient
from tests.backgrounds import background
from tests.patients import START, analyse
from tests.processes import COMMAND

HOUR = 3600
DAY = 24 * HOUR


def write_stay(path, channels, rate, seconds, day=0):
    """EEG-like signal on shafts of eight contacts. Ten minutes are generated, and repeated to the length."""
    shafts = [f"{side}{letter}" for letter in "ABCDEFGHIJKLMNOP" for side in "LR"]
    labels = [f"{shafts[channel // 8]}{channel % 8 + 1}" for channel in range(channels)]
    stretch = np.hstack(list(background(channels, rate, min(seconds, 600), seed=day)))
    minutes = np.hsplit(stretch, stretch.shape[1] // (60 * rate))
    blocks = itertools.islice(itertools.cycle(minutes), round(seconds / 60))
    write_edf(path, labels, rate, blocks, START + timedelta(days=day), 1000.0)
    return path


def add_stored_week(workspace):
    """Seven daily files of 64 channels with twelve seizures, and a finished default analysis.

    Twenty minutes are computed, and the week's chunks are filled with windows drawn from those.
    """
    for day in range(7):
        with scratch_folder(workspace) as scratch:
            path = write_stay(scratch / f"day{day}.edf", 64, 200, DAY, day)
            patient_id = add_recording(workspace, "Week", *open_path(path)).patient_id
    patient, rng = load_patient(workspace, patient_id), np.random.default_rng(0)
    places = [patient.locate(onset) for onset in np.linspace(0.5 * DAY, 6.5 * DAY, 12) + rng.uniform(0, HOUR, 12)]
    marks = [MarkContent(recording_id=number, onset=at, end=at + 90, channels=["LA1"]) for number, at in places]
    add_marks(workspace.catalog, patient_id, marks)
    settings = dict(default_settings(patient))
    first = analyse(workspace, patient_id, **settings | {"span": (0, 1200)})
    computed = load_analysis(workspace, load_patient(workspace, patient_id), first).result
    plan = default_plan(workspace, patient)
    pool = {name: computed.array(name)[0 : computed.plan.rows] for name in plan.shapes}
    for number, batch in enumerate(plan.batches):
        rows = rng.integers(computed.plan.rows, size=batch.count)
        (chunk,) = plan.chunks(number)
        (path := chunk_path(workspace.folder, plan, chunk)).parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, **{name: values[rows] for name, values in pool.items()})
    analyse(workspace, patient_id, **settings)
    return patient_id


@dataclass
class Usage:
    seconds: float = 0.0
    megabytes: float = 0.0


@contextmanager
def watching(pid):
    """The time that a block takes, and the most memory that a process holds meanwhile."""
    usage, stop, process = Usage(), threading.Event(), psutil.Process(pid)

    def sample():
        with suppress(psutil.NoSuchProcess):
            while not stop.wait(0.02):
                usage.megabytes = max(usage.megabytes, process.memory_info().rss / 1e6)

    sampler, began = threading.Thread(target=sample), time.perf_counter()
    sampler.start()
    try:
        yield usage
    finally:
        usage.seconds = time.perf_counter() - began
        stop.set()
        sampler.join()


def timed_command(data_folder, *arguments, **settings):
    environment = {**os.environ, "ICTAFLOW_DATA": str(data_folder), **settings}
    command = [*COMMAND, *map(str, arguments)]
    with (
        subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process,
        watching(process.pid) as usage,
    ):
        process.wait()
    assert process.returncode == 0
    return usage
