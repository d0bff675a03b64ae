"""Real patients, taken through what a clinic does to them, read the same wherever they are read."""

import json

import numpy as np
import pytest

from compute.findings.onset.summary import leading_channels, sentences
from compute.findings.questions.registry import QUESTIONS
from compute.findings.seizures.periods import FIRST_PERIOD, PERIOD_TITLES
from compute.words import listed
from dashboard.catalog.montages import set_onset_montage
from dashboard.services.analyses.findings import patient_findings
from dashboard.services.onsets import complete_onsets, patient_onsets
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import add_more_marks, cut_short, mark_bad, set_marks
from tests.outlets import cohort_answers, cohort_cells, drawn, report_text, rows_of, screen_answers
from tests.patients import add_files, analyse

PT01_ONSET = ["ATT1-ATT2", "AD1-AD2", "AD3-AD4", "PD1-PD2", "PD3-PD4"]
"""As they are saved from the bipolar montage."""


@pytest.mark.parametrize(
    ("file", "seizure", "montage", "bad", "spoilt", "counted"),
    [
        ("recordings/pt01_seizure_14ch.edf", (10, None), "recorded", "PD3", ("MLT4", 25, 27), 9),
        ("recordings/pt01_seizure_14ch.edf", (10, None), "bipolar", "PD3", ("MLT4", 25, 27), 4),
        ("seizures/depth20_seizure.edf", (22, 50), "average", "Pp4", ("Dp5", 35, 37), 6),
    ],
)
def test_screens_report_cohort_and_findings_agree(workspace, shared, file, seizure, montage, bad, spoilt, counted):
    truth = json.loads((shared / "seizures/truth.json").read_text())
    onset = truth["depth20_seizure.edf"]["onset_channels"] if "depth20" in file else PT01_ONSET
    patient_id = add_files(workspace, shared / file, code=f"{bad} {montage}")
    set_marks(workspace, patient_id, [seizure], channels=onset)
    set_onset_montage(workspace.catalog, patient_id, montage)
    analysis_id = analyse(workspace, patient_id, window=1.28, montage=montage)
    mark_bad(workspace, patient_id, bad)
    add_more_marks(workspace, patient_id, [spoilt[1:]], kind="artefact", channels=spoilt[:1])
    cut_short(workspace, patient_id, window=2.56)
    view = ViewState(workspace, patient_id, {})
    assert complete_onsets(workspace, [view.patient]) == []
    assert view.analysis_id == analysis_id
    report, rows = report_text(view), patient_findings(workspace, view.patient)
    assert {row.analysis for row in rows} == {analysis_id, None}

    on_screen, in_cohort = screen_answers(view), cohort_answers(workspace, patient_id)
    assert {question.words for question in QUESTIONS if question.name in ("links", "ranking")} <= set(on_screen)
    for question in QUESTIONS:
        was_tested = any(row.significant is not None for row in rows if row.finding == question.name)
        assert was_tested == (question.words in on_screen)
        assert on_screen.get(question.words, in_cohort[question.words]) == in_cohort[question.words]
        assert (f"{question.words} {in_cohort[question.words]}" in report) == was_tested
    headlines = {drawn(view, panel).headline for panel in ("links-verdict", "ranking-verdict", "area-values")}
    assert headlines <= set(in_cohort.values())
    coupled = {
        frozenset((row.source, row.target))
        for row in rows
        if (row.finding, row.measure, row.significant) == ("links", "te", True)
    }
    assert {frozenset((row["from"], row["to"])) for row in rows_of(drawn(view, "graph", links=100))} == coupled
    assert f"{len(coupled)} pairs are coupled" in drawn(view, "links-verdict").headline

    early = {(row.measure, row.source): row.value for row in rows if row.period == FIRST_PERIOD}
    ranked = rows_of(drawn(view, "ranking-early-ictal"))
    assert [row["Outflow (bits)"] for row in ranked] == pytest.approx(
        [early["te.outflow", r["channel"]] for r in ranked]
    )
    scores = cohort_cells(workspace, patient_id, "cohort-table")
    flow, line_length = rows_of(drawn(view, "agreement", period=FIRST_PERIOD))
    for title, shown, measure in (
        ("Flow", flow["Onset AUC, flow"], "te.outflow.auc_flow"),
        ("Baseline", flow["Onset AUC, bias"], "te.outflow.auc_baseline"),
        ("Line length", line_length["Onset AUC, as estimated"], "line_length.auc_estimate"),
    ):
        assert {f"{shown:.2f}", *(text for (_, own), text in scores.items() if own == title)} == {
            f"{early[measure, None]:.2f}"
        }
    leaders = next(row for row in rows_of(drawn(view, "leaders")) if row["Period"] == PERIOD_TITLES[FIRST_PERIOD])
    assert f"Outflow {leaders['Highest']} {flow['Onset AUC, flow']:g} " in report

    measured = patient_onsets(workspace, view.patient).read(1)
    marked = {row["channel"] for row in rows_of(drawn(view, "onset-markers")) if row["onset channel"] == "yes"}
    assert marked == {row["channel"] for row in ranked if row["onset channel"] == "yes"}
    assert (len(marked), int(view.subject.onset.sum())) == (counted, counted)
    assert all(said in report and said in str(drawn(view, "onset-summary").content) for said in sentences(measured))
    assert ("signs disagree" in report.lower()) == (not leading_channels(measured))
    assert listed(leading_channels(measured), 5) in report
    recruited = [row.value for row in rows if row.measure == "recruited"]
    np.testing.assert_array_equal(np.array(recruited, dtype=float), measured.recruited)
