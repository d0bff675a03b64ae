"""Walks every route and callback that the application has, whoever added it."""

import json
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from compute.findings.areas.layout import Layout
from dashboard.catalog.agenda import save_view
from dashboard.catalog.layouts import save_layout
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.catalog.patients import list_patients
from dashboard.catalog.projects import rename_project, working_in
from dashboard.pages.screens import PANELS
from dashboard.server import assets_folder, create_app
from dashboard.services.patient_bin import bin_patient, restore_patient
from dashboard.services.workspace import Workspace
from tests.lab.people import CALLBACKS, add_member, add_people, log_in, screen_call
from tests.lab.walking import callback_requests, pages, route_requests, screen_paths, server_callbacks
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import wait_until

CODE, FILE, PROJECT = "Secret-Code", "Secret Filename", "SecretProject"
TALK = f"/api/presentations/{'a' * 16}"
PUBLIC = {"/healthz", "/readyz", "/login", "/assets/css/base.css", "/assets/css/lab.css", "/assets/logo.svg"}
READING = {"GET", "HEAD", "OPTIONS"}
OPEN_TO_VIEWERS = {
    CALLBACKS,
    *("log_in", "log_out", "session", "change_password"),
    *("present", "stop_presenting", "note_saved_figure", "export_report", "report_progress"),
}
"""The endpoints that take a viewer's POST. None changes anything of the lab's."""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    root = tmp_path_factory.mktemp("doors")
    with Workspace(root / "data") as workspace:
        patient = add_files(workspace, write_recording(root / f"{FILE}.edf"), code=CODE)
        add_marks(workspace.catalog, patient, [MarkContent(recording_id=1, onset=50, end=60, note="Secret note")])
        analyse(workspace, patient, window=4)
        save_view(workspace.catalog, patient, "Secret view", f"/patients/{patient}/flow")
        save_layout(workspace.catalog, "Secret template", Layout())
        add_people(workspace.catalog)
        rename_project(workspace.catalog, 1, PROJECT)
        add_member(workspace.catalog, "otto", Other="admin")
        add_member(workspace.catalog, "max", Other="clinician", **{PROJECT: "viewer"})
        with working_in(workspace.catalog, "Other"):
            add_files(workspace, write_recording(root / "b.edf", driven_noise(seconds=20)), code="Own-Code")
        app = create_app(workspace)
        calls = list(callback_requests(app, list(pages(log_in(app, "ada"), patient))))
        assert {output for output, _ in calls} == set(server_callbacks(app))
        wait_until(
            lambda: not any(workspace.scheduler.jobs_of(row.id) for row in list_patients(workspace.catalog)),
            300,
            "the onset that its screen began",
        )
        yield SimpleNamespace(workspace=workspace, app=app, calls=calls, routes=list(route_requests(app)))


def stored(workspace):
    """All rows and files, less what only notes who came by, and cached views."""
    with closing(sqlite3.connect(workspace.catalog.path)) as catalog:
        rows = [
            row for row in catalog.iterdump() if not row.startswith(('INSERT INTO "audit"', 'INSERT INTO "logins"'))
        ]
    files = {path.relative_to(workspace.folder): path for path in workspace.folder.rglob("*") if path.is_file()}
    kept = [name for name in files if not name.parts[0].startswith(("cache", "catalog"))]
    return rows, {name: files[name].read_bytes() for name in kept}


def test_a_stranger_gets_nothing_but_the_login(lab):
    before, client = stored(lab.workspace), lab.app.server.test_client()
    assets = [f"/assets/{path.relative_to(assets_folder()).as_posix()}" for path in assets_folder().rglob("*.*")]
    asked = [(method, path) for method, path, _ in lab.routes]
    asked += [("GET", path) for path in (*assets, *screen_paths(1), "/login/../api/session", "/healthz/x")]
    for cookie in ("", "made-up"):
        client.set_cookie("ictaflow_login", cookie)
        for method, path in asked:
            response = client.open(path, method=method, json={})
            assert CODE not in response.text
            if path in PUBLIC:
                continue
            if response.status_code == 302:
                assert method in READING, path
                assert not path.startswith("/api/")
                assert response.location.startswith("/login"), path
            else:
                assert response.status_code == 401, (method, path)
                assert method == "HEAD" or response.json == {"error": "Log in first."}
        for output, call in lab.calls:
            assert client.post(CALLBACKS, json=call).json == {"error": "Log in first."}, output
    assert [client.get(path).status_code for path in PUBLIC] == [200] * len(PUBLIC)
    assert stored(lab.workspace) == before


@pytest.mark.parametrize(
    "forgery",
    [
        {"HTTP_X_CSRFTOKEN": ""},
        {"HTTP_X_CSRFTOKEN": "0" * 64},
        {"HTTP_ORIGIN": "http://elsewhere.test"},
        {"HTTP_ORIGIN": "http://localhost:1"},
        {"HTTP_ORIGIN": "null"},
        {"HTTP_SEC_FETCH_SITE": "cross-site", "HTTP_SEC_FETCH_MODE": "navigate"},
    ],
)
def test_a_forged_request_fails_though_it_carries_an_administrators_cookie(lab, forgery):
    client = log_in(lab.app, "ada")
    client.environ_base.update(forgery)
    before = stored(lab.workspace)
    for method, path, _ in lab.routes:
        if method not in READING and (path != "/login" or "HTTP_X_CSRFTOKEN" not in forgery):
            assert client.open(path, method=method, json={}).status_code == 403, (method, path)
    for output, call in lab.calls:
        assert client.post(CALLBACKS, json=call).status_code == 403, output
    assert stored(lab.workspace) == before


