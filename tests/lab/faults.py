"""Small analyses of several chunks, and a worker whose chunks can be held, failed or killed."""

import sys
from pathlib import Path

import numpy as np

from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.result import Result
from compute.jobs.analysis.settings import Settings
from dashboard.services.analyses.running import plan_for
from dashboard.services.patient import load_patient
from tests.lab.services import worker

FAULTY_WORKER = [sys.executable, Path(__file__).with_name("faulty_worker.py")]


def small_chunks(workspace, patient_id, windows=2, **changes):
    """A plan of 10.24 s windows, cut finer."""
    patient = load_patient(workspace, patient_id)
    plan = plan_for(workspace, patient, Settings(**changes))
    return type(plan)(**{**dict(plan), "windows_a_chunk": windows})


def values(folder, plan):
    result = Result(folder, plan)
    assert result.gathered().all()
    return np.array(result.array(plan.estimator.outputs[0].name)[0 : plan.rows])


def values_in_this_process(folder, plan, elsewhere):
    """Computed afresh, from the same recordings."""
    elsewhere.mkdir()
    (elsewhere / "recordings").symlink_to(folder / "recordings")
    for batch in range(len(plan.batches)):
        for chunk in plan.chunks(batch):
            AnalysisJob(elsewhere, plan).store(chunk)
        Result(elsewhere, plan).gather(batch)
    return values(elsewhere, plan)


class Fault:
    def __init__(self, folder):
        self.file = folder / "fault"
        self.file.with_suffix(".log").touch()
        self.set("")

    def set(self, order):
        (draft := self.file.with_suffix(".draft")).write_text(order)
        draft.replace(self.file)

    def worker(self, folder, redis, concurrency=1):
        return worker(folder, redis, concurrency, FAULTY_WORKER, FAULT=str(self.file))

    @property
    def begun(self):
        return [int(line) for line in self.file.with_suffix(".log").read_text().split()]
