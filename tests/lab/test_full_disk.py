import errno
import os

import pytest

from compute import limits
from dashboard.services.analyses.running import delete_analysis, resume_analyses, start_analysis
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.lab.faults import small_chunks
from tests.lab.people import CALLBACKS, add_people, log_in, panel_call, parts_of, password_of
from tests.patients import add_files, write_recording
from tests.processes import wait_until


def no_room(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_analyses_and_views_leave_the_spare_room_to_the_catalog(app, workspace, tmp_path, monkeypatch):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    workspace.scheduler.runner.capacity = 0
    analysis = start_analysis(workspace, patient, small_chunks(workspace, patient))
    monkeypatch.setattr(limits, "SPARE_DISK_BYTES", 10**18)
    workspace.scheduler.runner.capacity = 1
    wait_until(lambda: workspace.scheduler.progress(analysis) is None)
    error = load_patient(workspace, patient).analyses[0].error
    assert "disk is too full" in error
    assert not (workspace.folder / "chunks").exists()
    ready = app.server.test_client().get("/readyz")
    assert (ready.status_code, ready.json["disk"], ready.json["redis"]) == (503, "full", "not used")
    workspace.cache.set("a/b", b"a view")
    assert workspace.cache.get("a/b") is None
    jobs = app.server.test_client().post(CALLBACKS, json=panel_call("jobs")).json
    assert [part.get("className") for part in parts_of(jobs) if part.get("children") == error] == ["identifier"]
    delete_analysis(workspace, patient, analysis)


def test_with_no_room_at_all_people_are_told_and_can_log_out(app, workspace, monkeypatch):
    add_people(workspace.catalog, {"vic": "viewer"})
    vic = log_in(app, "vic")
    monkeypatch.setattr(workspace.catalog, "write", no_room)
    assert vic.post("/api/session/end").json == {"leave": "/login"}
    assert vic.get("/api/session").status_code == 401
    refused = vic.post("/login", data={"name": "vic", "password": password_of("vic")})
    assert (refused.status_code, refused.mimetype) == (507, "text/html")
    assert "The disk is full" in refused.text


def test_analyses_are_taken_up_though_the_catalog_cannot_be_written(workspace, tmp_path, monkeypatch):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    workspace.scheduler.runner.capacity = 0
    workspace.scheduler.cancel(analysis := start_analysis(workspace, patient, small_chunks(workspace, patient)))
    monkeypatch.setattr(workspace.catalog, "write", no_room)
    resume_analyses(workspace)
    assert workspace.scheduler.progress(analysis)


@pytest.mark.parametrize("damage", [lambda whole: b"no database" * 500, lambda whole: whole[:5000]])
def test_a_damaged_cache_is_begun_afresh(data_folder, damage):
    Workspace(data_folder).close()
    index = data_folder / "cache" / "cache.db"
    index.write_bytes(damage(index.read_bytes()))
    with Workspace(data_folder) as workspace:
        workspace.cache.set("a/b", b"a view")
        assert workspace.cache.get("a/b") == b"a view"
