"""A stored analysis as it stands now: on today's timeline, less today's bad channels and artefact spans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from compute.arrays import Bools
from compute.errors import InputError
from compute.estimators.contract import Output
from compute.estimators.registry import PRESETS
from compute.findings.record import FlowRecord, Scaled
from compute.findings.seizures.periods import Seizure, seizure_at
from compute.jobs.analysis.plan import Placement, Plan
from compute.jobs.analysis.planning import make_plan
from compute.jobs.analysis.result import ArrayFile, Result
from compute.signals.labels import renamed
from compute.signals.model import Channel
from dashboard.catalog.analyses import get_analysis
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.tables import AnalysisRow
from dashboard.services.analyses.cache import ResultViews
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class Analysis:
    workspace: Workspace
    patient: Patient
    row: AnalysisRow
    plan: Plan
    gathered_rows: Bools

    @property
    def result(self) -> Result:
        return Result(self.workspace.folder, self.plan)

    @property
    def outputs(self) -> tuple[Output, ...]:
        """As they are shown: a delay in milliseconds."""
        return tuple(replace(each, unit="ms") if each.unit == "samples" else each for each in self.plan.outputs)

    @property
    def opening_view(self) -> Mapping[str, str]:
        """The settings of the screens that belong to its preset."""
        preset = self.plan.settings.preset
        return PRESETS[preset][1].view if preset in PRESETS else {}

    @cached_property
    def placement(self) -> Placement:
        return self.plan.place(self.patient.timeline)

    @cached_property
    def computed(self) -> Bools:
        """For each window."""
        return self.gathered_rows[self.placement.rows]

    @cached_property
    def usable(self) -> Bools:
        """`[window, channel]`: computed, valid, not a bad channel and under no artefact mark."""
        usable: Bools = self.result.valid()[self.placement.rows] & self.computed[:, None]
        usable &= ~self._bad_channels()[self.placement.parts]
        starts = self.placement.starts
        for mark in self.patient.marks_of("artefact"):
            end = mark.onset if mark.end is None else mark.end
            first = np.searchsorted(starts, mark.onset - self.plan.settings.window, side="right")
            stop = np.searchsorted(starts, end, side="left" if end > mark.onset else "right")
            usable[first:stop] &= ~self._affected_by(mark.row.channels)[self.placement.parts[first:stop]]
        return usable

    def _affected_by(self, artefact_channels: list[str]) -> Bools:
        """`[part, channel]`: the traces that hold one of the channels, if only in their reference."""
        affected = np.zeros((len(self.plan.parts), len(self.plan.channels)), dtype=bool)
        affected[:] = self.channels_among(artefact_channels) if artefact_channels else True
        # An artefact that is marked on a derived trace is taken to lie in that trace's own electrode.
        named = {*artefact_channels, *(d.plus for d in self.plan.derivations if d.name in artefact_channels)}
        for number, (part, channels) in enumerate(zip(self.plan.parts, self._channels_today, strict=True)):
            for group in part.wiring:
                if len(group.minus) > 1 and any(channels[member].name in named for member in group.minus):
                    affected[number, list(group.channels)] = True
        if self.plan.estimator.multivariate:
            affected[:] = affected.any(axis=1, keepdims=True)
        return affected

    @cached_property
    def _channels_today(self) -> list[Sequence[Channel]]:
        """Each part's recorded channels, with today's corrections."""
        today = {source.digest: source.recording.channels for source in self.patient.timeline.sources}
        return [today[part.source.digest] for part in self.plan.parts]

    @cached_property
    def seizures(self) -> list[Seizure]:
        return [seizure_at(self.patient.timeline, mark.onset, mark.end) for mark in self.patient.seizures]

    @property
    def onset_channels(self) -> Bools:
        """Those that a clinician has named as the onset of any seizure."""
        return self.channels_among([name for mark in self.patient.seizures for name in mark.row.channels])

    @property
    def lacks_baseline(self) -> bool:
        """Whether its verdicts are untested against bias."""
        return not self.plan.settings.baseline and any(output.is_flow for output in self.outputs)

    @property
    def number(self) -> int:
        """Among this patient's analyses, from 1."""
        return sum(row.id <= self.row.id for row in self.patient.analyses)

    @property
    def share_left_out(self) -> float:
        """Of the computed windows of all channels."""
        total = int(self.computed.sum()) * len(self.plan.channels)
        return 1 - int(self.usable.sum()) / total if total else 0.0

    def channels_among(self, names: list[str]) -> Bools:
        """The analysis's channels that are named, or that hang on an electrode that is."""
        # Marks follow a rename, while a plan keeps the names with which it was run.
        renames = {
            old.name: new.name
            for part, today in zip(self.plan.parts, self._channels_today, strict=True)
            for old, new in zip(part.source.recording.channels, today, strict=False)
        }
        known_as = ({renamed(name, renames) for name in (d.name, *d.electrodes)} for d in self.plan.derivations)
        return np.array([not each.isdisjoint(names) for each in known_as])

    def record(self, output: Output | None = None, corrected: bool = False) -> FlowRecord:
        """An output's flow, by default the first's, or its estimate if it has no baseline.

        `corrected` takes the surrogates' mean off such an estimate.
        """
        output = output or self.outputs[0]

        def stored(part: str) -> ArrayFile | None:
            name = f"{output.name}.{part}"
            return self.result.array(name) if name in self.plan.shapes else None

        name = output.name
        if corrected and stored("corrected") and not stored("baseline"):
            name = f"{name}.corrected"
        estimate = self.result.array(name)
        return FlowRecord(
            output=output,
            channels=self.plan.channels,
            starts=self.placement.starts,
            window=self.plan.settings.window,
            step=self.plan.step,
            estimate=Scaled(estimate, 1000 / self.plan.settings.rate) if output.unit == "ms" else estimate,
            rows=self.placement.rows,
            usable=self.usable,
            baseline=stored("baseline"),
            time_reversed=stored("reversed"),
            changes=tuple(time for each in self.seizures for time in (each.onset, each.end) if time is not None),
            test=self.plan.settings.test if stored("p") else None,
            p=stored("p"),
            z=stored("z"),
            # With the id, so that what is read while an analysis is being deleted cannot pass for a later run's.
            key=f"{self.plan.key}/{self.row.id}/{name}",
            cache=ResultViews(self.workspace.cache, self.result),
        ).showing("flow")

    @property
    def out_of_date(self) -> str | None:
        """Why the same settings would no longer give this result."""
        key = (
            "stale",
            self.row.id,
            self.row.requested,
            self.patient.recordings_key,
            *self.patient.grids.items(),
        )
        return self.workspace.memo.get(key, self._find_change)

    def _find_change(self) -> str | None:
        plan = self.plan
        if plan.estimator.version != plan.estimator_version:
            return "This measure has been revised since the analysis was run."
        if plan.estimator.multivariate and any(
            [channel.bad for channel in today] != [channel.bad for channel in part.source.recording.channels]
            for part, today in zip(plan.parts, self._channels_today, strict=True)
        ):
            return "The bad channels have changed, and every value of this measure depends on all the channels."
        try:
            fresh = make_plan(
                self.patient.timeline, plan.settings.changed(span=None), self.patient.grids, self.workspace.folder
            )
        except InputError:
            return "Channels have been renamed or changed since this analysis was run."
        recipes = {part.source.digest: part.recipe for part in fresh.parts}
        if any(recipes.get(part.source.digest) != part.recipe for part in plan.parts):
            return "A bad channel in the common average, a unit or a recording has changed since this analysis was run."
        if plan.settings.span is None and len(fresh.parts) > len(plan.parts):
            return "Recordings have been added since this analysis was run."
        return None

    def _bad_channels(self) -> Bools:
        """`[part, channel]`, by today's corrections."""
        bad = np.zeros((len(self.plan.parts), len(self.plan.channels)), dtype=bool)
        for number, part in enumerate(self.plan.parts):
            excluded = np.array([channel.bad or channel.kind != "eeg" for channel in self._channels_today[number]])
            for group in part.wiring if excluded.any() else ():
                bipolar_partner = len(group.minus) == 1 and excluded[group.minus[0]]
                bad[number, list(group.channels)] = excluded[list(group.plus)] | bipolar_partner
        return bad


def load_analysis(workspace: Workspace, patient: Patient, analysis_id: int) -> Analysis:
    """Cheap to call on every request."""
    row = next((row for row in patient.analyses if row.id == analysis_id), None)
    if row is None:
        raise NotFoundError("That analysis no longer exists.")

    def stored_plan() -> Plan:
        with workspace.catalog.read() as session:
            return Plan.model_validate_json(get_analysis(session, patient.id, analysis_id).plan)

    plan = workspace.memo.get(("plan", row.id, row.requested), stored_plan)
    gathered = Result(workspace.folder, plan).gathered_rows()
    key = ("analysis", row.id, patient.revision, patient.recordings_key, int(gathered.sum()))
    return workspace.memo.get(key, lambda: Analysis(workspace, patient, row, plan, gathered))
