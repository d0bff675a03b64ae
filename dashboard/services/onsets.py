"""A patient's onsets: planned from today's marks and channels, and computed when they are first asked for.

A plan's name follows from the mark, the montage and the good channels, so a change to any of them makes a new job.
"""

import math
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from compute.errors import InputError
from compute.findings.onset.epileptogenicity import Detector
from compute.findings.onset.markers import Onset, Review, read_onset
from compute.findings.traces import MarkedSpan
from compute.jobs.job import chunks_folder, owner_prefix
from compute.jobs.onset.plan import OnsetPlan
from compute.jobs.onset.planning import plan_onset
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import OnsetJob
from compute.jobs.scheduler import JobId, Priority
from compute.signals.montages import MONTAGES, MontageChoice
from dashboard.catalog.montages import onset_montage, saved_montages
from dashboard.services.patient import Mark, Patient
from dashboard.services.workspace import Workspace

_USUAL_DETECTOR = Detector()
OUTAGE_PATIENCE = 5.0
"""Seconds for which a report waits for workers to come back."""


@dataclass(frozen=True)
class PatientOnsets:
    """Seizures are numbered from 1, in order of time."""

    workspace: Workspace
    patient: Patient
    montage: MontageChoice

    @cached_property
    def plans(self) -> dict[int, OnsetPlan | str]:
        """Each seizure's plan, or the reason why it cannot be measured."""
        patient = self.patient
        key = ("onset plans", patient.id, patient.revision, patient.recordings_key, self.montage)
        return self.workspace.memo.get(key, lambda: dict(enumerate(map(self._plan, patient.seizures), 1)))

    @property
    def measurable(self) -> list[int]:
        return [number for number, plan in self.plans.items() if isinstance(plan, OnsetPlan)]

    def job(self, number: int, pictures: bool = True) -> OnsetJob:
        plan = self.plans[number]
        if isinstance(plan, str):
            raise InputError(plan)
        return OnsetJob(self.workspace.folder, plan if pictures else plan.markers_only())

    def result(self, number: int, pictures: bool = True) -> OnsetResult:
        return self.job(number, pictures).result

    def request(
        self, number: int, pictures: bool = True, priority: Priority = Priority.FIRST, retry: bool = False
    ) -> JobId:
        """Start whatever of a seizure's job is missing, and give its id. A failed one stays so unless `retry`."""
        job, scheduler = self.job(number, pictures), self.workspace.scheduler
        key = job.plan.key
        if not job.result.gathered().all() and (retry or not scheduler.failure(key)):
            if not job.plan.folder(self.workspace.folder).exists() and not scheduler.progress(key):
                self._clear_outdated(job.plan.source.digest)
            scheduler.submit(key, job, priority=priority, owner=self.patient.id)
        return key

    def failure(self, number: int, pictures: bool = True) -> str | None:
        plan = self.plans[number]
        return plan if isinstance(plan, str) else self.workspace.scheduler.failure(self.job(number, pictures).plan.key)

    def running(self) -> dict[JobId, OnsetPlan]:
        """The patient's onsets that are being computed, in any montage."""
        jobs = self.workspace.scheduler.jobs_of(self.patient.id)
        return {job_id: job.plan for job_id, job in jobs.items() if isinstance(job, OnsetJob)}

    def read(self, number: int, detector: Detector = _USUAL_DETECTOR) -> Onset | None:
        """As much as is stored; None if nothing is yet."""
        return read_onset(self.result(number), self._review(self.patient.seizures[number - 1], detector))

    def finished(self, detector: Detector = _USUAL_DETECTOR) -> dict[int, Onset]:
        """Those whose markers are all stored."""
        stored = [number for number in self.measurable if self.result(number, pictures=False).gathered().all()]
        return {number: onset for number in stored if (onset := self.read(number, detector))}

    def _review(self, seizure: Mark, detector: Detector) -> Review:
        patient, zero = self.patient, seizure.onset
        artefacts = tuple(mark.span(zero) for mark in patient.marks_of("artefact"))
        # Without an end, nothing says that an earlier seizure nearby is over; one a minute back is taken to be.
        earlier = tuple(
            MarkedSpan(mark.onset - zero, min(0.0, (mark.end or mark.onset + 60) - zero))
            for mark in patient.seizures
            if mark.onset < zero
        )
        end = None if seizure.end is None else seizure.end - zero
        return Review(end, artefacts, earlier, detector, patient.onset_contacts(seizure), self.montage)

    def _plan(self, seizure: Mark) -> OnsetPlan | str:
        patient = self.patient
        source = patient.timeline.sources[patient.recording_ids.index(seizure.row.recording_id)]
        try:
            return plan_onset(source, seizure.row.onset, self.montage, patient.grids, patient.id)
        except InputError as error:
            return str(error)

    def _clear_outdated(self, digest: str) -> None:
        """Stop and remove this patient's onsets in one recording that no mark leads to any longer."""
        plans = [*self.plans.values(), *patient_onsets(self.workspace, self.patient).plans.values()]
        current = {plan.recipe for plan in plans if isinstance(plan, OnsetPlan)}
        for job_id, plan in self.running().items():
            if plan.source.digest == digest and plan.recipe not in current:
                self.workspace.scheduler.cancel(job_id)
        for folder in chunks_folder(self.workspace.folder, digest).glob(owner_prefix(self.patient.id) + "?" * 32):
            if folder.name not in current:
                shutil.rmtree(folder, ignore_errors=True)


def patient_onsets(workspace: Workspace, patient: Patient, montage: str | None = None) -> PatientOnsets:
    """In the montage of this name, or else in the one chosen for the patient, or else as recorded."""
    montages: dict[str, MontageChoice] = {name: name for name in MONTAGES}
    montages |= saved_montages(workspace.catalog)
    name = montage if montage in montages else onset_montage(workspace.catalog, patient.id)
    return PatientOnsets(workspace, patient, montages.get(name or "", "recorded"))


def complete_onsets(
    workspace: Workspace, patients: Iterable[Patient], pictures: bool = False, montage: str | None = None
) -> list[str]:
    """Compute the patients' missing onsets and wait for them. Gives a sentence on each that could not be had.

    Markers and findings need no `pictures`; the map's links and the heatmaps of flow and fragility do.
    With them someone is waiting for a report, so an outage is an `InputError`. Without, this is batch work, which takes
    turns with the analyses and waits out an outage.
    """
    everyone = [patient_onsets(workspace, patient, montage) for patient in patients]
    priority, patience = (Priority.FIRST, OUTAGE_PATIENCE) if pictures else (Priority.SHARED_TURN, math.inf)
    jobs = [each.request(number, pictures, priority, retry=True) for each in everyone for number in each.measurable]
    for job_id in jobs:
        workspace.scheduler.wait(job_id, patience)
    return [
        f"Seizure {number} of patient {onsets.patient.id} has no onset markers. {failure}"
        for onsets in everyone
        for number in onsets.plans
        if (failure := onsets.failure(number, pictures))
    ]
