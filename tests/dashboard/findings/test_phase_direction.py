"""What the screens and the rows say of phase direction, with a rhythm and without; and Wagner's hemisphere figures."""

import numpy as np
import pytest

from compute.errors import InputError
from compute.findings.questions.registry import QUESTIONS
from compute.jobs.analysis import planning
from compute.jobs.analysis.plan import REGULARITY, arrays_for
from dashboard.pages.screens import PANELS
from dashboard.panels.cautions import cautions
from dashboard.report.methods import _flow_methods
from dashboard.services.analyses.findings import analysis_findings
from dashboard.services.analyses.running import add_baseline
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import EVENTS, LABELS, SECONDS, add_patient, set_marks
from tests.patients import add_files, analyse, write_recording
from tests.processes import wait_until
from tests.validation.rhythms import oscillators

PHASE = {"estimator": "phase", "parameters": {}, "window": 5.12, "reversal": True}
PERIODS = {"preictal": "1", "postictal": "0.5", "horizon": "1"}


def direction_of(workspace, patient_id):
    return ViewState(workspace, patient_id, {"output": "direction", **PERIODS})


def rows_on_direction(view):
    return [row for row in analysis_findings(view.analysis) if row.measure.startswith("direction")]


def add_rhythmic(workspace, folder, code):
    """LT1 drives RT1, and the other channels are noise."""
    random = np.random.default_rng(0)
    samples = random.standard_normal((len(LABELS), 1800 * 200))
    samples[[0, 4]] += 5 * oscillators(samples.shape[1], random, (0, 6), rate=200)
    patient_id = add_files(workspace, write_recording(folder / "rhythms.edf", samples, labels=LABELS), code=code)
    analyse(workspace, patient_id, **PHASE | {"window": 20.48})
    return patient_id


def test_without_a_rhythm_every_verdict_gives_way_to_the_reason(workspace, tmp_path):
    patient_id = add_patient(workspace, tmp_path, code="No rhythm", **PHASE)
    set_marks(workspace, patient_id, EVENTS, channels=("LT1",))
    view = direction_of(workspace, patient_id)
    (reason,) = {question.ask(view.subject).sentence for question in QUESTIONS}
    assert "could not be tested without a steady rhythm" in reason
    assert any("cannot be trusted" in note for note in cautions(view))
    assert {row.significant for row in rows_on_direction(view)} == {None}
    assert not any("auc" in row.measure for row in rows_on_direction(view))
    for name in ("ranking", "ranking-inter-ictal", "leaders", "row-sums"):
        with pytest.raises(InputError, match="steady rhythm"):
            PANELS[name].draw(view)
        assert PANELS[name].draw(view.changed(values="estimate")).table.rows
    assert QUESTIONS[0].ask(view.changed(output="coherence").subject).is_tested
    assert "without time reversal" not in _flow_methods(view.changed(output="coherence"))


def test_only_the_channels_with_a_rhythm_are_tested_and_they_are_named(workspace, tmp_path):
    view = direction_of(workspace, add_rhythmic(workspace, tmp_path, "Rhythms"))
    links = QUESTIONS[0].ask(view.subject)
    assert "1 link is directed: LT1 → RT1." in links.sentence
    assert "only channels with a steady rhythm" in links.sentence
    assert " ".join([links.sentence, *cautions(view)]).count("LT1 and RT1, 100% of the time") == 1
    assert {row.source for row in links.rows if row.significant is not None} == {"LT1", "RT1"}
    assert "The left side sends more" in PANELS["hemispheres"].draw(view).headline
    assert [row[0] for row in PANELS["row-sums"].draw(view).table.rows] == ["LT1", "RT1"]
    for values, cells in (("flow", 2), ("estimate", 30)):
        assert np.isfinite(PANELS["matrix"].draw(view.changed(values=values)).figure.data[0].z).sum() == cells


def test_an_analysis_that_stored_no_rhythm_gives_no_verdict_until_it_is_repeated(workspace, tmp_path, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(
            planning, "arrays_for", lambda each: {k: v for k, v in arrays_for(each).items() if k != REGULARITY}
        )
        view = direction_of(workspace, add_rhythmic(workspace, tmp_path, "Earlier"))
    assert "rhythms" in view.analysis.out_of_date
    assert not QUESTIONS[0].ask(view.subject).is_tested
    assert any("did not measure rhythm" in note for note in cautions(view))
    assert {row.significant for row in rows_on_direction(view)} == {None}
    again = add_baseline(workspace, view.patient_id, view.analysis_id)
    wait_until(lambda: workspace.scheduler.progress(again) is None)
    assert "LT1 → RT1" in QUESTIONS[0].ask(view.changed(analysis=again).subject).sentence


def test_summed_flow_has_the_intervals_of_the_rankings_test_and_one_way_flow_says_what_it_is(workspace, patient_id):
    view = ViewState(workspace, patient_id, {"measure": "net"})
    sums, ranked = PANELS["row-sums"].draw(view), PANELS["ranking-inter-ictal"].draw(view)
    intervals = np.array([row[3:6] for row in sums.table.rows])
    assert intervals == pytest.approx(5 * np.array([row[3:6] for row in ranked.table.rows]), abs=1e-6)
    assert intervals[:, 0] == pytest.approx([row[2] for row in sums.table.rows], abs=1e-6)
    assert [row[0] for row in sums.table.rows if row[6] == "yes"] == ["LT1"]
    assert sums.figure.data[0].error_x.arrayminus == pytest.approx(intervals[:, 0] - intervals[:, 1])
    assert sums.table.rows[0][-2:] == [pytest.approx(SECONDS / 60, abs=0.05), ""]

    def one_way(values):
        rows = PANELS["hemispheres"].draw(view.changed(values=values)).table.rows
        return {row[0]: np.array(row[1:]) for row in rows if row[0].startswith("One-way")}

    flow, (bias,) = one_way("flow"), one_way("baseline").values()
    assert list(flow) == [f"One-way flow within the side, {kind} (bits)" for kind in ("as estimated", "less its bias")]
    estimated, less_bias = flow.values()
    assert less_bias == pytest.approx(estimated - bias)
