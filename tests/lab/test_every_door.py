"""Walks every route and callback that the application has, whoever added it."""

import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from dashboard.catalog.agenda import save_view
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.server import assets_folder, create_app
from dashboard.services.workspace import Workspace
from tests.lab.people import CALLBACKS, add_people, log_in
from tests.lab.walking import callback_requests, pages, route_requests, screen_paths, server_callbacks
from tests.patients import add_files, analyse, write_recording

CODE = "Secret-Code"
PUBLIC = {"/healthz", "/readyz", "/login", "/assets/css/base.css", "/assets/css/lab.css", "/assets/logo.svg"}
READING = {"GET", "HEAD", "OPTIONS"}
OPEN_TO_VIEWERS = {
    CALLBACKS,
    *("log_in", "log_out", "session", "change_password"),
    *("present", "stop_presenting", "note_saved_figure"),
}
"""The endpoints that take a viewer's POST. None changes anything of the lab's."""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    root = tmp_path_factory.mktemp("doors")
    with Workspace(root / "data") as workspace:
        patient = add_files(workspace, write_recording(root / "a.edf"), code=CODE)
        add_marks(workspace.catalog, patient, [MarkContent(recording_id=1, onset=50, end=60)])
        analyse(workspace, patient, window=4)
        save_view(workspace.catalog, patient, "First", f"/patients/{patient}/flow")
        add_people(workspace.catalog)
        app = create_app(workspace)
        calls = list(callback_requests(app, list(pages(log_in(app, "ada"), patient))))
        assert {output for output, _ in calls} == set(server_callbacks(app))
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
        if path.startswith(("/api/accounts", "/api/audit")) and method != "OPTIONS":
            assert client.open(path, method=method, json={}).status_code == 403, path
    theirs = [call for _, call in lab.calls if any(word in str(call["inputs"]) for word in ("/accounts", "audit"))]
    assert len(theirs) >= 3
    for call in theirs:
        assert "Only an administrator" in client.post(CALLBACKS, json=call).text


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
