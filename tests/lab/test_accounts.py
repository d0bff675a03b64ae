import socket

import pytest
import requests
from sqlalchemy import update

from compute.errors import InputError
from dashboard.catalog import accounts
from dashboard.catalog.actor import LOCAL_USER, current_actor
from dashboard.catalog.audit import AuditFilter, read_entries
from dashboard.catalog.tables import LoginRow
from dashboard.routes.access import login
from dashboard.routes.access.proxy import BehindProxies
from dashboard.server import create_app
from dashboard.services.lab.login_throttle import LONGEST_WAIT, LoginThrottle, TooManyAttemptsError
from tests.lab.people import CALLBACKS, add_people, log_in, panel_call, password_of
from tests.patients import add_files, write_recording
from tests.processes import Server, ictaflow, ictaflow_process

SLIDE = {"address": "/jobs"}
TALK = "/api/presentations/0123456789abcdef"


def let_minutes_pass(workspace, minutes):
    with workspace.catalog.write() as session:
        session.execute(update(LoginRow).values(last_active=LoginRow.last_active - 60 * minutes))


def is_in(client):
    return client.get("/api/session").status_code == 200


def test_a_running_server_asks_for_a_login_as_soon_as_the_command_adds_an_account(app, workspace):
    client = app.server.test_client()
    assert is_in(client)
    piped = {"input": "pâss word 1 \r\n", "encoding": "utf-8"}
    ictaflow_process("user", "add", "Zoë Ng", "--role", "admin", "--password-stdin", **piped)
    assert not is_in(client)
    first = log_in(app, "zoë  ng", "pa\u0302ss word 1 ")
    assert first.get("/api/session").json == {
        "name": "Zoë Ng",
        "role": "admin",
        "rights": {"all": "admin"},
        "patients": {},
    }
    assert current_actor.get() is LOCAL_USER
    ictaflow("user", "password", "Zoë Ng", "--password-stdin", stdin="another one\n")
    assert not is_in(first)
    token = log_in(app, "Zoë Ng", "another one").get_cookie("ictaflow_login")
    assert token.http_only
    on_disk = b"".join(path.read_bytes() for path in workspace.folder.glob("catalog*"))
    assert b"scrypt:" in on_disk
    assert b"another one" not in on_disk
    assert token.value.encode() not in on_disk


@pytest.mark.parametrize(
    ("name", "password", "cause"),
    [
        ("ADA", "long enough", "already an account"),
        ("<b>", "long enough", "A name is"),
        ("", "long enough", "A name is"),
        ("bo", "w\0i\0d\0e\0", "cannot be typed"),
        ("bo", "short", "at least 8"),
        ("Bartholomew", "bartholomew", "too easy"),
        *(("bo", common, "too easy") for common in ("password", "Password1!", "12345678", "qwertyuiop", "ictaflow1")),
    ],
)
def test_a_bad_account_is_refused(workspace, name, password, cause):
    add_people(workspace.catalog, {"ada": "admin"})
    with pytest.raises(InputError, match=cause):
        accounts.add_account(workspace.catalog, name, "viewer", password)


def test_the_server_will_not_listen_beyond_loopback_without_an_account():
    with socket.create_server(("127.0.0.1", 0)) as taken:  # so that it could not, even if it would
        refused = ictaflow_process("serve", "--host", "0.0.0.0", "--port", taken.getsockname()[1], check=False)
    assert refused.returncode
    assert "without a login" in refused.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.test"},
        {"X-Forwarded-For": "192.0.2.1"},
        {"Origin": "http://elsewhere.test"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"},
    ],
)
def test_without_accounts_only_this_machines_own_pages_are_answered(app, headers):
    assert app.server.test_client().get("/api/session", headers=headers).status_code == 403


