"""A chosen pair's flow against delay, computed on the spot."""

from collections.abc import Callable

import numpy as np

from compute.arrays import Floats
from compute.findings.links.delay import ONE_STEP, DelayScan, delay_sentence, scan_delay
from compute.findings.links.wording import Pair
from compute.findings.reference import SHARING
from compute.findings.wording import link_name, with_unit
from compute.jobs.rotations.job import read_window
from compute.jobs.rotations.plan import RotationPlan
from dashboard.figures.delay import delay_figure
from dashboard.panels.flow.links import named_pair
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.analyses.planned import PlannedEEG
from dashboard.services.analyses.spans import span_rotations
from dashboard.services.view_state import NothingToShowError, ViewState

_READING = (
    "Flow each way at each delay. Large dots, over the dashed line, are beyond chance. That allows for trying every "
    "delay, but not for picking this pair among many."
)


def has_delay(eeg: PlannedEEG) -> bool:
    return "source_lag" in eeg.plan.estimator.parameters.model_fields


def delay_drawing(eeg: PlannedEEG, plan: RotationPlan, pair: Pair, progress: Callable[[float], None]) -> Drawing:
    """Over those of the plan's windows in which both channels are usable today."""
    if pair in eeg.reference.sharing:
        raise NothingToShowError(SHARING)
    workspace, patient, output = eeg.workspace, eeg.patient, plan.outputs[0]

    def work_out() -> tuple[DelayScan, Floats]:
        starts, parts = plan.starts(patient.timeline), np.array([window.part for window in plan.windows])
        two, unspoilt = plan.of_channels(pair), eeg.unspoilt(starts, parts, plan.window)[:, pair].all(axis=1)
        read = {place: read_window(workspace.folder, two, plan.windows[place]) for place in np.flatnonzero(unspoilt)}
        usable = {place: samples for place, samples in read.items() if (np.ptp(samples, axis=1) > 0).all()}
        return scan_delay(two, list(usable.values()), progress), starts[list(usable)]

    scan, starts = workspace.memo.get(("delay", plan.key, pair, patient.id, patient.revision), work_out)
    names, clock, title = [eeg.channels[each] for each in pair], eeg.clock, with_unit("Flow", output)
    ways = [link_name(output, *names), link_name(output, *names[::-1])]
    covered = (
        f"In {len(starts)} windows of {plan.window:.3g} s from {clock(starts[0])} to {clock(starts[-1] + plan.window)}"
    )
    header = ["Delay (ms)", *(f"{column}: {way}" for column in (title, "p, uncorrected") for way in ways)]
    is_as_analysed = ONE_STEP.items() <= plan.parameters.items()
    return Drawing(
        delay_figure(scan, ways, title, float(starts[0])),
        Table(header, np.column_stack([scan.milliseconds, *scan.flow, *scan.p]).tolist()),
        headline=f"{covered}, {delay_sentence(scan, names, eeg.reference)}",
        reading=_READING,
        notes=[] if is_as_analysed else ["Unlike the analysis, this takes a source history and a horizon of 1."],
    )


def draw_delay(view: ViewState) -> Drawing:
    if not has_delay(view.analysis):
        raise NothingToShowError("Flow against delay needs an analysis of transfer entropy.")
    if not (pair := named_pair(view)):
        raise NothingToShowError("Choose two channels above, or click a link, to see how long their flow takes.")
    with DELAY.working(view) as progress:
        return delay_drawing(view.analysis, span_rotations(view.analysis, view.span), pair, progress)


DELAY = Panel(
    "delay", "Flow against delay", draw_delay, ("source", "target", "span"), progress_text="Trying each delay"
)
