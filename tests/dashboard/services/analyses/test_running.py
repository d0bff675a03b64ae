"""Colleagues acting on one analysis, with a runner that never gets to it."""

import threading

import pytest

from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.plan import Plan
from dashboard.catalog.actor import LOCAL_USER, Actor, acting_as, current_actor
from dashboard.pages.flow.status import draw_status
from dashboard.server import create_app
from dashboard.services.analyses.running import (
    cancel_analysis,
    delete_analysis,
    resume_analyses,
    retry_analysis,
    start_analysis,
)
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from tests.lab.faults import small_chunks
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import wait_until


@pytest.fixture
def analysis(workspace, tmp_path):
    workspace.scheduler.runner.capacity = 0
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    return patient, start_analysis(workspace, patient, small_chunks(workspace, patient))


@pytest.mark.parametrize(
    ("first", "step", "second", "states"),
    [
        (cancel_analysis, "cancel", retry_analysis, ["running"]),
        (retry_analysis, "submit", cancel_analysis, ["cancelled"]),
        (retry_analysis, "submit", delete_analysis, []),
    ],
)
def test_the_row_and_the_job_agree_when_two_act_at_once(workspace, analysis, monkeypatch, first, step, second, states):
    colleague = threading.Thread(target=acting_as(LOCAL_USER)(second), args=(workspace, *analysis))
    tell_the_scheduler = getattr(workspace.scheduler, step)

    def after_the_colleague(*arguments, **options):
        colleague.start()
        colleague.join(0.3)  # they get through only if nothing holds them back
        tell_the_scheduler(*arguments, **options)

    monkeypatch.setattr(workspace.scheduler, step, after_the_colleague)
    first(workspace, *analysis)
    colleague.join()
    assert [row.state for row in load_patient(workspace, analysis[0]).analyses] == states
    assert bool(workspace.scheduler.progress(analysis[1])) == (states == ["running"])


def test_a_retry_by_a_colleague_leaves_the_owner(workspace, analysis):
    owner = load_patient(workspace, analysis[0]).analyses[0].owner
    cancel_analysis(workspace, *analysis)
    before = current_actor.set(Actor(f"not {owner}", "clinician"))
    try:
        retry_analysis(workspace, *analysis)
    finally:
        current_actor.reset(before)
    assert load_patient(workspace, analysis[0]).analyses[0].owner == owner


def test_what_a_killed_command_stored_counts_as_progress_though_no_window_is_whole(workspace, tmp_path):
    workspace.scheduler.runner.capacity = 0  # as with a broker and no worker
    patient = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(seconds=12)))
    plan = Plan(**{**dict(small_chunks(workspace, patient)), "targets_a_chunk": 1})
    workspace.scheduler.cancel(analysis := start_analysis(workspace, patient, plan), wait=True)
    job = AnalysisJob(workspace.folder, plan)
    for chunk in job.chunks()[:3]:
        job.store(chunk)

    def status():
        return str(draw_status(ViewState(workspace, patient, {})).content)

    assert "75% is stored" in status()
    assert "Continue" in status()
    assert create_app(workspace).server.test_client().get(f"/api/patients/{patient}/pulse").json["progress"] == [3]
    resume_analyses(workspace)
    wait_until(lambda: "Analysing: 75%" in status())
    workspace.scheduler.runner.capacity = 1
    workspace.scheduler.wait(analysis)
    assert job.result.gathered().all()
