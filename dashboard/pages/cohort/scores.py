"""Each measure's AUC: its mean over the patients, and the table of patients by measures."""

import json
import math
from itertools import groupby
from typing import Any

from dash import html

from compute.findings.cohort import FEWEST_FOR_AN_INTERVAL, MeanScore, mean_score
from compute.words import counted, listed
from dashboard.figures.cohort import scores_figure
from dashboard.pages.cohort.choices import COHORT_KEYS, MARKER_FAMILY, REFERENCES, CohortView, ScoreColumn
from dashboard.pages.widgets import attributes, notice
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.cohort.members import CohortMember
from dashboard.services.view_state import ViewState


def draw_scores(view: ViewState) -> Drawing:
    cohort = CohortView(view)
    contacts = REFERENCES[cohort.reference].lower()
    if not cohort.columns:
        return Drawing(message=_why_no_score(cohort), incomplete=cohort.incomplete)
    groups = {
        name: [[column.scores[m.id] for m in members if m.id in column.scores] for column in cohort.columns]
        for name, members in cohort.groups.items()
    }
    caution = _caution(cohort)
    return Drawing(
        scores_figure([column.full_title for column in cohort.columns], groups, f"AUC of the {contacts}"),
        content=notice(caution) if caution else None,
        incomplete=cohort.incomplete,
        headline=_headline(cohort),
        reading=(
            f"An AUC is the chance that one of the {contacts} outranks another contact: 1 is perfect, 0.5 is chance. "
            "Dots are patients; a diamond is their mean, with its 95% interval. Bias is what the waveforms alone "
            "give, without any flow."
        ),
        notes=_notes(cohort),
    )


def _why_no_score(cohort: CohortView) -> str:
    if cohort.incomplete:
        return "The patients' results are being gathered."
    if not cohort.estimators:
        return "None of these patients has been analysed yet. Choose the settings above, and run them."
    if cohort.reference == "resected":
        return "No patient has both resected contacts and analysed EEG in this period. A BIDS data set can list them."
    return "No patient has both onset contacts and analysed EEG in this period. Name them on a seizure's mark."


def _headline(cohort: CohortView) -> str:
    """The highest mean among the measures that most patients have, beside line length on those same patients."""
    most = max(len(column.scores) for column in cohort.columns)
    measures = [column for column in cohort.columns if not column.is_yardstick and 2 * len(column.scores) > most]
    if not measures:
        return ""
    means = [round(mean_score(column.scores.values()).mean, 9) for column in measures]
    best, tied = measures[means.index(max(means))], means.count(max(means)) - 1
    mean = mean_score(best.scores.values())
    interval = "" if math.isnan(mean.low) else f" ({_interval(mean)})"
    who = f"{best.title} and {tied} more share" if tied else f"{best.title} has"
    if best.family != MARKER_FAMILY:
        who = f"{best.family}: {who}"
    text = f"{who} the highest mean AUC, {mean.mean:.2f}{interval} in {counted(mean.patients, 'patient')}."
    if mean.low <= 0.5:
        text += " Its interval includes chance."
    if (column := best.line_length) and column.scores.keys() >= best.scores.keys():
        text += f" {column.title} alone reaches {mean_score(column.scores[each] for each in best.scores).mean:.2f}."
    return text


def _interval(mean: MeanScore) -> str:
    return "" if math.isnan(mean.low) else f"{mean.low:.2f} to {mean.high:.2f}"


def _caution(cohort: CohortView) -> str:
    for estimator in cohort.estimators:
        settings = [each.settings for member in cohort.members if (each := member.analysis(estimator.name))]
        if differing := [name for name, value in settings[0].items() if any(s[name] != value for s in settings)]:
            return (
                f"{estimator.title} was not measured alike in all patients: they differ in {listed(differing)}. "
                "To compare like with like, run one set of saved settings that fits them all."
            )
    if stale := sum(any(each.out_of_date for each in member.analyses) for member in cohort.members):
        return f"The analysis of {counted(stale, 'patient')} is out of date: their EEG has changed. Run it again."
    return ""


