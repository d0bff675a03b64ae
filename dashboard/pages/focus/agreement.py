"""How far the patient's analyses, and their seizures, rank the channels alike."""

from dataclasses import dataclass

import numpy as np
from dash.development.base_component import Component

from compute.findings.agreement import (
    PeriodScores,
    correlation,
    leaders,
    mean_correlation,
    onset_area,
    period_scores,
    seizure_agreement,
)
from compute.findings.channel_flow import MEASURES
from compute.findings.record import FlowRecord
from compute.findings.seizures.periods import Period, map_periods
from compute.jobs.plan import LINE_LENGTH
from dashboard.figures.wording import measure_labels
from dashboard.pages.focus.rankings import NOT_A_DIAGNOSIS, ONSET_AREA
from dashboard.pages.measures import MEASURE_KEYS, chosen_flow, measure_control
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import PERIOD_KEYS, chosen_period, period_control, period_lengths, seizures_of
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Cell, Table
from dashboard.services.analyses.analysis import Analysis, load_analysis

_USUAL: Period = "ictal"
_MOST_ANALYSES = 12
_DISAGREEMENT = 0.3


@dataclass(frozen=True)
class _Ranked:
    analysis: int
    name: str
    scores: PeriodScores
    onset_area: float


def _ranked(view: ViewState, analysis: Analysis, record: FlowRecord) -> _Ranked:
    """By the chosen measure, or by the one that this kind of output has."""
    flow, output = chosen_flow(view), record.output
    measure = flow.measure if flow.measure in MEASURES[output.kind] else MEASURES[output.kind][0]
    periods = map_periods(record, seizures_of(view), period_lengths(view))
    scores = period_scores(record, periods, chosen_period(view, _USUAL), measure, flow.reduction)
    onset = analysis.channels_among([name for mark in view.patient.seizures for name in mark.row.channels])
    area = onset_area(np.array([scores.pooled.get(name, np.nan) for name in record.channels]), onset)
    label = measure_labels(output)[measure]
    name = output.label if label == output.label else f"{output.label}, {label.lower()}"
    return _Ranked(analysis.row.id, name, scores, area)


def _cells(row: _Ranked, others: list[_Ranked], baseline: _Ranked) -> list[Cell]:
    pooled = row.scores.pooled
    numbers = [
        row.onset_area,
        seizure_agreement(row.scores),
        *(np.nan if other is row else correlation(pooled, other.scores.pooled) for other in (*others, baseline)),
    ]
    each = [leaders(scores, 1) for scores in row.scores.by_seizure if scores]
    same = f"{each.count(leaders(pooled, 1))} of {len(each)}" if len(each) > 1 else None
    return [", ".join(leaders(pooled, 3)) or None, same, *(round(value, 2) for value in numbers)]


def _notes(view: ViewState, rows: list[_Ranked]) -> list[str]:
    notes = []
    pairs = [(a.scores.pooled, b.scores.pooled) for a in rows for b in rows if a.analysis < b.analysis]
    if not pairs:
        notes.append("There is one analysis. Run another estimator on the Flow screen to see whether they agree.")
    elif (mean := mean_correlation(pairs)) < _DISAGREEMENT:
        notes.append(f"The analyses disagree: their rankings have a mean correlation of {mean:.2f}.")
    if all(len(row.scores.by_seizure) < 2 for row in rows):
        notes.append("Seizures can be compared only in a period that two or more of them have.")
    if any(not one.keys() & other.keys() for one, other in pairs if one and other):
        notes.append("Analyses with no channel in common, as in different montages, cannot be compared.")
    if not any(mark.row.channels for mark in view.patient.seizures):
        notes.append("Onset AUC needs a seizure's onset channels, which are named on the Traces screen.")
    if len(view.patient.analyses) > _MOST_ANALYSES:
        notes.append(f"Only the latest {_MOST_ANALYSES} analyses are compared.")
    return [" ".join(notes), NOT_A_DIAGNOSIS] if notes else [NOT_A_DIAGNOSIS]


def draw_agreement(view: ViewState) -> Drawing:
    numbers = sorted(row.id for row in view.patient.analyses[:_MOST_ANALYSES])
    analyses = [load_analysis(view.workspace, view.patient, number) for number in numbers]
    corrected = view.flag("corrected")
    ranked = [_ranked(view, each, each.record(output, corrected)) for each in analyses for output in each.outputs]
    baseline = _ranked(view, view.analysis, view.analysis.record(LINE_LENGTH))
    titles = {each.row.id: f"{each.row.id}. {each.plan.estimator.title}" for each in analyses}
    rows: list[list[Cell]] = [
        [number, titles[row.analysis], row.name, *_cells(row, ranked, baseline)] for number, row in enumerate(ranked, 1)
    ]
    rows.append([None, "Baseline", "Line length", *_cells(baseline, ranked, baseline)])
    header = [
        "Row",
        "Analysis",
        "Ranked by",
        "Leaders",
        "Same leader in seizures",
        "Onset AUC",
        "Across seizures",
    ]
    header += [*(f"With row {number}" for number in range(1, len(ranked) + 1)), "With line length"]
    reading = (
        f"{chosen_period(view, _USUAL).capitalize()} time. “Same leader” counts the seizures in which the first "
        f"leader also comes first. Onset AUC is {ONSET_AREA}. The columns after it correlate one seizure's ranking "
        "with another's, and one row's with another's: 1 is the same order, 0 unrelated, −1 reversed. Line length is "
        "how far the trace itself moves up and down, and needs no flow analysis."
    )
    return Drawing(table=Table(header, rows, {len(ranked)}), reading=reading, notes=_notes(view, ranked))


AGREEMENT = Panel(
    "agreement", "Do estimators and seizures agree?", draw_agreement, ("period", *MEASURE_KEYS, *PERIOD_KEYS)
)


def agreement_layout(view: ViewState) -> list[Component]:
    return [AGREEMENT.place(view, period_control(view, _USUAL), measure_control(view))]