def test_a_clinician_gets_nothing_of_an_administrators(lab):
    client = log_in(lab.app, "cleo")
    for method, path, _ in lab.routes:
        if path.startswith(("/api/accounts", "/api/audit", "/api/projects")) and method != "OPTIONS":
            assert client.open(path, method=method, json={}).status_code == 403, path
    theirs = [call for _, call in lab.calls if any(word in str(call["inputs"]) for word in ("/accounts", "audit"))]
    assert len(theirs) >= 3
    for call in theirs:
        assert "Only an administrator" in client.post(CALLBACKS, json=call).text


def without_secrets(call):
    """The same call from somebody who was never shown the page, so that an echo cannot pass for a leak."""
    return json.loads(json.dumps(call).replace("Secret", "Guessed"))


def walk(lab, client, skipped=()):
    """Every callback's and route's answer, by what was asked. It ends with logging out."""
    answers = [(output, client.post(CALLBACKS, json=without_secrets(call))) for output, call in lab.calls]
    for method, path, _ in sorted(lab.routes, key=lambda route: route[2] == "log_out"):
        if method != "HEAD" and not path.endswith(("/plotly.js", CALLBACKS, *skipped)):
            answers.append((f"{method} {path}", client.open(path, method=method, json={"project": "Other"})))
    return answers


def test_a_member_of_another_project_sees_and_changes_nothing(lab):
    cleo, otto = log_in(lab.app, "cleo"), log_in(lab.app, "otto")
    cleo.put(TALK, json={"address": "/patients/1/flow?source=Secret"})
    assert "Secret" in log_in(lab.app, "vic").get(TALK).text
    before = stored(lab.workspace)
    own = json.dumps([parts for _, parts in pages(otto, 2)])
    assert "Own-Code" in own
    assert "Secret" not in own
    assert otto.get(f"/follow/{'a' * 16}").location.startswith("/agenda")
    for asked, answer in walk(lab, otto):
        assert answer.status_code < 500, asked
        assert b"Secret" not in answer.data, asked
        assert b"cleo" not in answer.data or TALK in asked, asked
        if "/patients/1/" in asked and answer.data:  # Flask answers OPTIONS itself, with nothing
            assert answer.status_code == 404, asked
    assert stored(lab.workspace) == before


def test_a_patient_in_the_bin_shows_only_there(lab):
    bin_patient(lab.workspace, 1)
    try:
        answers = walk(lab, log_in(lab.app, "vic"))
        assert not [asked for asked, answer in answers if CODE.encode() in answer.data]
        shown = pages(log_in(lab.app, "cleo"), 1)
        assert not [view for view, parts in shown if CODE in json.dumps(parts)]
        assert CODE in log_in(lab.app, "cleo").post(CALLBACKS, json=screen_call("/bin")).text
    finally:
        restore_patient(lab.workspace, 1)


def test_a_clinician_elsewhere_is_only_a_viewer_here_and_a_viewer_sees_no_files_name(lab):
    cleo, client = log_in(lab.app, "cleo"), log_in(lab.app, "max")
    before = stored(lab.workspace)
    for path in ("traces/stay", "seizures", "seizures.csv", "tables/summary-recordings.csv"):
        assert FILE in cleo.get(f"/api/patients/1/{path}").text  # first, so that whatever is kept in memory has it
        assert "recording 1" in client.get(f"/api/patients/1/{path}").text
    answers = [(name, client.get(f"/api/patients/1/tables/{name}.csv")) for name in PANELS]
    answers += walk(lab, client, skipped=["report.pdf"])  # test_file_names.py reads that
    assert any(CODE.encode() in answer.data for _, answer in answers)
    for asked, answer in answers:
        assert FILE.encode() not in answer.data, asked
    assert stored(lab.workspace) == before


def test_a_viewer_changes_nothing_where_a_clinician_does(lab):
    client = log_in(lab.app, "vic")
    before = stored(lab.workspace)
    answers = [client.post(CALLBACKS, json=call) for _, call in lab.calls]
    assert {answer.status_code for answer in answers} <= {200, 204}
    assert any(CODE in answer.text for answer in answers)
    assert any("Only a clinician" in answer.text for answer in answers)
    for method, path, endpoint in sorted(lab.routes, key=lambda route: route[2] == "log_out"):
        status = client.open(path, method=method, json={}).status_code
        if method in READING:
            assert status < 500, (method, path)
        elif endpoint not in OPEN_TO_VIEWERS:
            assert status == 403, (method, path)
    assert stored(lab.workspace) == before

    client = log_in(lab.app, "cleo")
    before = stored(lab.workspace)[0]
    for _, call in lab.calls:
        client.post(CALLBACKS, json=call)
    assert stored(lab.workspace)[0] != before
