"""What lies between a browser and the pages: compression, the log of refusals, and the manual's nginx block."""

import gzip
import json
import logging
import re
import shutil
import subprocess

import pytest
import requests

from compute.logs import NamelessFormatter
from dashboard.pages import shell
from dashboard.routes.serving import errors
from dashboard.services.lab.presentations import LONGEST_ADDRESS
from tests.lab.people import CALLBACKS, Remote, add_member, add_people, log_in, panel_call, password_of, screen_call
from tests.lab.services import Service
from tests.patients import add_files, write_recording
from tests.processes import ROOT, Server, free_port, wait_until


def test_the_first_pages_scripts_are_compressed_for_browsers_that_ask(app):
    client = app.server.test_client()
    paths = [*re.findall(r'(?:src|href)="(/[^"]+\.(?:js|css)[^"]*)"', client.get("/").text), "/plotly.js"]
    plain = [client.get(path, buffered=True).data for path in paths]
    packed = [client.get(path, buffered=True, headers={"Accept-Encoding": "gzip"}) for path in paths]
    assert [gzip.decompress(answer.data) for answer in packed] == plain
    assert all("Accept-Encoding" in answer.vary for answer in packed)
    assert sum(answer.content_length for answer in packed) < sum(map(len, plain)) / 3


def test_refusals_and_faults_are_logged_without_what_users_typed(app, workspace, tmp_path, caplog):
    name = "Jane Roe"
    app.server.add_url_rule("/api/fault", view_func=lambda: {}[name])
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"), code=name)
    add_member(workspace.catalog, "otto", Other="viewer")
    caplog.handler.setFormatter(NamelessFormatter())
    errors._log_once.cache_clear()
    caplog.set_level(logging.INFO)
    otto = log_in(app, "otto")
    for _ in range(5):
        app.server.test_client().get(f"/api/{name}?code={name}")
    otto.get(f"/api/patients/{patient}/tables/{name}.csv")
    otto.post(CALLBACKS, json=screen_call(f"/patients/{patient}/flow"))
    otto.post(CALLBACKS, json=screen_call("/accounts"))
    assert otto.get("/api/fault").status_code == 500
    assert 1 <= caplog.text.count("for somebody not logged in from 127.0.0.1: 401") <= 2
    for line in (f"patient_id {patient} for otto", "not one of theirs", "only an administrator", "KeyError"):
        assert line in caplog.text
    assert "Roe" not in caplog.text


def mangled(body):
    """The body with each of its parts in turn left out, or replaced by something of another kind."""
    yield from (None, 3, "text", [], [[]], {}, [{}])
    for key in body if isinstance(body, dict) else range(len(body)) if isinstance(body, list) else ():
        shorter = body.copy()
        del shorter[key]
        yield shorter
        for part in mangled(body[key]):
            changed = body.copy()
            changed[key] = part
            yield changed


def test_a_malformed_callback_is_refused_and_is_no_fault_of_the_servers(workspace):
    add_people(workspace.catalog, {"vic": "viewer"})
    with Server(workspace.folder) as server:
        vic, whole = Remote(server.url, "vic"), (screen_call("/"), panel_call("cohort-table"))
        bodies = [json.dumps(body) for call in whole for body in mangled(call)]
        bodies += [json.dumps({**whole[0], key: 3}) for key in ("streamDownlink", "streamCancel", "customData")]
        bodies += ["", "{", "[" * 100_000, b"\xff"]
        answers = [vic.post(CALLBACKS, data=body, headers={"Content-Type": "application/json"}) for body in bodies]
        assert [body for body, answer in zip(bodies, answers, strict=True) if answer.status_code >= 500] == []
        for body in ({}, [], {**whole[0], "output": "no.such"}, {**whole[0], "inputs": []}):
            refusal = vic.post(CALLBACKS, json=body)
            assert refusal.status_code == 400
            assert "Reload the page" in refusal.json()["error"]
        assert [vic.post(CALLBACKS, json=call).status_code for call in whole] == [200, 200]
    assert "A request failed" not in server.log.read_text()


def test_an_answer_that_cannot_be_sent_is_the_servers_own_fault(app, monkeypatch):
    monkeypatch.setattr(shell, "_page", lambda *_: object())
    assert app.server.test_client().post(CALLBACKS, json=screen_call("/")).status_code == 500


@pytest.mark.skipif(not (shutil.which("nginx") and shutil.which("openssl")), reason="needs nginx and openssl")
def test_the_longest_link_leads_through_the_login_behind_the_manuals_nginx_block(workspace, tmp_path):
    add_people(workspace.catalog, {"vic": "viewer"})
    key, certificate, port = tmp_path / "eeg.key", tmp_path / "eeg.pem", free_port()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    server = Server(workspace.folder, ICTAFLOW_PROXY="localhost")
    (block,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs" / "lab-server.md").read_text("utf-8"), re.DOTALL)
    places = {"listen 443": f"listen 127.0.0.1:{port}", "/etc/ssl": str(tmp_path), "http://127.0.0.1:8050": server.url}
    assert all(written in block for written in places)
    block = re.sub("|".join(map(re.escape, places)), lambda match: places[match[0]], block)
    folders = "".join(f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    settings = (
        f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ access_log off; {folders} {block} }}"
    )
    (tmp_path / "nginx.conf").write_text(settings)
    nginx = Service(["nginx", "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"], tmp_path / "nginx.log")
    link = (
        f"https://127.0.0.1:{port}" + ("/patients/1/flow?channels=" + "A%2C" * LONGEST_ADDRESS)[: LONGEST_ADDRESS - 2]
    )
    with server, nginx, requests.Session() as browser:
        browser.trust_env, browser.verify = False, str(certificate)
        wait_until((tmp_path / "nginx.pid").exists, 30, "nginx")
        login = browser.get(link, timeout=60)
        assert (login.status_code, "Log in" in login.text) == (200, True)
        form, headers = {"name": "vic", "password": password_of("vic")}, {"Referer": login.url}
        page = browser.post(login.url, form, headers=headers, timeout=60)
        assert (page.status_code, page.url) == (200, link)
        assert [cookie.secure for cookie in browser.cookies] == [True, True]
