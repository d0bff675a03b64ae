import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dashboard.catalog.actor import Actor, NotAllowedError, current_actor, require
from dashboard.catalog.cohort.queue import queued_patients
from dashboard.catalog.patients import list_patients
from dashboard.services.cohort.runs import start_run
from dashboard.services.lab.health import start_chores
from dashboard.services.workspace import Workspace
from tests.patients import add_files, write_recording
from tests.processes import wait_until


def test_a_thread_with_no_actor_sees_nobody_and_may_do_nothing(workspace, tmp_path):
    add_files(workspace, write_recording(tmp_path / "a.edf"))
    assert list_patients(workspace.catalog)
    with ThreadPoolExecutor(1) as pool:
        assert not pool.submit(list_patients, workspace.catalog).result()
        for refused in (lambda: require("viewer"), lambda: add_files(workspace, tmp_path / "a.edf", code="P-2")):
            with pytest.raises(NotAllowedError):
                pool.submit(refused).result()


def test_work_asked_for_while_its_thread_is_busy_is_done_once_more_by_its_own_actor(workspace):
    names, go = [], threading.Event()

    def work():
        names.append(current_actor.get().name)
        go.wait(60)

    workspace.threads.start("work", work)
    wait_until(lambda: names)
    for _ in range(3):
        workspace.threads.start("work", work, Actor("ada", "viewer"))
    go.set()
    wait_until(lambda: "work" not in {thread.name for thread in threading.enumerate()})
    assert names == ["", "ada"]


def test_closing_ends_every_thread_and_leaves_a_cohorts_run_to_go_on(data_folder, tmp_path):
    before = set(threading.enumerate())
    with Workspace(data_folder) as workspace:
        workspace.scheduler.runner.capacity = 0
        patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
        start_chores(workspace)
        start_run(workspace, [patient], "Usual", None)
        wait_until(lambda: queued_patients(workspace.catalog, [patient])[0].analysis_id)
    assert set(threading.enumerate()) <= before
    with Workspace(data_folder) as workspace:
        assert [row.state for row in queued_patients(workspace.catalog, [patient])] == ["waiting"]
