"""Saved settings, runs, summaries and statistics across patients."""

import csv
import io
import math

import pytest
from scipy import stats

from compute.errors import InputError
from compute.findings.cohort import AnalysisSummary, mean_score, rows_to_keep
from compute.findings.rows import Finding
from compute.jobs.analysis.settings import Settings
from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.cohort.queue import QueuedPatientRow, queued_patients
from dashboard.catalog.cohort.saved_settings import delete_saved_settings, save_settings, saved_settings
from dashboard.catalog.marks import content_of, save_mark
from dashboard.catalog.projects import add_project, move_patient
from dashboard.pages.cohort.choices import CohortView
from dashboard.pages.cohort.running import draw_progress
from dashboard.pages.cohort.scores import draw_scores
from dashboard.server import create_app
from dashboard.services.analyses.findings import findings_csv
from dashboard.services.cohort import runs
from dashboard.services.cohort.members import as_ranges, cohort_members
from dashboard.services.cohort.summaries import stored_summaries, summarise
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import delete_patient
from dashboard.services.view_state import ViewState
from tests.bids import take_in, write_data_set
from tests.patients import analyse
from tests.processes import wait_until

QUICK = Settings(estimator="granger", window=4)


def add_patients(workspace, tmp_path, count, task="ictal"):
    root = write_data_set(tmp_path / "set", count, (task,), seconds=48)
    return [line.patient_id for line in take_in(workspace, root).subjects]


def flow_scores(workspace):
    (column,) = (each for each in CohortView(ViewState(workspace, None, {})).columns if each.title == "Flow")
    return column.scores


def test_the_interval_is_students_over_patients():
    scores = [0.6, 0.7, 0.75, 0.65]
    mean = mean_score([*scores, None])
    assert (mean.patients, mean.mean) == (4, pytest.approx(0.675))
    assert (mean.low, mean.high) == pytest.approx(stats.ttest_1samp(scores, 0).confidence_interval())
    assert math.isnan(mean_score([0.9, 1.0]).low)
    assert math.isnan(mean_score([1.0, 1.0, 1.0]).low)
    assert mean_score([1.0, 1.0, 0.7]).high == 1


def test_a_patients_verdicts_follow_from_their_rows():
    ranking = {"finding": "ranking", "measure": "te.net"}
    types = {"finding": "areas", "measure": "te.configuration", "significant": True}
    sides = {"finding": "hemispheres", "measure": "te.net"}
    rows = [
        *(
            Finding(**ranking, period="ictal", source=name, value=v)
            for name, v in (("A", 1), ("B", 2), ("C", math.nan))
        ),
        *(Finding(**ranking, period="inter-ictal", source=name, value=1) for name in "BA"),
        *(Finding(finding="drop", measure="te.net", value=t, significant=abs(t) > 3) for t in (5, -5, 1)),
        *(Finding(**types, period="ictal", value=number) for number in (2, 2, 1)),
        *(Finding(**types, period="pre-ictal", value=number) for number in (2, 1)),
        Finding(**sides, period="ictal", source="Left", target="Right", value=-1, significant=False),
        Finding(**sides, period="ictal", source="Right", target="Left", value=1, significant=True),
        Finding(**sides, period="pre-ictal", source="Right", target="Left", value=1, significant=False),
    ]
    about = {"id": 1, "estimator": "te_kernel", "settings": {}, "out_of_date": False, "onset_side": None}
    summary = AnalysisSummary(**about, channels=3, onset_channels=("B",), rows=rows_to_keep(rows), sentences={})
    periods = ("ictal", "pre-ictal", "inter-ictal")
    assert [summary.focus_found("te.net", period) for period in periods] == [True, None, None]
    assert summary.falls("te.net") == (1, 3)
    assert [summary.configuration("te", period) for period in periods] == ["type 2", "mixed", None]
    assert [summary.driving_side("te", period) for period in periods] == ["right", "neither", None]


def test_a_summary_follows_the_marks_and_goes_with_its_patient(workspace, tmp_path):
    first, second = add_patients(workspace, tmp_path, 2)
    for patient, window in ((first, 4), (second, 2)):
        analyse(workspace, patient, estimator="granger", window=window)
        summarise(workspace, patient)
    assert flow_scores(workspace) == {first: 1, second: 1}
    assert "they differ in window" in str(draw_scores(ViewState(workspace, None, {})).content)
    mark = load_patient(workspace, first).seizures[0].row
    others = ("LA1", "LA2", "LA5", "LA6", "LA7", "LA8", "RA1")
    save_mark(workspace.catalog, first, mark.id, content_of(mark).model_copy(update={"channels": others}), mark.version)
    assert stored_summaries(workspace, [first]) == {first: None}
    summarise(workspace, first)
    assert flow_scores(workspace) == {first: 0, second: 1}

    key = f"{load_patient(workspace, first).timeline.sources[0].digest}/cohort/{first}"
    assert workspace.cache.get(key)
    delete_patient(workspace, first)
    assert (workspace.cache.get(key), flow_scores(workspace)) == (None, {second: 1})


