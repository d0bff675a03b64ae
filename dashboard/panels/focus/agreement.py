"""How far the patient's analyses, and their seizures, rank the channels alike."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from compute.estimators.contract import Output
from compute.findings.agreement import (
    PeriodScores,
    correlation,
    leaders,
    mean_correlation,
    period_scores,
    seizure_agreement,
)
from compute.findings.questions.ranking import SCORED, scores_in
from compute.findings.record import Shown
from compute.findings.seizures.extent import Extent
from compute.findings.wording import measure_labels
from compute.jobs.analysis.plan import LINE_LENGTH
from compute.words import listed
from dashboard.panels.choices import MEASURE_KEYS, PERIOD_KEYS, chosen_period
from dashboard.panels.focus.pooling import period_pooled
from dashboard.panels.focus.rankings import NOT_A_DIAGNOSIS, SCORES
from dashboard.panels.panel import Cell, Drawing, Panel, Table, without_empty_columns
from dashboard.services.analyses.titles import numbered
from dashboard.services.view_state import VALUES, ViewState

COMPARED_PERIOD = "ictal"
_MOST_ANALYSES = 12
_DISAGREEMENT = 0.3


@dataclass(frozen=True)
class _Ranked:
    analysis: int
    name: str
    scores: PeriodScores
    onset_areas: Mapping[Shown, float]
    extent: Extent


def _ranked(view: ViewState, output: Output, period: str) -> _Ranked:
    """By the chosen measure if this output has it, and else by its usual one."""
    subject = view.subject_of(output)
    chosen = subject.windows.get(period, np.zeros(len(subject.record.starts), dtype=bool))
    record = subject.record.trusted()
    scores = period_scores(record, subject.period_map, chosen, subject.measure, subject.choices.reduction)
    areas = scores_in(subject, period, subject.measure, subject.onset) if chosen.any() else {}
    label = measure_labels(output)[subject.measure]
    name = output.label if label == output.label else f"{output.label}, {label.lower()}"
    return _Ranked(view.analysis_id, name, scores, areas, subject.extent(period))


def _cells(row: _Ranked, others: list[_Ranked], line_length: _Ranked) -> list[Cell]:
    pooled = row.scores.pooled
    numbers = [
        *(row.onset_areas.get(shown, np.nan) for shown in SCORED),
        seizure_agreement(row.scores),
        *(np.nan if other is row else correlation(pooled, other.scores.pooled) for other in (*others, line_length)),
    ]
    each = [leaders(scores, 1) for scores in row.scores.by_seizure if scores]
    same = f"{each.count(leaders(pooled, 1))} of {len(each)}" if len(each) > 1 else None
    return [str(row.extent), ", ".join(leaders(pooled, 3)) or None, same, *(round(value, 2) for value in numbers)]


def _notes(view: ViewState, rows: list[_Ranked], unfinished: list[str]) -> list[str]:
    notes = [f"Left out as unfinished: analysis {listed(unfinished)}."] if unfinished else []
    pairs = [(a.scores.pooled, b.scores.pooled) for a in rows for b in rows if a.analysis < b.analysis]
    if not pairs:
        notes.append("It takes two finished analyses to compare measures.")
    elif (mean := mean_correlation(pairs)) < _DISAGREEMENT:
        notes.append(f"The analyses disagree: their rankings are little alike ({mean:.2f} on average).")
    if all(len(row.scores.by_seizure) < 2 for row in rows):
        notes.append("Seizures can be compared only in a period that two or more of them have.")
    if any(not one.keys() & other.keys() for one, other in pairs if one and other):
        notes.append("Analyses with no channel in common, as in different montages, cannot be compared.")
    if not view.patient.onset_contacts():
        notes.append("Onset AUC needs a seizure's onset channels, and none are named.")
    if len(view.patient.analyses) > _MOST_ANALYSES:
        notes.append(f"Only the latest {_MOST_ANALYSES} analyses are compared.")
    return [" ".join(notes), NOT_A_DIAGNOSIS] if notes else [NOT_A_DIAGNOSIS]


def draw_agreement(view: ViewState) -> Drawing:
    period, latest = chosen_period(view, COMPARED_PERIOD), view.patient.analyses[:_MOST_ANALYSES]
    views = [view.of_analysis(number) for number in sorted({view.analysis_id, *(row.id for row in latest)})]
    unfinished = [str(each.analysis_id) for each in views if not each.analysis.whole]
    ranked = [
        _ranked(each, output, period)
        for each in views
        for output in each.analysis.outputs
        if output.is_strength and each.analysis.whole
    ]
    line_length = _ranked(view, LINE_LENGTH, period)
    titles = {row.id: numbered(row) for row in view.patient.analyses}
    rows: list[list[Cell]] = [[titles[row.analysis], row.name, *_cells(row, ranked, line_length)] for row in ranked]
    rows.append(
        [f"For comparison, from analysis {view.analysis_id}", "Line length", *_cells(line_length, ranked, line_length)]
    )
    header = [
        "Analysis",
        "Ranked by",
        "EEG",
        "Highest",
        "Seizures with the same highest",
        *(f"Onset AUC, {VALUES[shown].lower()}" for shown in SCORED),
        "Alike across seizures",
        *(f"Like {row.analysis}. {row.name}" for row in ranked),
        "Like line length",
    ]
    reading = (
        f"{period_pooled(view, period)}. {SCORES} “Alike” and “like” compare two rankings: 1 is the same order, 0 "
        "unrelated, −1 reversed. Line length grows with faster or taller waves, and needs no flow analysis."
    )
    table = without_empty_columns(Table(header, rows, {len(ranked)}))
    return Drawing(table=table, reading=reading, notes=_notes(view, ranked, unfinished))


AGREEMENT = Panel("agreement", "Are the rankings alike?", draw_agreement, ("period", *MEASURE_KEYS, *PERIOD_KEYS))