def _notes(cohort: CohortView) -> list[str]:
    notes = [
        "The highest of many means is flattered by chance. Confirm a measure on other patients.",
        *cohort.repeat_notes,
    ]
    scored = {patient_id for column in cohort.columns for patient_id in column.scores}
    if unscored := sum(member.id not in scored and member.summary is not None for member in cohort.members):
        notes.append(f"No score for {counted(unscored, 'patient')}; the table below says why.")
    if any(len(scored.intersection(m.id for m in group)) < FEWEST_FOR_AN_INTERVAL for group in cohort.groups.values()):
        notes.append(f"An interval needs at least {FEWEST_FOR_AN_INTERVAL} patients, who do not all score the same.")
    return notes


def draw_table(view: ViewState) -> Drawing:
    cohort = CohortView(view)
    columns = cohort.columns
    if not columns:
        return Drawing(message="There are no scores yet.", incomplete=cohort.incomplete)
    families = [[family, len(list(own))] for family, own in groupby(column.family for column in columns)]
    rows = []
    for name, members in cohort.groups.items():
        means = [mean_score(column.scores.get(member.id) for member in members) for column in columns]
        rows.append({"group": name, "cells": [_mean_cell(mean, len(members)) for mean in means]})
        rows += [_score_row(cohort, member, columns) for member in members]
    return patient_table(
        cohort,
        families,
        [column.title for column in columns],
        rows,
        reading="Blue is above chance and orange below. A sign's AUC is the mean over the patient's seizures.",
        hint="A cell opens the ranking behind it.",
    )


def _mean_cell(mean: MeanScore, patients: int) -> dict[str, Any]:
    if not mean.patients:
        return {"text": "–"}
    below = [_interval(mean), f"n = {mean.patients}" if mean.patients < patients else ""]
    return {"text": f"{mean.mean:.2f}", "below": ", ".join(filter(None, below))}


def _score_row(cohort: CohortView, member: CohortMember, columns: list[ScoreColumn]) -> dict[str, Any]:
    cells = [
        {"text": f"{score:.2f}", "score": round(score, 2), "href": column.links[member.id]}
        if (score := column.scores.get(member.id)) is not None
        else {"text": "–"}
        for column in columns
    ]
    if not any("score" in cell for cell in cells):
        cells = [{"text": _why_unscored(cohort, member), "span": len(columns)}]
    return {"id": member.id, "code": member.code, "cells": cells}


def _why_unscored(cohort: CohortView, member: CohortMember) -> str:
    if member.summary is None:
        return "Being gathered…"
    if member.summary.failed:
        return "The results could not be read."
    if not member.analyses:
        return " ".join(member.summary.remarks) or "Not analysed yet."
    if cohort.reference == "onset" and not member.analyses[0].onset_channels:
        return "No analysed channel is named as an onset contact."
    return (
        "No EEG in this period." if cohort.reference == "onset" else "No resected contacts, or no EEG in this period."
    )


def patient_table(
    cohort: CohortView, families: list[list[Any]], titles: list[str], rows: list[dict[str, Any]], **words: Any
) -> Drawing:
    """assets/shell/cohort.js builds it from the data, since thousands of cells as components would take seconds."""
    data = json.dumps({"families": families, "titles": titles, "rows": rows})
    table = html.Div(className="table cohort-table", tabIndex=0, **attributes(cohort_table=data))
    notes = [*words.pop("notes", ()), *cohort.repeat_notes]
    return Drawing(content=table, incomplete=cohort.incomplete, notes=notes, **words)


SCORES = Panel("cohort-scores", "Which measures point to the known contacts?", draw_scores, COHORT_KEYS)
SCORE_TABLE = Panel("cohort-table", "Each patient's AUC", draw_table, COHORT_KEYS)
