"""The EEG of a plan as it stands now: by today's names, less today's bad channels and artefact spans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compute.arrays import Bools, Floats, Ints
from compute.findings.areas.layout import Area, analysed_areas
from compute.findings.record import FlowRecord
from compute.findings.reference import Reference, reference_of
from compute.findings.seizures.periods import Seizure, seizure_at
from compute.findings.subject import Subject
from compute.findings.traces import Traces
from compute.jobs.analysis.plan import Plan
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class PlannedEEG:
    workspace: Workspace
    patient: Patient
    plan: Plan

    @cached_property
    def _traces(self) -> list[Traces]:
        """One for each of the plan's parts."""
        today = {source.digest: source.recording.channels for source in self.patient.timeline.sources}
        montage, derivations = self.plan.settings.montage, self.plan.derivations
        return [
            Traces(montage, derivations, part.wiring, part.source.recording.channels, today[part.source.digest])
            for part in self.plan.parts
        ]

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """Today's names, once every recording has the same ones."""
        names = {traces.names for traces in self._traces}
        return names.pop() if len(names) == 1 else self.plan.channels

    @cached_property
    def reference(self) -> Reference:
        return reference_of(self.plan.derivations)

    def unspoilt(self, starts: Floats, parts: Ints, window: float) -> Bools:
        """`[window, channel]`: not a bad channel, and under no artefact mark. `parts` says where each window lies."""
        usable = np.ones((len(starts), len(self.plan.channels)), dtype=bool)
        artefacts = [mark.span() for mark in self.patient.marks_of("artefact")]
        for part, traces in enumerate(self._traces):
            own = parts == part
            usable[own] = traces.usable(starts[own], window, artefacts, self.plan.estimator.multivariate)
        return usable

    @cached_property
    def good_channels(self) -> Bools:
        """Those that are not marked bad in every recording."""
        return np.asarray(~np.all([traces.bad for traces in self._traces], axis=0))

    @cached_property
    def onset_channels(self) -> Bools:
        return self.onset_in(())

    @cached_property
    def resected_channels(self) -> Bools:
        return self._named(self.patient.resected) & self.good_channels

    @cached_property
    def seizures(self) -> tuple[Seizure, ...]:
        return tuple(seizure_at(self.patient.timeline, mark.onset, mark.end) for mark in self.patient.seizures)

    @property
    def changes(self) -> tuple[float, ...]:
        """The times of marked onsets and ends."""
        return tuple(time for each in self.seizures for time in (each.onset, each.end) if time is not None)

    @cached_property
    def areas(self) -> tuple[Area, ...]:
        """Those that hold one of its channels."""
        return analysed_areas(self.patient.layout_in_use.areas, self.channels)

    def onset_in(self, seizures: Sequence[int]) -> Bools:
        """The onset channels of the seizures with these numbers; with none, of any."""
        onset = self.patient.onset_contacts(*(self.patient.seizures[number - 1] for number in seizures))
        return self._named(onset) & self.good_channels

    def clock(self, seconds: float) -> str:
        return self.patient.timeline.clock_text(seconds, brief=True)

    def subject(self, record: FlowRecord, seizures: Sequence[int]) -> Subject:
        """With the usual choices."""
        known = self.onset_in(seizures), self.resected_channels
        return Subject(record, self.seizures, self.areas, *known, clock=self.clock)

    def _named(self, names: Sequence[str]) -> Bools:
        return np.asarray(np.any([traces.named(names) for traces in self._traces], axis=0))
