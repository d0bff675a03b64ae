"""Which flow of a channel a visit asks for, and the controls that choose it."""

from dataclasses import dataclass

from dash.development.base_component import Component

from compute.estimators.description import Kind
from compute.findings.channel_flow import MEASURES, Measure, Reduction
from dashboard.figures.style import with_unit
from dashboard.figures.wording import REDUCTIONS, measure_labels
from dashboard.pages.controls import segments
from dashboard.pages.visit import Visit

MEASURE_KEYS = ("measure", "reduce")


@dataclass(frozen=True)
class ChosenFlow:
    measure: Measure
    reduction: Reduction
    label: str
    title: str
    """The label with its unit."""


def chosen_flow(visit: Visit) -> ChosenFlow:
    measure = visit.choice("measure", MEASURES[visit.output.kind])
    label = measure_labels(visit.output)[measure]
    return ChosenFlow(measure, visit.choice("reduce", list(REDUCTIONS)), label, with_unit(label, visit.output))


def measure_control(visit: Visit) -> Component | None:
    labels = measure_labels(visit.output)
    return segments(visit, "measure", "Measure", labels, titled=False) if len(labels) > 1 else None


def reduction_control(visit: Visit) -> Component | None:
    return None if visit.output.kind is Kind.CHANNEL else segments(visit, "reduce", "Over partners", REDUCTIONS)
