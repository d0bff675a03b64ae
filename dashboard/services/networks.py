"""A patient's seizure networks: planned from today's marks and channels, and computed when first asked for."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from compute.errors import InputError
from compute.findings.network.frames import Frame, NoFrame, network_rows
from compute.findings.network.periods import NETWORK_PERIODS, NetworkPeriod, period_windows
from compute.findings.record import without_overlap
from compute.findings.reference import any_two_apart
from compute.findings.rows import Finding
from compute.jobs.analysis.settings import Settings
from compute.jobs.job import chunks_folder, owner_prefix
from compute.jobs.rotations.job import RotationJob
from compute.jobs.rotations.plan import FEWEST_ROTATED, WINDOW, RotationPlan, Window, evenly, plan_rotations
from compute.jobs.scheduler import Priority
from compute.signals.labels import electrodes_of
from dashboard.services.analyses.planned import PlannedEEG
from dashboard.services.analyses.running import channels_in_montage, plan_for
from dashboard.services.patient import Patient
from dashboard.services.rotations import RotationTest
from dashboard.services.workspace import Workspace

Seizures = Sequence[int]
"""Their numbers, from 1. Several are pooled."""

_ORDER_OF_WORK: tuple[NetworkPeriod, ...] = ("early", "late", "before", "after")
_TOO_SHORT = f"there is under {FEWEST_ROTATED * WINDOW:g} s of such EEG"
_TOO_LITTLE = "there is too little usable EEG for these channels"


@dataclass(frozen=True)
class PatientNetworks:
    workspace: Workspace
    patient: Patient
    montage: str

    def network(self, seizures: Seizures) -> list[Frame | NoFrame]:
        """As much as is stored."""
        return [self._frame(seizures, period) for period in NETWORK_PERIODS]

    def tests(self, seizures: Seizures) -> dict[NetworkPeriod, RotationTest]:
        """Of the periods that have EEG enough, in the order in which a reader wants them."""
        tests = {}
        for period in _ORDER_OF_WORK:
            with suppress(InputError):
                tests[period] = self._test(self._windows(seizures, period))
        return tests

    def request(self, seizures: Seizures, priority: Priority = Priority.WATCHED, retry: bool = False) -> None:
        missing = [test for test in self.tests(seizures).values() if not test.is_stored]
        for test in reversed(missing) if priority is Priority.WATCHED else missing:  # the last watched goes first
            test.request(priority, retry)

    def complete(self, choices: Sequence[Seizures], priority: Priority, patience: float = math.inf) -> list[str]:
        """Compute what is missing and wait. Gives what went wrong."""
        failures = []
        for seizures in choices:
            self.request(seizures, priority)
            for test in self.tests(seizures).values():
                test.complete(priority, patience)
                failures.append(test.failure)
        return list(dict.fromkeys(filter(None, failures)))

    def is_stored(self, seizures: Seizures) -> bool:
        return all(test.is_stored for test in self.tests(seizures).values())

    @property
    def choices(self) -> dict[int | None, Seizures]:
        """Each seizure by its number, and under None all of them."""
        numbers = range(1, len(self.patient.seizures) + 1)
        return {**{number: [number] for number in numbers}, None: numbers} if numbers else {}

    @property
    def contacts_kept(self) -> tuple[int, int]:
        """How many good contacts were recorded, and how many of them the montage uses."""
        recorded, own = (channels_in_montage(self.workspace, self.patient, name) for name in ("recorded", self.montage))
        return len(recorded.good), len({contact for name in own.good for contact in own.derivations[name].electrodes})

    def rows(self) -> Iterator[Finding]:
        """Of the networks that are stored. It computes none."""
        for number, seizures in self.choices.items():
            for frame in self.network(seizures) if self.is_stored(seizures) else ():
                yield from (replace(row, patient=self.patient.id) for row in network_rows(frame, number))

    @cached_property
    def eeg(self) -> PlannedEEG:
        """That of the default analysis, on every good channel. An `InputError` says why there is none."""
        workspace, patient = self.workspace, self.patient
        settings = Settings(montage=self.montage, window=WINDOW)
        key = ("network plan", patient.recordings_key, self.montage, *patient.grids.items())
        return PlannedEEG(workspace, patient, workspace.memo.get(key, lambda: plan_for(workspace, patient, settings)))

    @cached_property
    def _plan(self) -> RotationPlan:
        try:
            return plan_rotations(self.eeg.plan, self.patient.id, "network")
        except InputError:  # which a screen shows, but which may name a file, and so is not for a report
            raise InputError("this EEG cannot be analysed") from None

    def _test(self, windows: dict[Window, int]) -> RotationTest:
        return RotationTest(self.eeg, self._plan.over(windows))

    def _windows(self, seizures: Seizures, period: NetworkPeriod) -> dict[Window, int]:
        """Each with its seizure. EEG that lies before two seizures counts once."""
        plan, timeline, reasons = self._plan, self.patient.timeline, []
        owners: dict[Window, int] = {}
        for number in seizures:
            try:
                owners |= dict.fromkeys(period_windows(plan, timeline, self.eeg.seizures, number - 1, period), number)
            except InputError as reason:
                reasons.append(str(reason))
        windows, starts = list(owners), plan.over(owners).starts(timeline)
        order = np.argsort(starts)
        apart = [windows[index] for index in order[without_overlap(starts[order], plan.window)]]
        if len(apart) < FEWEST_ROTATED:
            raise InputError(reasons[0] if len(reasons) == len(seizures) else _TOO_SHORT)
        return {window: owners[window] for window in evenly(apart)}

    def _frame(self, seizures: Seizures, period: NetworkPeriod) -> Frame | NoFrame:
        try:
            windows = self._windows(seizures, period)
        except InputError as reason:
            return NoFrame(period, str(reason))
        if not (test := self._test(windows)).is_stored:
            return NoFrame(period, "its computation failed" if test.failure else "")
        rotated = test.rotated(test.plan.outputs[0])
        if not (links := test.links(rotated)).is_tested:
            shares_contacts = len(self.eeg.reference.sharing) == test.plan.channels * (test.plan.channels - 1)
            return NoFrame(period, "every two traces share a contact" if shares_contacts else _TOO_LITTLE)
        subject = replace(self.eeg.subject(rotated.record, seizures), rotated_links=lambda: links)
        return Frame(period, subject, np.array(list(windows.values())))

    def clear_outdated(self) -> None:
        """Stop and remove what no mark leads to any longer, in any montage on offer."""
        folder, patient, wanted = self.workspace.folder, self.patient, set()
        for montage in network_montages(self.workspace, patient):
            networks = replace(self, montage=montage)
            for test in (test for seizures in self.choices.values() for test in networks.tests(seizures).values()):
                wanted |= {test.plan.place(folder, window) for window in test.plan.windows}
        for job_id, job in self.workspace.scheduler.jobs_of(patient.id).items():
            is_network = isinstance(job, RotationJob) and job.plan.purpose == "network"
            if is_network and wanted.isdisjoint(job.plan.place(folder, window) for window in job.plan.windows):
                self.workspace.scheduler.cancel(job_id)
        for source in patient.timeline.sources:
            for chunk in chunks_folder(folder, source.digest).glob(f"{owner_prefix(patient.id)}{'?' * 32}b/*.npz"):
                if chunk.with_name(chunk.name.rpartition("-")[0]) not in wanted:
                    chunk.unlink(missing_ok=True)


def network_montages(workspace: Workspace, patient: Patient) -> list[str]:
    """Those on offer, the usual one first: bipolar if that keeps over half of the channels."""
    try:
        recorded, bipolar = (channels_in_montage(workspace, patient, name).good for name in ("recorded", "bipolar"))
    except InputError:
        return ["recorded"]
    if bipolar == recorded or not any_two_apart(set(electrodes_of(name)) for name in bipolar):
        return ["recorded"]
    return ["bipolar", "recorded"] if 2 * len(bipolar) > len(recorded) else ["recorded", "bipolar"]


def patient_networks(workspace: Workspace, patient: Patient, montage: str = "") -> PatientNetworks:
    offered = network_montages(workspace, patient)
    return PatientNetworks(workspace, patient, montage if montage in offered else offered[0])