def test_nothing_of_another_project_shows_or_runs(workspace, tmp_path):
    ours, theirs = add_patients(workspace, tmp_path, 2)
    add_project(workspace.catalog, "Other")
    move_patient(workspace.catalog, theirs, 2)
    with acting_as(Actor("olga", "clinician", projects={2: "clinician"})):
        save_settings(workspace.catalog, "Theirs", QUICK)
    assert [member.id for member in cohort_members(workspace, {})] == [ours]
    with acting_as(Actor("cleo", "clinician", projects={1: "clinician"})):
        for query in ({"patients": as_ranges([ours, theirs])}, {"project": "2"}):
            assert [member.id for member in cohort_members(workspace, query)] == [ours]
        assert not saved_settings(workspace.catalog)
        with pytest.raises(InputError, match="no longer exist"):
            delete_saved_settings(workspace.catalog, 1)
        with pytest.raises(InputError, match="no patient number"):
            runs.start_run(workspace, [ours, theirs], "Quick", QUICK)
        save_settings(workspace.catalog, "Ours", QUICK.changed(channels=("LA1", "LA2"), span=(0, 9)))
        assert runs.settings_on_offer(workspace)["saved-2"] == ("Ours", QUICK)
        with pytest.raises(InputError, match="already saved"):
            save_settings(workspace.catalog, " ours", QUICK)
    assert not queued_patients(workspace.catalog, [ours, theirs])


def test_a_queue_left_by_a_restart_goes_on_one_patient_at_a_time(workspace, tmp_path, monkeypatch):
    patients = add_patients(workspace, tmp_path, 3, "rest")
    with workspace.catalog.write() as session:
        for position, patient in enumerate(patients):
            settings = QUICK.changed(window=60 if position == 1 else 4).model_dump(mode="json")
            session.add(
                QueuedPatientRow(patient_id=patient, position=position, title="Q", settings=settings, owner="a")
            )
    submit, others_running = workspace.scheduler.submit, []

    def counting(job_id, *rest, **options):
        if isinstance(job_id, int):  # an analysis
            others_running.append(any(workspace.scheduler.jobs_of(patient) for patient in patients))
        submit(job_id, *rest, **options)

    monkeypatch.setattr(workspace.scheduler, "submit", counting)
    runs.resume_runs(workspace)
    wait_until(lambda: queued_patients(workspace.catalog, patients)[-1].state != "waiting", 300)
    rows = queued_patients(workspace.catalog, patients)
    assert ([row.state for row in rows], others_running) == (["done", "skipped", "done"], [False, False])
    assert "longest unbroken stretch of EEG is 48 s" in rows[1].reason
    assert load_patient(workspace, patients[0]).analyses[0].owner == "a"
    assert stored_summaries(workspace, patients)[patients[2]].analyses[0].estimator == "granger"
    runs.stop_run(workspace, patients)
    assert not queued_patients(workspace.catalog, patients)


def test_on_a_nearly_full_disk_the_screen_finishes_and_the_csv_is_whole(workspace, tmp_path, monkeypatch):
    (patient,) = add_patients(workspace, tmp_path, 1)
    analyse(workspace, patient, estimator="granger", window=4)
    monkeypatch.setattr("compute.limits.SPARE_DISK_BYTES", 10**18)
    view = ViewState(workspace, None, {})
    draw_progress(view)
    assert "refresh" not in str(draw_progress(view).content)
    assert flow_scores(workspace) == {patient: 1}
    assert b"granger.outflow.auc_flow" in create_app(workspace).server.test_client().get("/api/cohort/scores.csv").data
    key = f"{load_patient(workspace, patient).timeline.sources[0].digest}/cohort/{patient}"
    assert workspace.cache.get(key)
    delete_patient(workspace, patient)
    assert workspace.cache.get(key) is None


def test_a_cohort_keeps_to_its_run_and_says_who_differs(workspace, tmp_path):
    first, second, outside = patients = add_patients(workspace, tmp_path, 3, "rest")
    client, view = create_app(workspace).server.test_client(), ViewState(workspace, None, {})

    def analyses_in(table):
        rows = csv.DictReader(io.StringIO(table.decode("utf-8-sig")))
        return {int(row["patient"]): int(row["analysis"]) for row in rows if row["analysis"]}

    def used():
        for patient in patients:
            summarise(workspace, patient)
        shown = {member.id: member.analysis("granger").id for member in CohortView(view).members}
        assert analyses_in(client.get("/api/cohort/findings.csv").data) == shown
        return shown

    runs.start_run(workspace, [first, second], "Quick", QUICK)
    wait_until(lambda: all(row.state == "done" for row in queued_patients(workspace.catalog, patients)), 300)
    of_run = {row.patient_id: row.analysis_id for row in queued_patients(workspace.catalog, patients)}
    trial = analyse(workspace, first, estimator="granger", window=4, channels=("LA1", "LA2", "LA3"))
    own = analyse(workspace, outside, estimator="granger", window=2, span=(0, 24))
    assert used() == {**of_run, outside: own}
    assert analyses_in(b"".join(findings_csv(workspace, [first]))) == {first: trial}
    differences = CohortView(view).differences()
    assert list(differences) == [first, outside]
    assert differences[first][0].startswith(f"Analysis {of_run[first]} is used here, and not their later one, {trial}.")
    assert differences[outside] == [
        f"Analysis {own} covers only a span of their EEG.",
        f"Analysis {own} is their latest, and not from the run.",
        f"Analysis {own} differs from the others in window.",
    ]
    assert "2 patients differ" in str(draw_progress(view).content)

    runs.stop_run(workspace, patients)
    assert used() == {first: trial, second: of_run[second], outside: own}
    good = CohortView(view).members[1].analyses[0].channels
    assert CohortView(view).differences()[first] == [f"Analysis {trial} covers only 3 of their {good} good channels."]
