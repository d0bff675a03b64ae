"""Walks every route and callback that the application has, whoever added it."""

import json
import re
import sqlite3
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from dash import Input
from sqlalchemy import select

from dashboard.catalog.tables import PatientRow
from dashboard.catalog.visibility import reaching
from dashboard.pages.screens import PANELS
from dashboard.routes.serving.forms import text_field
from dashboard.server import assets_folder, create_app
from dashboard.services.patient_bin import bin_patient, restore_patient
from dashboard.services.workspace import Workspace
from tests.lab import walked_lab
from tests.lab.people import CALLBACKS, log_in, screen_call
from tests.lab.walked_lab import CODE, FILE, MARK, SLIDE
from tests.lab.walking import (
    all_in_one,
    callback_requests,
    name_of,
    pages,
    route_requests,
    screen_paths,
    server_callbacks,
)
from tests.processes import wait_until

TALK = f"/api/presentations/{walked_lab.TALK}"
PUBLIC = {"/healthz", "/readyz", "/login", "/assets/css/base.css", "/assets/css/lab.css", "/assets/logo.svg"}
READING = {"GET", "HEAD", "OPTIONS"}
OPEN_TO_VIEWERS = {
    CALLBACKS,
    *("log_in", "log_out", "session", "change_password"),
    *("present", "stop_presenting", "note_saved_figure", "export_report", "report_progress"),
}
"""The endpoints that take a viewer's POST. None changes anything of the lab's."""


NEVER_SUCCEED = {"static", "unknown_route"}
"""The endpoints that answer 404 to everybody."""
STORE_NOTHING = {"apply-suggestions", "propose-leaders", "recording-details", "select-patients", "unselect-patients"}
"""The callbacks that have no output and yet only change the page."""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    root = tmp_path_factory.mktemp("doors")
    with Workspace(root / "data") as workspace, pytest.MonkeyPatch.context() as patch:
        patch.setenv("ICTAFLOW_IMPORT_FOLDER", str(root))
        arguments = walked_lab.route_arguments(workspace, walked_lab.fill(workspace, root))
        app = create_app(workspace)
        ada = log_in(app, "ada")
        list(pages(ada, 1))
        wait_until(lambda: not jobs_of_all(workspace), 300, "the onset that its screen began")
        shown = list(pages(ada, 1, walked_lab.VIEWS))
        typed = all_in_one(shown, walked_lab.typed_parts(workspace), {"moved": f"{MARK}-2", "span": "10_30"})
        form = next((view, parts) for view, parts in shown if view["query"].get("section") == "new")
        calls = list(callback_requests(app, [typed, *shown, all_in_one([form], walked_lab.ANOTHER_MEASURE, {})]))
        assert {output for output, _ in calls} == set(server_callbacks(app))
        wait_until(lambda: not jobs_of_all(workspace), 300, "what the screens began")
        routes = list(route_requests(app, *arguments))
        yield SimpleNamespace(workspace=workspace, app=app, calls=calls, routes=routes, arguments=arguments)


def jobs_of_all(workspace):
    with reaching("everything"):
        patients = workspace.catalog.find_all(select(PatientRow.id))
    return [job for patient in patients for job in workspace.scheduler.jobs_of(patient)]


def stored(workspace):
    """All rows and files, less what only notes who came by, and cached views."""
    with closing(sqlite3.connect(workspace.catalog.path)) as catalog:
        rows = [
            row for row in catalog.iterdump() if not row.startswith(('INSERT INTO "audit"', 'INSERT INTO "logins"'))
        ]
    files = {path.relative_to(workspace.folder): path for path in workspace.folder.rglob("*") if path.is_file()}
    kept = [name for name in files if not name.parts[0].startswith(("cache", "catalog"))]
    return rows, {name: files[name].read_bytes() for name in kept}


