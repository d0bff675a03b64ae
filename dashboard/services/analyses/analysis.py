"""A stored analysis as it stands now: on today's timeline, less today's bad channels and artefact spans."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compute.arrays import Bools
from compute.errors import InputError
from compute.estimators.contract import Output
from compute.findings.record import FlowRecord
from compute.jobs.plan import Placement, Plan
from compute.jobs.planning import make_plan
from compute.jobs.result import Result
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
        return self.plan.outputs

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
            usable[first:stop, self.channels_among(mark.row.channels) if mark.row.channels else slice(None)] = False
        return usable

    @property
    def share_left_out(self) -> float:
        """Of the computed windows of all channels."""
        total = int(self.computed.sum()) * len(self.plan.channels)
        return 1 - int(self.usable.sum()) / total if total else 0.0

    def channels_among(self, names: list[str]) -> Bools:
        """The analysis's channels that are named, or that hang on an electrode that is."""
        named = set(names)
        return np.array([bool(named & {d.name, *d.electrodes}) for d in self.plan.derivations])

    def record(self, output: Output | None = None, corrected: bool = False) -> FlowRecord:
        """An output, by default the first, or `LINE_LENGTH`. `corrected` takes off the surrogates' mean."""
        output = output or self.outputs[0]
        tested = f"{output.name}.p" in self.plan.shapes
        name = f"{output.name}.corrected" if corrected and tested else output.name
        return FlowRecord(
            output=output,
            channels=self.plan.channels,
            starts=self.placement.starts,
            window=self.plan.settings.window,
            step=self.plan.step,
            values=self.result.array(name),
            rows=self.placement.rows,
            usable=self.usable,
            test=self.plan.settings.test if tested else None,
            p=self.result.array(f"{output.name}.p") if tested else None,
            z=self.result.array(f"{output.name}.z") if tested else None,
            # With the id, so that what is read while an analysis is being deleted cannot pass for a later run's.
            key=f"{self.plan.key}/{self.row.id}/{name}",
            cache=ResultViews(self.workspace.cache, self.result),
        )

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
        try:
            fresh = make_plan(self.patient.timeline, plan.settings.changed(span=None), self.patient.grids)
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
        today = {source.digest: source.recording.channels for source in self.patient.timeline.sources}
        bad = np.zeros((len(self.plan.parts), len(self.plan.channels)), dtype=bool)
        for number, part in enumerate(self.plan.parts):
            excluded = np.array([channel.bad or channel.kind != "eeg" for channel in today[part.source.digest]])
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
    key = ("analysis", row.id, patient.revision, int(gathered.sum()))
    return workspace.memo.get(key, lambda: Analysis(workspace, patient, row, plan, gathered))
