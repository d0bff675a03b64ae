"""Rotation tests, computed when they are first asked for: coupling for all pairs, then direction for the coupled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.estimators.contract import Output
from compute.findings.links.by_rotations import OF_DIRECTION, Rotated
from compute.findings.links.rule import LEVEL, Links, why_no_direction
from compute.findings.record import FlowRecord
from compute.jobs.job import Chunk
from compute.jobs.rotations.job import RotationJob
from compute.jobs.rotations.plan import RotationPlan
from compute.jobs.scheduler import JobId, Priority
from dashboard.services.analyses.planned import PlannedEEG

_COUPLING_SHARE = 0.9
_LONGEST_AHEAD = 300.0
"""Seconds of work. A test that takes longer has its turn among the analyses, and does not go ahead of them."""


@dataclass(frozen=True)
class RotationTest:
    eeg: PlannedEEG
    plan: RotationPlan
    group: str = ""
    """How its jobs' ids begin, by which they can be stopped together."""

    @property
    def is_stored(self) -> bool:
        return self._unfinished() is None

    @property
    def share_done(self) -> float:
        if (job := self._unfinished()) is None:
            return 1.0
        share = float(job.result.gathered().mean())
        return _COUPLING_SHARE + (1 - _COUPLING_SHARE) * share if job.plan.pairs else _COUPLING_SHARE * share

    @property
    def failure(self) -> str | None:
        job = self._unfinished()
        return self.eeg.workspace.scheduler.failure(self._id(job)) if job else None

    def request(self, priority: Priority = Priority.WATCHED, retry: bool = False) -> JobId | None:
        """Start whatever is missing, and give the id of the job to follow. A failed one stays so unless `retry`."""
        scheduler, job = self.eeg.workspace.scheduler, self._unfinished()
        if job is None or (scheduler.failure(self._id(job)) and not retry):
            return None

        def go_on(error: str | None) -> None:
            if not error and not job.plan.pairs:
                self.request(priority, retry)

        is_long = len(job.plan.windows) * job.plan.nominal_seconds(Chunk(0, 0)) > _LONGEST_AHEAD
        granted = min(priority, Priority.OWN_TURN) if is_long else priority
        scheduler.submit(self._id(job), job, go_on, granted, self.eeg.patient.id)
        return self._id(job)

    def steps(self, priority: Priority, retry: bool = False) -> Iterator[JobId]:
        """Start each missing job in turn, to be waited for. One that fails or is cancelled ends them."""
        for is_direction in (False, True):
            job = self._unfinished()
            if job and bool(job.plan.pairs) == is_direction and (job_id := self.request(priority, retry)):
                yield job_id

    def complete(self, priority: Priority, patience: float = math.inf) -> None:
        for job_id in self.steps(priority, retry=True):
            self.eeg.workspace.scheduler.wait(job_id, patience)

    def stop_others(self) -> None:
        """Cancel the other tests of its group."""
        job, scheduler = self._unfinished(), self.eeg.workspace.scheduler
        for job_id, other in scheduler.jobs_of(self.eeg.patient.id).items():
            if job and str(job_id).startswith(self.group) and other.plan.windows != job.plan.windows:
                scheduler.cancel(job_id)

    def rotated(self, output: Output) -> Rotated:
        """Less today's bad channels and artefact spans."""
        eeg, plan, name = self.eeg, self.plan, output.name
        estimate, mean, backwards, ranks = self._read(
            plan, name, f"{name}.baseline", f"{name}.reversed", f"{name}.rank"
        )
        starts, parts = plan.starts(eeg.patient.timeline), np.array([window.part for window in plan.windows])
        record = replace(
            FlowRecord.from_array(output, eeg.channels, estimate, starts, plan.window),
            usable=eeg.unspoilt(starts, parts, plan.window) & np.isfinite(estimate).any(axis=2),
            baseline=mean,
            time_reversed=backwards,
            reference=eeg.reference,
        )
        return Rotated(record.showing("flow"), ranks)

    def links(self, rotated: Rotated) -> Links:
        """Of a test that `is_stored`."""
        links, name, pairs = rotated.coupling(), rotated.record.output.name, self._coupled_pairs()
        if why_no_direction(rotated.record):
            return links
        names = [f"{name}.{part}" for part in OF_DIRECTION]
        found = self._read(self.plan.over(self.plan.windows, pairs), *names) if pairs else []
        return rotated.direction(links, pairs, found)

    def _unfinished(self) -> RotationJob | None:
        job = RotationJob(self.eeg.workspace.folder, self.plan)
        if not job.result.gathered().all():
            return job
        if not (pairs := self._coupled_pairs()):
            return None
        job = RotationJob(job.data_folder, self.plan.over(self.plan.windows, pairs))
        return None if job.result.gathered().all() else job

    def _coupled_pairs(self) -> list[tuple[int, int]]:
        """Those whose direction is computed, for all outputs.

        They include any that come close with nothing left out, so that a new artefact or bad channel seldom adds one.
        """

        def find() -> list[tuple[int, int]]:
            coupled = np.zeros((self.plan.channels,) * 2, dtype=bool)
            for rotated in map(self.rotated, self.plan.outputs):
                if not why_no_direction(record := rotated.record):
                    whole = replace(rotated, record=replace(record, usable=np.ones_like(record.usable)))
                    coupled |= rotated.coupling().coupled | (whole.coupling().p <= 2 * LEVEL)
            return [(source, target) for source, target in np.argwhere(coupled).tolist()]

        patient = self.eeg.patient
        return self.eeg.workspace.memo.get(("coupled", self.plan.key, patient.id, patient.revision), find)

    def _read(self, plan: RotationPlan, *names: str) -> list[Floats]:
        if (arrays := RotationJob(self.eeg.workspace.folder, plan).result.read(names)) is None:
            raise InputError("A stored part of this test was damaged. Open the screen again to have it computed anew.")
        return arrays

    def _id(self, job: RotationJob) -> str:
        return f"{self.group}{job.plan.key}"
