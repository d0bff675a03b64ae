"""Which flow of a channel a view asks for, and the controls that choose it."""

from dataclasses import dataclass

from dash.development.base_component import Component

from compute.estimators.contract import Kind
from compute.findings.channel_flow import MEASURES, Measure, Reduction, usual_measure
from dashboard.figures.wording import REDUCTIONS, measure_labels, values_title
from dashboard.pages.controls import segments
from dashboard.pages.view_state import ViewState

MEASURE_KEYS = ("measure", "reduce")


@dataclass(frozen=True)
class ChosenFlow:
    measure: Measure
    reduction: Reduction
    label: str
    title: str
    """The label with its unit."""


def chosen_flow(view: ViewState) -> ChosenFlow:
    measure = view.choice("measure", [usual_measure(view.output), *MEASURES[view.output.kind]])
    label = measure_labels(view.output)[measure]
    return ChosenFlow(measure, view.choice("reduce", list(REDUCTIONS)), label, values_title(label, view.record))


def measure_control(view: ViewState) -> Component | None:
    labels = measure_labels(view.output)
    return (
        segments(view, "measure", "Measure", labels, titled=False, default=usual_measure(view.output))
        if len(labels) > 1
        else None
    )


def reduction_control(view: ViewState) -> Component | None:
    return None if view.output.kind is Kind.CHANNEL else segments(view, "reduce", "Judge a channel by its", REDUCTIONS)