@contextmanager
def undoing(lab):
    """Gives a function that puts the data folder back as it is now, and says whether it had changed."""
    workspace, (rows, files) = lab.workspace, stored(lab.workspace)
    lasting = set(threading.enumerate())

    def is_at_rest():
        for job in (jobs := jobs_of_all(workspace)):
            workspace.scheduler.cancel(job, wait=True)
        return not jobs and lasting.issuperset(workspace.threads._threads.values())

    def undo():
        wait_until(is_at_rest)
        rows_now, files_now = stored(workspace)
        with closing(sqlite3.connect(workspace.catalog.path, timeout=30)) as live:
            copy.backup(live)
        for name in files_now.keys() - files.keys():
            (workspace.folder / name).unlink()
        for name, content in files.items() - files_now.items():
            (workspace.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (workspace.folder / name).write_bytes(content)
        if changed := (rows_now, files_now) != (rows, files):
            workspace.memo.clear()
        return changed

    with closing(sqlite3.connect(":memory:")) as copy:
        with closing(sqlite3.connect(workspace.catalog.path)) as live:
            live.backup(copy)
        yield undo


def routes_that_fail(lab, routes):
    """Those that do not succeed for an administrator, each in the lab as it was."""
    client, failed = log_in(lab.app, "ada"), []
    cookie = client.get_cookie("ictaflow_login").value
    with undoing(lab) as undo:
        for method, path, endpoint, options in routes:
            if method in ("HEAD", "OPTIONS") or endpoint in (*NEVER_SUCCEED, CALLBACKS, "log_in"):
                continue
            client.set_cookie("ictaflow_login", cookie)
            lab.workspace.presentations._all.clear()
            client.put(TALK, json=SLIDE)
            with client.open(path, method=method, **options) as answer:
                if answer.status_code >= 400:
                    failed.append((method, path, answer.text))
            if method != "GET":
                undo()
    return failed


def callbacks_that_fail(lab, calls):
    """Those of which no call gives an administrator its output, or if it has none changes what is stored."""
    client, entries = log_in(lab.app, "ada"), server_callbacks(lab.app)
    failed = {output: [] for output in entries}
    with undoing(lab) as undo:
        for output, call in calls:
            if output in failed:
                answer, changed = client.post(CALLBACKS, json=call), undo()
                failed[output].append(answer.text[:300])
                only_shows = not entries[output].get("no_output") or name_of(entries[output]) in STORE_NOTHING
                if '"tone":"error"' not in answer.text and (changed or (only_shows and answer.status_code == 200)):
                    del failed[output]
    return [(name_of(entries[output]), set(answers)) for output, answers in failed.items()]


def test_every_route_of_the_walk_succeeds_for_an_administrator_so_that_a_refusal_means_something(lab):
    assert routes_that_fail(lab, lab.routes) == []


def test_so_does_every_callback(lab):
    assert callbacks_that_fail(lab, lab.calls) == []


def test_a_new_route_or_callback_fails_the_walk_until_it_is_given_arguments(lab):
    app = create_app(lab.workspace)
    app.server.post("/api/patients/<int:patient_id>/new", endpoint="new")(lambda patient_id: text_field("name"))
    app.callback_map.clear()
    app.callback(Input("new-button", "n_clicks"))(lambda _: None)
    later, (values, arguments) = SimpleNamespace(workspace=lab.workspace, app=app), lab.arguments
    for given, failures in (({}, 1), ({"new": {"json": {"name": "x"}}}, 0)):
        routes = [route for route in route_requests(app, values, arguments | given) if route[2] == "new"]
        assert len(routes_that_fail(later, routes)) == failures
    calls = callback_requests(app, [({"patient": 1}, [])])
    assert [name for name, _ in callbacks_that_fail(later, calls)] == ["new-button"]


def test_a_stranger_gets_nothing_but_the_login(lab):
    before, client = stored(lab.workspace), lab.app.server.test_client()
    assets = [f"/assets/{path.relative_to(assets_folder()).as_posix()}" for path in assets_folder().rglob("*.*")]
    asked = [(method, path, options) for method, path, _, options in lab.routes]
    asked += [("GET", path, {}) for path in (*assets, *screen_paths(1), "/login/../api/session", "/healthz/x")]
    for cookie in ("", "made-up"):
        client.set_cookie("ictaflow_login", cookie)
        for method, path, options in asked:
            response = client.open(path, method=method, **options)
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
    for method, path, _, options in lab.routes:
        if method not in READING and (path != "/login" or "HTTP_X_CSRFTOKEN" not in forgery):
            assert client.open(path, method=method, **options).status_code == 403, (method, path)
    for output, call in lab.calls:
        assert client.post(CALLBACKS, json=call).status_code == 403, output
    assert stored(lab.workspace) == before


def test_a_clinician_gets_nothing_of_an_administrators(lab):
    client = log_in(lab.app, "cleo")
    for method, path, endpoint, options in lab.routes:
        is_theirs = path.startswith(("/api/accounts", "/api/audit", "/api/projects"))
        if (is_theirs or endpoint == "erase_for_good") and method != "OPTIONS":
            assert client.open(path, method=method, **options).status_code == 403, path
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
    for method, path, _, options in sorted(lab.routes, key=lambda route: route[2] == "log_out"):
        if method != "HEAD" and not path.endswith(("/plotly.js", CALLBACKS, *skipped)):
            answers.append((f"{method} {path}", client.open(path, method=method, **options)))
    return answers


def test_a_member_of_another_project_sees_and_changes_nothing(lab):
    otto = log_in(lab.app, "otto")
    log_in(lab.app, "ada").put(TALK, json=SLIDE)
    assert "Secret" in log_in(lab.app, "vic").get(TALK).text
    before = stored(lab.workspace)
    own = json.dumps([parts for _, parts in pages(otto, 2)])
    assert "Own-Code" in own
    assert "Secret" not in own
    assert otto.get(f"/follow/{walked_lab.TALK}").location.startswith("/agenda")
    for asked, answer in walk(lab, otto):
        assert answer.status_code < 500, asked
        assert b"Secret" not in answer.data, asked
        assert b"ada" not in re.findall(rb"\w+", answer.data) or TALK in asked or "montages" in asked, asked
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


def test_a_viewer_changes_nothing(lab):
    client = log_in(lab.app, "vic")
    before = stored(lab.workspace)
    answers = [client.post(CALLBACKS, json=call) for _, call in lab.calls]
    assert {answer.status_code for answer in answers} <= {200, 204}
    assert any(CODE in answer.text for answer in answers)
    assert any("Only a clinician" in answer.text for answer in answers)
    for method, path, endpoint, options in sorted(lab.routes, key=lambda route: route[2] == "log_out"):
        status = client.open(path, method=method, **options).status_code
        if method in READING:
            assert status < 500, (method, path)
        elif endpoint not in OPEN_TO_VIEWERS:
            assert status == 403, (method, path)
    assert stored(lab.workspace) == before