def test_the_login_comes_back_to_the_link_but_never_leads_elsewhere(app, workspace):
    add_people(workspace.catalog, {"vic": "viewer"})
    client, form = app.server.test_client(), {"name": "vic", "password": password_of("vic")}
    link = "/patients/3/flow?span=1_2&source=G%261"
    from_a_mail = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
    assert client.post(client.get(link, headers=from_a_mail).location, data=form).location == link
    for target in ("//elsewhere.test", "/\\elsewhere.test", "http://elsewhere.test", "/\t/elsewhere.test"):
        assert client.get("/login", query_string={"next": target}).location == "/"


def test_behind_a_tls_proxy_cookies_are_secure_whatever_host_it_passes_on(app, workspace):
    add_people(workspace.catalog, {"vic": "viewer"})
    headers = {"Origin": "https://eeg.test", "Sec-Fetch-Site": "same-origin", "X-Forwarded-For": "192.0.2.1"}
    form = {"name": "vic", "password": password_of("vic")}
    response = app.server.test_client().post("/login", data=form, headers=headers)
    assert response.location == "/"
    assert [("Secure" in cookie) for cookie in response.headers.getlist("Set-Cookie")] == [True, True]
    assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]


def test_a_named_proxy_gives_the_address_but_is_refused_without_an_account(workspace):
    proxied = {"X-Forwarded-For": "192.0.2.1", "X-Forwarded-Proto": "https"}
    with Server(workspace.folder, ICTAFLOW_PROXY="127.0.0.1") as server, requests.Session() as proxy:
        proxy.trust_env = False
        assert proxy.get(server.url, headers=proxied).status_code == 403
        add_people(workspace.catalog, {"vic": "viewer"})
        form = {"name": "vic", "password": password_of("vic")}
        answer = proxy.post(f"{server.url}/login", form, headers=proxied, allow_redirects=False)
    assert [cookie.secure for cookie in answer.cookies] == [True, True]
    assert read_entries(workspace.catalog, AuditFilter("vic"), 1)[0].detail == "from 192.0.2.1"


@pytest.mark.parametrize(
    ("setting", "peer", "believed"),
    [
        ("", "127.0.0.1", False),
        ("*", "2001:db8::1", True),
        ("localhost", "127.0.0.1", True),
        ("localhost", "192.0.2.9", False),
        ("192.0.2.0/24", "::ffff:192.0.2.9", True),
        ("192.0.2.0/24, 2001:db8::1", "2001:db8::1", True),
        ("192.0.2.0/29", "192.0.2.9", False),
    ],
)
def test_a_proxy_may_be_named_by_host_or_range(setting, peer, believed):
    def application(environ, _):
        return environ["REMOTE_ADDR"]

    seen = BehindProxies(application, setting)({"REMOTE_ADDR": peer, "HTTP_X_FORWARDED_FOR": "198.51.100.7"}, None)
    assert seen == ("198.51.100.7" if believed else peer)


@pytest.mark.parametrize("setting", ["192.0.2.0/33", "http://localhost", "192.0.2", "192.0.2.*", "localhost:443"])
def test_a_proxy_that_makes_no_sense_is_refused(setting):
    with pytest.raises(InputError, match="ICTAFLOW_PROXY names"):
        BehindProxies(None, setting)


def test_after_five_wrong_passwords_even_the_right_one_must_wait(workspace, monkeypatch):
    monkeypatch.setattr(login, "LoginThrottle", lambda: LoginThrottle(lambda: 0.0))
    app = create_app(workspace)
    add_people(workspace.catalog, {"vic": "viewer"})
    client = app.server.test_client()
    tries = [client.post("/login", data={"name": "vic", "password": "<guess>"}) for _ in range(5)]
    assert {response.status_code for response in tries} == {401}
    refused = client.post("/login", data={"name": "VIC", "password": password_of("vic")})
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "2")
    assert not is_in(client)
    unknown = client.post("/login", data={"name": "<x>", "password": "<guess>"})
    assert unknown.text.replace("&lt;x&gt;", "vic") == tries[0].text


