"""Logging in and out, changing one's own password, and telling the server that somebody is still there."""

import re
from contextlib import suppress

from flask import Flask, Response, abort, jsonify, make_response, redirect, render_template_string, request
from sqlalchemy import select
from werkzeug.wrappers import Response as AnyResponse

from compute.errors import InputError, explain
from dashboard.catalog import audit
from dashboard.catalog.accounts import find_account, fold_name, get_account, has_accounts, password_fits, set_password
from dashboard.catalog.actor import current_actor
from dashboard.catalog.tables import PatientRow
from dashboard.panels.cautions import DISCLAIMER
from dashboard.routes.access.guard import CSRF_COOKIE, LOGIN_COOKIE, csrf_token, current_login, needs
from dashboard.routes.serving.forms import text_field
from dashboard.services.lab.login_throttle import LoginThrottle, TooManyAttemptsError
from dashboard.services.workspace import Workspace

_OWN_ADDRESS = re.compile(r"/(?![/\\]|login)[!-~]*")
_ENDED = (
    "Your login has run out, or was ended. Any marks that were not saved yet wait in this browser, and are sent when "
    "you log in again."
)
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Log in · IctaFlow</title><link rel="icon" href="/assets/logo.svg">
<link rel="stylesheet" href="/assets/css/base.css"><link rel="stylesheet" href="/assets/css/lab.css">
</head>
<body>
<main><form class="card login" method="post">
<h1 class="brand"><img src="/assets/logo.svg" alt="">IctaFlow</h1>
{% if problem %}<p class="notice error" role="alert">{{ problem }}</p>{% endif %}
<label>Name <input name="name" value="{{ name }}" autocomplete="username" autocapitalize="none" required
  {{ "" if name else "autofocus" }}></label>
<label>Password <input name="password" type="password" autocomplete="current-password" required
  {{ "autofocus" if name else "" }}></label>
<button class="button primary large" type="submit">Log in</button>
<p class="quiet">An administrator can give you an account, or a new password.</p>
</form></main>
<footer class="disclaimer">{{ disclaimer }}</footer>
</body>
</html>"""


def register_login(server: Flask, workspace: Workspace) -> None:
    throttle = LoginThrottle()

    @server.route("/login", methods=["GET", "POST"])
    def log_in() -> AnyResponse:
        if request.method == "POST":
            try:
                return _log_in(workspace, throttle)
            except OSError as error:
                return _login_page(f"The server cannot store your login. {explain(error) or ''}", status=507)
        if current_login() or not has_accounts(workspace.catalog):
            return _redirect_to_next()
        return _login_page(_ENDED if LOGIN_COOKIE in request.cookies else "")

    @server.route("/api/session", methods=["GET", "POST"])
    @needs("viewer")
    def session() -> Response:
        """What an open page may still show. The guard answers 401 to an ended login, and takes a POST for activity."""
        with workspace.catalog.read() as session:
            patients = {row.id: row.project_id for row in session.execute(select(PatientRow.id, PatientRow.project_id))}
        actor = current_actor.get()
        return jsonify(name=actor.name, role=actor.role, rights=actor.rights, patients=patients)

    @server.post("/api/session/end")
    @needs("viewer")
    def log_out() -> Response:
        if login := current_login():
            with suppress(OSError):  # on a full disk the browser still forgets it, and it runs out by itself
                workspace.logins.end(login.token)
                audit.enter(workspace.catalog, "logged out")
        response = jsonify(leave="/login")
        response.delete_cookie(LOGIN_COOKIE)
        response.delete_cookie(CSRF_COOKIE)
        return response

    @server.post("/api/session/password")
    @needs("viewer")
    def change_password() -> AnyResponse:
        account = get_account(workspace.catalog, current_actor.get().account_id or 0)
        if text_field("password") != text_field("again"):
            raise InputError("The two new passwords differ.")
        throttle.admit(account.folded_name, _client_ip())
        if not password_fits(account, text_field("current")):
            raise InputError("The current password is wrong.")
        throttle.was_right(account.folded_name, _client_ip())
        set_password(workspace.catalog, account.id, text_field("password"))
        token = workspace.logins.begin(get_account(workspace.catalog, account.id)) or abort(401)
        return _with_login(jsonify(message="Your password is changed, and your other browsers are logged out."), token)


def _log_in(workspace: Workspace, throttle: LoginThrottle) -> AnyResponse:
    name, password = request.form.get("name", "")[:200], request.form.get("password", "")
    try:
        throttle.admit(fold_name(name), _client_ip())
    except TooManyAttemptsError as error:
        response = _login_page(str(error), name, 429)
        response.retry_after = error.seconds
        return response
    account = find_account(workspace.catalog, name)
    token = workspace.logins.begin(account) if password_fits(account, password) and account else None
    # A name that nobody has may be a password typed into the wrong box.
    actor = account.name if account else "(unknown name)"
    audit.enter(workspace.catalog, "logged in" if token else "failed to log in", None, f"from {_client_ip()}", actor)
    if token is None:
        return _login_page("The name or the password is wrong, or the account is disabled.", name, 401)
    throttle.was_right(fold_name(name), _client_ip())
    if earlier := current_login():
        workspace.logins.end(earlier.token)
    return _with_login(_redirect_to_next(), token)


def _client_ip() -> str:
    return request.remote_addr or "an unknown address"


def _redirect_to_next() -> AnyResponse:
    address = request.args.get("next", "")
    return redirect(address if _OWN_ADDRESS.fullmatch(address) else "/", 303)


def _login_page(problem: str = "", name: str = "", status: int = 200) -> Response:
    return make_response(render_template_string(_PAGE, problem=problem, name=name, disclaimer=DISCLAIMER), status)


def _with_login(response: AnyResponse, token: str) -> AnyResponse:
    # Behind a proxy that the server was not told of, only the browser says that it uses TLS.
    secure = request.is_secure or request.headers.get("Origin", "").startswith("https://")
    response.set_cookie(LOGIN_COOKIE, token, secure=secure, httponly=True, samesite="Lax")
    response.set_cookie(CSRF_COOKIE, csrf_token(token), secure=secure, samesite="Lax")
    return response
