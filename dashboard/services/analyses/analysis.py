"""A stored analysis as it stands now: on today's timeline, less today's bad channels and artefact spans."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from compute.arrays import Bools
from compute.errors import InputError
from compute.estimators.contract import Output
from compute.estimators.registry import PRESETS
from compute.findings.record import FlowRecord, Scaled
from compute.findings.rhythm import Rhythms, find_rhythms
from compute.findings.seizures.periods import WAGNER_BEFORE, Periods
from compute.jobs.analysis.plan import REGULARITY, Placement, Plan, arrays_for
from compute.jobs.analysis.planning import SPAN_SLACK, make_plan
from compute.jobs.analysis.result import ArrayFile, Result
from compute.jobs.analysis.settings import Settings
from compute.signals.timeline import Span
from compute.words import seizures_in_words
from dashboard.catalog.analyses import get_analysis
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.tables import AnalysisRow
from dashboard.services.analyses.cache import ResultViews
from dashboard.services.analyses.planned import PlannedEEG
from dashboard.services.analyses.titles import seizures_holding
from dashboard.services.file_names import plan_without_file_names
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


@dataclass(frozen=True)
class Analysis(PlannedEEG):
    row: AnalysisRow
    gathered_rows: Bools

    @property
    def result(self) -> Result:
        return Result(self.workspace.folder, self.plan)

    @property
    def outputs(self) -> tuple[Output, ...]:
        """As they are shown: a delay in milliseconds."""
        return tuple(replace(each, unit="ms") if each.unit == "samples" else each for each in self.plan.outputs)

    @cached_property
    def opening_view(self) -> Mapping[str, str]:
        """The settings of the screens that belong to its preset, and to the minutes that it takes around seizures.

        Those fix the periods, as shorter ones that fit would call EEG inter-ictal that was chosen for being near a
        seizure. Once the marks have changed, only the usual lengths rule that out.
        """
        preset, around = self.plan.settings.preset, self.plan.settings.around
        periods = {}
        if around:
            before, after = (0, 0) if self._seizures_changed else (60 * minutes for minutes in around)
            usual = Periods()
            periods["preictal"] = min(before, usual.before) or usual.before
            periods["postictal"] = min(after, usual.after) or usual.after
            periods["horizon"] = min(before, WAGNER_BEFORE) or usual.before
        of_preset = PRESETS[preset][1].view if preset in PRESETS else {}
        return {**{key: str(seconds / 60) for key, seconds in periods.items()}, **of_preset}

    @cached_property
    def placement(self) -> Placement:
        return self.plan.place(self.patient.timeline)

    @property
    def span(self) -> tuple[float, float]:
        """From its first window to its last if it is of a part of the stay, and else the whole stay."""
        settings, starts = self.plan.settings, self.placement.starts
        if (settings.span or settings.around) and len(starts):
            return float(starts[0]), float(starts[-1] + settings.window)
        return 0.0, self.patient.timeline.end

    @cached_property
    def skipped(self) -> list[Span]:
        """The times within its span that it leaves out for lying between seizures."""
        starts, window = self.placement.starts, self.plan.settings.window
        breaks = np.flatnonzero(np.diff(starts) > window + self.plan.step) if self.plan.settings.around else ()
        return [(float(starts[last] + window), float(starts[last + 1])) for last in breaks]

    @property
    def settings_to_repeat(self) -> Settings:
        """With the span that its windows have now, if they lie outside the chosen one, as after a corrected start."""
        settings, (start, end) = self.plan.settings, self.span
        if settings.span and not (settings.span[0] - SPAN_SLACK <= start and end <= settings.span[1] + SPAN_SLACK):
            return settings.changed(span=self.span)
        return settings

    @cached_property
    def computed(self) -> Bools:
        """For each window."""
        return self.gathered_rows[self.placement.rows]

    @property
    def share_computed(self) -> float:
        """Short of 1 unless every window is, however it is rounded."""
        return 1.0 if self.computed.all() else min(float(self.computed.mean()), 0.99)

    @property
    def whole(self) -> bool:
        """Finished, with every window stored."""
        return self.row.state == "done" and self.share_computed == 1

    @cached_property
    def usable(self) -> Bools:
        """`[window, channel]`: computed, valid, not a bad channel and under no artefact mark."""
        placed = self.placement
        unspoilt = self.unspoilt(placed.starts, placed.parts, self.plan.settings.window)
        return self.result.valid()[placed.rows] & self.computed[:, None] & unspoilt

    @cached_property
    def rhythms(self) -> Rhythms:
        plan, usable = self.plan, np.zeros((self.plan.rows, len(self.channels)), dtype=bool)
        usable[self.placement.rows] = self.usable
        regularity = self.result.array(REGULARITY)[0 : plan.rows] if REGULARITY in plan.shapes else None
        return find_rhythms(regularity, usable, self.channels, max(1, round(plan.settings.window / plan.step)))

    @property
    def lacks_baseline(self) -> bool:
        """Whether its verdicts are untested against bias."""
        return not self.plan.settings.baseline and any(output.is_flow for output in self.outputs)

    @property
    def lacks_reversal(self) -> bool:
        return not self.plan.settings.reversal and any(output.is_directed for output in self.outputs)

    @property
    def share_left_out(self) -> float:
        """Of the computed windows of all channels."""
        total = int(self.computed.sum()) * len(self.plan.channels)
        return 1 - int(self.usable.sum()) / total if total else 0.0

    @property
    def bad_onset_channels(self) -> list[str]:
        """They have no values, and so are counted nowhere."""
        return list(compress(self.channels, self._named(self.patient.onset_contacts()) & ~self.good_channels))

    @property
    def analysed_names(self) -> set[str]:
        """Of its channels and their electrodes, as they are today."""
        return {name for traces in self._traces for own in traces.answering_to for name in own}

    @property
    def shortcomings(self) -> list[str]:
        """What makes it less than it was meant to be."""
        sentences = []
        if self.share_computed < 1:
            sentences.append(f"The analysis is unfinished: only {self.share_computed:.0%} of its windows are computed.")
        if self.out_of_date:
            sentences.append(f"The analysis is out of date. {self.out_of_date}")
        return sentences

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
            channels=self.channels,
            starts=self.placement.starts,
            window=self.plan.settings.window,
            step=self.plan.step,
            estimate=Scaled(estimate, 1000 / self.plan.settings.rate) if output.unit == "ms" else estimate,
            rows=self.placement.rows,
            usable=self.usable,
            baseline=stored("baseline"),
            time_reversed=stored("reversed"),
            changes=self.changes,
            reference=self.reference,
            is_around_seizures=bool(self.plan.settings.around),
            rhythms=self.rhythms if output.needs_rhythm else None,
            coherence=self.result.array("coherence") if output.needs_rhythm else None,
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
        key = ("stale", self.row.id, self.row.requested, self.patient.recordings_key, *self.patient.grids.items())
        return self.workspace.memo.get(key, self._find_change) or self._seizures_changed

    @property
    def _seizures_changed(self) -> str | None:
        """How an analysis around seizures differs from one around those that are marked today."""
        if not self.plan.settings.around:
            return None
        patient, onsets = self.patient, tuple(seizure.onset for seizure in self.seizures)
        key = ("around", self.row.id, self.row.requested, patient.revision, patient.recordings_key, onsets)
        return self.workspace.memo.get(key, self._find_changed_seizures)

    def _find_changed_seizures(self) -> str | None:
        settings, patient, own = self.plan.settings, self.patient, self.placement.starts
        onsets, wanted = [seizure.onset for seizure in self.seizures], own[:0]
        with suppress(InputError):  # no window lies around any of them
            asked = self.settings_to_repeat.changed(channels=self.channels, preset=None)
            fresh = make_plan(patient.timeline, asked, patient.grids, self.workspace.folder, onsets)
            wanted = fresh.place(patient.timeline).starts
        if lacking := seizures_holding(np.setdiff1d(wanted, own), settings, onsets):
            return f"The seizures or recordings have changed, and it lacks EEG around {seizures_in_words(lacking)}."
        return None if np.isin(own, wanted).all() else "It holds EEG around an onset that is no longer marked there."

    def _find_change(self) -> str | None:
        plan = self.plan
        if plan.estimator.version != plan.estimator_version:
            return "This measure has been revised since the analysis was run."
        if REGULARITY in arrays_for(plan.settings).keys() - plan.shapes.keys():
            return "It did not measure the channels' rhythms, without which phase direction is not tested."
        if plan.estimator.multivariate and any(
            [channel.bad for channel in traces.today] != [channel.bad for channel in traces.planned]
            for traces in self._traces
        ):
            return "The bad channels have changed, and every value of this measure depends on all the channels."
        try:
            everything = plan.settings.changed(span=None, around=None)
            fresh = make_plan(self.patient.timeline, everything, self.patient.grids, self.workspace.folder)
        except InputError:
            return "Channels have been renamed or changed since this analysis was run."
        recipes = {part.source.digest: part.recipe for part in fresh.parts}
        if any(recipes.get(part.source.digest) != part.recipe for part in plan.parts):
            return "A bad channel in the common average, a unit or a recording has changed since this analysis was run."
        if not (plan.settings.span or plan.settings.around) and len(fresh.parts) > len(plan.parts):
            return "Recordings have been added since this analysis was run."
        return None


def load_analysis(workspace: Workspace, patient: Patient, analysis_id: int) -> Analysis:
    """Cheap to call on every request."""
    row = next((row for row in patient.analyses if row.id == analysis_id), None)
    if row is None:
        raise NotFoundError("That analysis no longer exists.")

    def stored_plan() -> Plan:
        with workspace.catalog.read() as session:
            plan = Plan.model_validate_json(get_analysis(session, patient.id, analysis_id).plan)
        if patient.shows_file_names:
            return plan
        return plan_without_file_names(plan, {source.digest: source.name for source in patient.timeline.sources})

    plan = workspace.memo.get(("plan", row.id, row.requested, patient.shows_file_names), stored_plan)
    gathered = Result(workspace.folder, plan).gathered_rows()
    key = ("analysis", row.id, patient.revision, patient.recordings_key, int(gathered.sum()))
    return workspace.memo.get(key, lambda: Analysis(workspace, patient, plan, row, gathered))
