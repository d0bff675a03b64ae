"""A patient's onsets: planned from today's marks and channels, and computed when they are first asked for.

A plan's name follows from the mark, the files around it, the montage and the good channels, so a change to any of them
makes a new job.
"""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from compute.errors import InputError
from compute.findings.onset.epileptogenicity import Detector
from compute.findings.onset.frames import Review
from compute.findings.onset.markers import Onset, read_onset
from compute.findings.traces import MarkedSpan
from compute.jobs.onset.plan import OnsetPlan, onset_folders
from compute.jobs.onset.planning import plan_onset
from compute.jobs.onset.result import OnsetResult
from compute.jobs.onset.steps import OnsetJob
from compute.jobs.onset.surroundings import Surroundings
from compute.jobs.scheduler import JobId, Priority
from compute.signals.montages import MONTAGES, MontageChoice
from compute.signals.timeline import Span
from dashboard.catalog.montages import onset_montage, saved_montages
from dashboard.catalog.onset_corrections import THE_REFERENCE, OnsetCorrectionRow
from dashboard.services.imports.seizure_lists import patient_time, proposals
from dashboard.services.patient import Mark, Patient
from dashboard.services.workspace import Workspace

_USUAL_DETECTOR = Detector()
_WITHOUT_AN_END = 60.0
"""Seconds for which a seizure is taken to last if no end is marked."""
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
            if not scheduler.progress(key):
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
        """Those whose markers are all stored. Until a seizure's are, what is stored of its own file alone stands in."""
        onsets = {}
        for number in self.measurable:
            result = self.result(number, pictures=False)
            if not result.gathered().all():
                result = OnsetResult(self.workspace.folder, result.plan.alone())
            review = self._review(self.patient.seizures[number - 1], detector)
            if result.gathered().all() and (onset := read_onset(result, review)):
                onsets[number] = onset
        return onsets

    def surroundings(self, seizure: Mark) -> Surroundings:
        patient, chosen = self.patient, None
        if row := self._corrections(seizure).get(THE_REFERENCE):
            start, end = (self._time_in(row, seconds) for seconds in (row.start, row.end))
            chosen = None if start is None or end is None else (start, end)
        own = patient.recording_ids.index(seizure.row.recording_id)
        return Surroundings(patient.timeline, own, self._seizure_spans, *self._doubtful, chosen)

    @cached_property
    def _seizure_spans(self) -> list[Span]:
        return [(mark.onset, self._end_of(mark)) for mark in self.patient.seizures]

    @cached_property
    def _doubtful(self) -> tuple[list[Span], list[Span]]:
        """The artefacts on all channels, and the seizures that the files' own marks suggest."""
        artefacts = [mark.span() for mark in self.patient.marks_of("artefact") if not mark.row.channels]
        unconfirmed = []
        for seizure in proposals(self.workspace, self.patient):
            onset = patient_time(self.patient, seizure)
            unconfirmed.append((onset, onset + (seizure.end - seizure.onset if seizure.end else _WITHOUT_AN_END)))
        return [(span.start, span.end) for span in artefacts], unconfirmed

    def _end_of(self, seizure: Mark) -> float:
        """With none marked, it is taken to go on for a while, though not into a file whose place is only a guess."""
        timeline, end = self.patient.timeline, seizure.onset + _WITHOUT_AN_END
        later = (each.start for each in timeline.stretches if seizure.onset < each.start < end)
        return seizure.end or next((at for at in later if not timeline.is_known_between(seizure.onset, at)), end)

    def _corrections(self, seizure: Mark) -> dict[str, OnsetCorrectionRow]:
        return {row.channel: row for row in self.patient.onset_corrections if row.mark_id == seizure.row.id}

    def _time_in(self, row: OnsetCorrectionRow, seconds: float | None, zero: float = 0.0) -> float | None:
        """One of a correction's times, from the patient time `zero`."""
        if row.recording_id is None or seconds is None:
            return None
        return round(
            self.patient.timeline.offsets[self.patient.recording_ids.index(row.recording_id)] + seconds - zero, 3
        )

    def _review(self, seizure: Mark, detector: Detector) -> Review:
        patient, zero = self.patient, seizure.onset
        artefacts = tuple(mark.span(zero) for mark in patient.marks_of("artefact"))
        earlier = tuple(
            MarkedSpan(start - zero, min(0.0, end - zero)) for start, end in self._seizure_spans if start < zero
        )
        times = {
            channel: self._time_in(row, row.start, zero)
            for channel, row in self._corrections(seizure).items()
            if channel != THE_REFERENCE
        }
        end = None if seizure.end is None else seizure.end - zero
        return Review(end, artefacts, earlier, detector, patient.onset_contacts(seizure), self.montage, times)

    def _plan(self, seizure: Mark) -> OnsetPlan | str:
        patient, around = self.patient, self.surroundings(seizure)
        source = patient.timeline.sources[around.own]
        try:
            return plan_onset(source, seizure.row.onset, self.montage, patient.grids, patient.id, around)
        except InputError as error:
            return str(error)

    def _clear_outdated(self, digest: str) -> None:
        """Stop and remove this patient's onsets in one recording that no mark leads to any longer."""
        every = [*self.plans.values(), *patient_onsets(self.workspace, self.patient).plans.values()]
        plans = [plan for plan in every if isinstance(plan, OnsetPlan)]
        current = {each.recipe for plan in plans for each in (plan, plan.alone(), *plan.parts)}
        for job_id, plan in self.running().items():
            if plan.source.digest == digest and not current.issuperset(each.recipe for each in (plan, *plan.parts)):
                self.workspace.scheduler.cancel(job_id)
        owned = [source.digest for source in self.patient.timeline.sources]
        for folder in onset_folders(self.workspace.folder, self.patient.id, digest, owned):
            if folder.name not in current:
                shutil.rmtree(folder, ignore_errors=True)


def patient_onsets(workspace: Workspace, patient: Patient, montage: str | None = None) -> PatientOnsets:
    """In the montage of this name, or else in the one chosen for the patient, or else as recorded."""
    montages: dict[str, MontageChoice] = {name: name for name in MONTAGES}
    montages |= saved_montages(workspace.catalog)
    name = montage if montage in montages else onset_montage(workspace.catalog, patient.id)
    return PatientOnsets(workspace, patient, montages.get(name or "", "recorded"))


def complete_onsets(workspace: Workspace, patients: Iterable[Patient], pictures: bool = False) -> list[str]:
    """Compute the patients' missing onsets and wait for them. Gives a sentence on each that could not be had.

    This is batch work, which takes turns with the analyses and waits out an outage. Findings need no `pictures`;
    the heatmaps of flow and fragility do.
    """
    everyone = [patient_onsets(workspace, patient) for patient in patients]
    jobs = [each.request(n, pictures, Priority.SHARED_TURN, retry=True) for each in everyone for n in each.measurable]
    for job_id in jobs:
        workspace.scheduler.wait(job_id)
    return [
        f"Seizure {number} of patient {onsets.patient.id} could not be measured. {failure}"
        for onsets in everyone
        for number in onsets.plans
        if (failure := onsets.failure(number, pictures))
    ]
