"""The rotation test of an analysis's clip, or of a span that is selected in it."""

from itertools import pairwise

from compute.findings.links.rule import LONGEST_CLIP
from compute.jobs.rotations.plan import FEWEST_ROTATED, RotationPlan, evenly, plan_rotations
from compute.signals.timeline import Span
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
    (start, end), digests = _analysed_part(analysis, selected), {part.source.digest for part in plan.parts}
    analysed = (stretch for stretch in timeline.stretches if timeline.sources[stretch.source].digest in digests)
    if sum(max(0.0, min(end, each.end) - max(start, each.start)) for each in analysed) > LONGEST_CLIP + 1e-6:
        return None
    rotations = span_rotations(analysis, selected)
    if len(rotations.windows) < FEWEST_ROTATED or not rotations.outputs:
        return None
    group = f"{analysis.row.id}/" + (f"selected by {current_actor.get().name}/" if selected else "")
    return RotationTest(analysis, rotations, group)


def span_rotations(analysis: Analysis, selected: Span | None) -> RotationPlan:
    """With windows spread evenly over a span of any length, none of which holds an onset or an end."""
    plan, (start, end) = analysis.plan, _analysed_part(analysis, selected)
    rotations = plan_rotations(plan, analysis.patient.id, "analysis")
    edges = [start, *sorted(time for time in analysis.changes if start < time < end), end]
    return rotations.over(evenly(rotations.lay(analysis.patient.timeline, pairwise(edges))))


def _analysed_part(analysis: Analysis, selected: Span | None) -> Span:
    """It ends before it starts if the selection lies outside the analysis."""
    whole = analysis.span
    return (max(whole[0], selected[0]), min(whole[1], selected[1])) if selected else whole