@pytest.mark.parametrize(
    "guess", [lambda n: ("vic", "a"), lambda n: ("vic", f"machine {n}"), lambda n: (f"name {n}", "a")]
)
def test_a_day_of_guessing_gets_few_tries(guess):
    now, tries = 0.0, 0
    throttle = LoginThrottle(lambda: now)
    while now < 86_400 and tries < 1000:
        try:
            throttle.admit(*guess(tries))
            tries += 1
        except TooManyAttemptsError as refusal:
            now += refusal.seconds
    assert tries < 86_400 / LONGEST_WAIT + 40
    throttle.admit("ada", "b")


def test_right_passwords_from_one_address_are_never_slowed():
    throttle = LoginThrottle(lambda: 0.0)
    for _ in range(100):
        throttle.admit("vic", "a")
        throttle.was_right("vic", "a")
    for _ in range(5):
        throttle.admit("vic", "a")
    with pytest.raises(TooManyAttemptsError):
        throttle.admit("vic", "a")


def test_polling_keeps_nobody_in_but_a_person_or_a_presentation_does(app, workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"))
    add_people(workspace.catalog)
    idle, busy, watching, presenting = (log_in(app, name) for name in ("vic", "vic", "vic", "cleo"))
    let_minutes_pass(workspace, 20)
    presenting.put(TALK, json=SLIDE)
    busy.post("/api/session")
    watching.get(TALK)
    for path in (f"/api/patients/{patient}/pulse", "/api/session", f"/api/presentations/{'f' * 16}"):
        assert idle.get(path).status_code == 200
    assert idle.post(CALLBACKS, json=panel_call("jobs")).status_code == 200
    let_minutes_pass(workspace, 20)
    assert [is_in(client) for client in (idle, busy, watching, presenting)] == [False, True, True, True]
    presenting.delete(TALK)
    assert watching.get(TALK).json == {"state": "ended"}
    let_minutes_pass(workspace, 20)
    assert not is_in(watching)


def test_changes_to_an_account_reach_its_open_pages(app, workspace):
    add_people(workspace.catalog)
    ada, cleo = log_in(app, "ada"), log_in(app, "cleo")
    assert ada.post("/api/accounts/2/role", json={"role": "viewer"}).status_code == 200
    assert cleo.get("/api/session").json["role"] == "viewer"
    ada.post("/api/accounts/2/disable")
    assert cleo.post("/login", data={"name": "cleo", "password": password_of("cleo")}).status_code == 401
    ada.post("/api/accounts/2/enable")
    assert not is_in(cleo)
    for action, fields in (("password", {"password": "a new one"}), ("delete", {})):
        cleo = log_in(app, "cleo", "a new one" if action == "delete" else None)
        ada.post(f"/api/accounts/2/{action}", json=fields)
        assert not is_in(cleo)
    token = ada.get_cookie("ictaflow_login").value
    ada.post("/api/session/end")
    ada.set_cookie("ictaflow_login", token)
    assert not is_in(ada)


def test_changing_ones_own_password_needs_the_old_one_and_ends_other_logins(app, workspace):
    add_people(workspace.catalog, {"vic": "viewer"})
    here, there = log_in(app, "vic"), log_in(app, "vic")
    fields = {"current": "not it", "password": "a new one", "again": "a new one"}
    assert "wrong" in here.post("/api/session/password", json=fields).json["error"]
    assert is_in(there)
    assert here.post("/api/session/password", json={**fields, "current": password_of("vic")}).status_code == 200
    assert (is_in(here), is_in(there)) == (True, False)


def test_the_last_administrator_stays(app, workspace):
    add_people(workspace.catalog, {"ada": "admin", "bo": "admin"})
    ada = log_in(app, "ada")
    assert ada.post("/api/accounts/2/disable").status_code == 200
    for action in ("delete", "disable", "role"):
        assert "last administrator" in ada.post(f"/api/accounts/1/{action}", json={"role": "viewer"}).json["error"]


def test_the_last_account_stays_whatever_its_role(workspace):
    add_people(workspace.catalog, {"vic": "viewer"})
    with pytest.raises(InputError, match="no login"):
        accounts.delete_account(workspace.catalog, 1)
    assert accounts.has_accounts(workspace.catalog)
