"""The links of a clip or a selected span: which test they get, and what each montage lets be said."""

from dataclasses import replace

import numpy as np
import pytest

from compute.files.formats.common.read_cache import close_readers
from compute.findings.questions.links import LINKS
from compute.findings.reference import DEPENDS_ON_REFERENCE, LINES_ONLY
from compute.jobs.scheduler import Priority
from dashboard.services.analyses.running import delete_analysis
from dashboard.services.view_state import NotYetError, ViewState
from tests.dashboard.findings.made_patients import mark_bad
from tests.networks import LABELS, RATE, arrows_in, mark, on_a_reference
from tests.outlets import drawn, rows_of
from tests.patients import add_files, analyse, driven_noise, write_recording


def view_of(workspace, tmp_path, samples, labels=LABELS, **settings):
    patient_id = add_files(workspace, write_recording(tmp_path / "a.edf", samples, RATE, labels))
    analyse(workspace, patient_id, **settings)
    return ViewState(workspace, patient_id, {})


def rotated(view, **query):
    view.changed(**query).rotation_test.complete(Priority.FIRST)
    return view.changed(**query)


def arrowheads(view):
    return sum(np.isnan(trace.x).sum() for trace in drawn(view, "graph").figure.data if trace.fill)


def test_a_shared_reference_couples_unrelated_channels_and_the_graph_draws_lines(workspace, tmp_path):
    view = view_of(workspace, tmp_path, on_a_reference(0, None, seconds=60))
    assert not LINKS.ask(view.subject).is_tested, "five windows, and as yet no rotations"
    answer = LINKS.ask((view := rotated(view)).subject)
    coupled = {(row.source, row.target) for row in answer.rows if row.measure == "te" and row.significant}
    arrows = arrows_in(answer.rows)
    assert arrows < coupled
    assert len(arrows) < len(coupled) / 10
    assert None not in {row.significant for row in answer.rows}
    assert answer.sentence.startswith("From 10:00:00 to 10:01:00, ")
    graph = rows_of(drawn(view, "graph", links=100))
    assert {frozenset((row["from"], row["to"])) for row in graph} == set(map(frozenset, coupled))
    assert arrowheads(view) == len(arrows)


def test_a_selected_span_has_its_own_verdict_and_graph(workspace, tmp_path):
    view = view_of(workspace, tmp_path, on_a_reference(0, during=(20, 30), drives_reference=False))
    inside, outside = rotated(view, span="20_30"), rotated(view, span="36_42")
    assert ("LA1", "RA1") in arrows_in(LINKS.ask(inside.subject).rows)
    verdict = drawn(inside, "links-verdict").headline
    assert "10:00:20 to 10:00:30" in verdict
    assert "LA1 → RA1" in verdict
    assert DEPENDS_ON_REFERENCE in verdict
    assert arrowheads(inside) == len(arrows_in(LINKS.ask(inside.subject).rows))
    assert "→" not in drawn(outside, "links-verdict").headline
    too_short = view.changed(span="20_25.9")
    assert drawn(too_short, "links-verdict").headline == LINKS.too_little
    assert {row["link"] for row in rows_of(drawn(too_short, "graph"))} == {"not tested"}
    assert arrowheads(too_short) == 0


def test_windows_hold_no_mark_and_five_minutes_is_the_longest_span(workspace, tmp_path):
    view = view_of(workspace, tmp_path, driven_noise(2, 310), ["A1", "B1"])
    mark(workspace, view.patient_id, 7, 12.5)
    view = ViewState(workspace, view.patient_id, {})
    assert view.rotation_test is None
    assert len(view.changed(span="5_305").rotation_test.plan.windows) == 60
    starts = view.changed(span="2_17").rotation_test.plan.starts(view.patient.timeline)
    assert starts.tolist() == [2, 4, 7, 9, 12.5, 14.5]


def test_the_common_average_gives_lines_only(workspace, tmp_path):
    view = rotated(view_of(workspace, tmp_path, on_a_reference(0, during=(0, 20), seconds=20), montage="average"))
    answer = LINKS.ask(view.subject)
    assert any(row.significant for row in answer.rows)
    assert {row.significant for row in answer.rows if row.measure == "te.time_reversal"} == {None}
    assert LINES_ONLY in answer.sentence
    assert arrowheads(view) == 0


@pytest.mark.parametrize("seconds", [20, 310])
@pytest.mark.parametrize("labels", [["A1", "A2", "A3", "A4"], ["Fp1-F7", "F7-T7", "T7-P7"]])
def test_two_traces_that_share_a_contact_are_not_tested(workspace, tmp_path, labels, seconds):
    view = view_of(workspace, tmp_path, driven_noise(len(labels), seconds), labels, montage="bipolar", reversal=True)
    rows, (first, _, last) = LINKS.ask((rotated(view) if seconds < 300 else view).subject).rows, view.record.channels
    assert {(row.source, row.target) for row in rows if row.significant is not None} == {(first, last), (last, first)}


def test_the_screen_shows_progress_until_the_test_is_done_and_deleting_stops_it(workspace, tmp_path, monkeypatch):
    view = view_of(workspace, tmp_path, driven_noise(3, 40), ["A1", "B1", "C1"])
    rotated(view, span="0_10")
    monkeypatch.setattr("dashboard.panels.flow.links._PATIENCE", 0.0)
    monkeypatch.setattr(workspace.scheduler, "_feed", lambda: None)
    for span in ("20_30", "0_20"):
        with pytest.raises(NotYetError) as waiting:
            drawn(replace(view, is_on_screen=True), "links-verdict", span=span)
    assert waiting.value.share_done == pytest.approx(0.45)
    assert [len(job.plan.windows) for job in workspace.scheduler.jobs_of(view.patient_id).values()] == [10]
    delete_analysis(workspace, view.patient_id, view.analysis_id)
    assert not workspace.scheduler.jobs_of(view.patient_id)
    assert not list(workspace.folder.glob("chunks/*/*"))


def test_whoever_waits_for_a_deleted_analysis_does_not_start_it_again(workspace, tmp_path, monkeypatch):
    view = view_of(workspace, tmp_path, driven_noise(3, 20), ["A1", "B1", "C1"])
    monkeypatch.setattr(workspace.scheduler, "_feed", lambda: None)
    steps = view.rotation_test.steps(Priority.FIRST, retry=True)
    assert workspace.scheduler.progress(next(steps))
    delete_analysis(workspace, view.patient_id, view.analysis_id)
    assert not list(steps)
    assert not workspace.scheduler.jobs_of(view.patient_id)


def test_a_stored_test_outlasts_a_bad_channel_a_sister_analysis_and_the_raw_file(workspace, tmp_path):
    view = rotated(view_of(workspace, tmp_path, on_a_reference(0, during=(0, 30), seconds=30, drives_reference=False)))
    delete_analysis(workspace, view.patient_id, analyse(workspace, view.patient_id, span=(0, 12)))
    mark_bad(workspace, view.patient_id, "LH2")
    close_readers()
    next(workspace.folder.glob("recordings/*/0")).unlink()
    assert ("LA1", "RA1") in arrows_in(LINKS.ask(ViewState(workspace, view.patient_id, {}).subject).rows)
