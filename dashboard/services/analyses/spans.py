"""The rotation test of an analysis's clip, or of a span that is selected in it."""

from itertools import pairwise

from compute.findings.links.rule import LONGEST_CLIP, Span
from compute.jobs.rotations.plan import FEWEST_ROTATED, evenly, plan_rotations
from compute.jobs.samples.mains import mains_of
from dashboard.catalog.actor import current_actor
from dashboard.services.analyses.analysis import Analysis
from dashboard.services.rotations import RotationTest


def span_test(analysis: Analysis, selected: Span | None = None) -> RotationTest | None:
    """None where the analysis's own values are tested instead."""
    plan, timeline, starts = analysis.plan, analysis.patient.timeline, analysis.placement.starts
    if (
        not (analysis.whole and len(starts) and plan.settings.baseline)
        or plan.estimator.version != plan.estimator_version
    ):
        return None
    whole = (starts[0], starts[-1] + plan.settings.window) if plan.settings.span else (0.0, timeline.end)
    start, end = (max(whole[0], selected[0]), min(whole[1], selected[1])) if selected else whole
    sources = {part.source.digest: part.source for part in plan.parts}
    analysed = (stretch for stretch in timeline.stretches if timeline.sources[stretch.source].digest in sources)
    if sum(max(0.0, min(end, each.end) - max(start, each.start)) for each in analysed) > LONGEST_CLIP + 1e-6:
        return None
    mains = None if plan.settings.harmonics else mains_of(analysis.workspace.folder, list(sources.values()))
    rotations = plan_rotations(plan, analysis.patient.id, "analysis", mains)
    windows = rotations.lay(timeline, pairwise(sorted([start, end, *(t for t in analysis.changes if start < t < end)])))
    if len(windows) < FEWEST_ROTATED or not rotations.outputs:
        return None
    group = f"{analysis.row.id}/" + (f"selected by {current_actor.get().name}/" if selected else "")
    return RotationTest(analysis, rotations.over(evenly(windows)), group)
