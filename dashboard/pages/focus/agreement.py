"""How far the patient's analyses, and their seizures, rank the channels alike."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from dash.development.base_component import Component

from compute.findings.agreement import (
    PeriodScores,
    correlation,
    leaders,
    mean_correlation,
    period_scores,
    seizure_agreement,
)
from compute.findings.channel_flow import MEASURES, usual_measure
from compute.findings.record import FlowRecord, Shown
from compute.findings.seizures.periods import map_periods
from compute.findings.verdicts import SCORED, onset_scores
from compute.jobs.analysis.plan import LINE_LENGTH
from dashboard.figures.wording import measure_labels
from dashboard.pages.focus.rankings import NOT_A_DIAGNOSIS, SCORES
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import (
    PERIOD_KEYS,
    PERIOD_TITLES,
    chosen_period,
    period_control,
    period_lengths,
    period_windows,
)
from dashboard.pages.view_state import VALUES, ViewState
from dashboard.pages.widgets import Cell, Table, without_empty_columns
from dashboard.services.analyses.analysis import Analysis, load_analysis

_USUAL = "ictal"
_MOST_ANALYSES = 12
_DISAGREEMENT = 0.3


@dataclass(frozen=True)
class _Ranked:
    analysis: int
    name: str
    scores: PeriodScores
    onset_areas: Mapping[Shown, float]


def _ranked(view: ViewState, analysis: Analysis, record: FlowRecord) -> _Ranked:
    """By the chosen measure if this output has it, and else by its usual one."""
    flow, output = chosen_flow(view), record.output
    measure = view.choice("measure", [usual_measure(output), *MEASURES[output.kind]])
    periods = map_periods(record, analysis.seizures, period_lengths(view))
    chosen = period_windows(view, record)[chosen_period(view, _USUAL)]
    scores = period_scores(record, periods, chosen, measure, flow.reduction)
    areas = onset_scores(record.only(chosen), analysis.onset_channels, measure, flow.reduction)
    label = measure_labels(output)[measure]
    name = output.label if label == output.label else f"{output.label}, {label.lower()}"
    return _Ranked(analysis.number, name, scores, areas)


def _cells(row: _Ranked, others: list[_Ranked], line_length: _Ranked) -> list[Cell]:
    pooled = row.scores.pooled
    numbers = [
        *(row.onset_areas.get(shown, np.nan) for shown in SCORED),
        seizure_agreement(row.scores),
        *(np.nan if other is row else correlation(pooled, other.scores.pooled) for other in (*others, line_length)),
    ]
    each = [leaders(scores, 1) for scores in row.scores.by_seizure if scores]
    same = f"{each.count(leaders(pooled, 1))} of {len(each)}" if len(each) > 1 else None
    return [", ".join(leaders(pooled, 3)) or None, same, *(round(value, 2) for value in numbers)]


def _notes(view: ViewState, rows: list[_Ranked]) -> list[str]:
    notes = []
    pairs = [(a.scores.pooled, b.scores.pooled) for a in rows for b in rows if a.analysis < b.analysis]
    if not pairs:
        notes.append("There is one analysis, so no two measures can be compared.")
    elif (mean := mean_correlation(pairs)) < _DISAGREEMENT:
        notes.append(f"The analyses disagree: their rankings have a mean correlation of {mean:.2f}.")
    if all(len(row.scores.by_seizure) < 2 for row in rows):
        notes.append("Seizures can be compared only in a period that two or more of them have.")
    if any(not one.keys() & other.keys() for one, other in pairs if one and other):
        notes.append("Analyses with no channel in common, as in different montages, cannot be compared.")
    if not any(mark.row.channels for mark in view.patient.seizures):
        notes.append("Onset AUC needs a seizure's onset channels, and none are named.")
    if len(view.patient.analyses) > _MOST_ANALYSES:
        notes.append(f"Only the latest {_MOST_ANALYSES} analyses are compared.")
    return [" ".join(notes), NOT_A_DIAGNOSIS] if notes else [NOT_A_DIAGNOSIS]


def draw_agreement(view: ViewState) -> Drawing:
    numbers = sorted(row.id for row in view.patient.analyses[:_MOST_ANALYSES])
    analyses = [load_analysis(view.workspace, view.patient, number) for number in numbers]
    ranked = [
        _ranked(view, each, view.record_of(output, each))
        for each in analyses
        for output in each.outputs
        if output.is_strength
    ]
    line_length = _ranked(view, view.analysis, view.analysis.record(LINE_LENGTH))
    titles = {each.number: f"{each.number}. {each.plan.estimator.title}" for each in analyses}
    rows: list[list[Cell]] = [[titles[row.analysis], row.name, *_cells(row, ranked, line_length)] for row in ranked]
    rows.append(["For comparison", "Line length", *_cells(line_length, ranked, line_length)])
    header = [
        "Analysis",
        "Ranked by",
        "Leaders",
        "Same leader in seizures",
        *(f"Onset AUC, {VALUES[shown].lower()}" for shown in SCORED),
        "Alike across seizures",
        *(f"Like {row.analysis}. {row.name}" for row in ranked),
        "Like line length",
    ]
    reading = (
        f"{PERIOD_TITLES[chosen_period(view, _USUAL)]}. “Same leader” counts the seizures in which the first leader "
        f"also comes first. {SCORES} “Alike” and “like” correlate two rankings: 1 is the same order, 0 unrelated, −1 "
        "reversed. Line length is how far the trace itself moves up and down, and needs no flow analysis."
    )
    table = without_empty_columns(Table(header, rows, {len(ranked)}))
    return Drawing(table=table, reading=reading, notes=_notes(view, ranked))


AGREEMENT = Panel(
    "agreement", "Do estimators and seizures agree?", draw_agreement, ("period", *MEASURE_KEYS, *PERIOD_KEYS)
)


def agreement_layout(view: ViewState) -> list[Component]:
    return [AGREEMENT.place(view, period_control(view, _USUAL), measure_control(view))]
