"""What every request passes through. Strangers and other sites are kept out, and pages may talk to this host only.

Unless its route says otherwise, a request that reads needs a viewer, and any other a clinician. Callbacks all share
one route, so theirs is checked where they change something, in `Catalog.change`.

The catalog itself hides other projects' patients (`catalog/visibility.py`). A request about one patient is also
confined here to that patient's project, so that pages offer what the person's role in that project allows.
"""

import hashlib
import hmac
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote, urlencode, urlsplit

from dash import Dash
from dash.exceptions import CallbackException, InvalidCallbackReturnValue, PreventUpdate
from flask import Flask, Response, abort, current_app, g, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from dashboard.catalog.accounts import has_accounts
from dashboard.catalog.actor import LOCAL_USER, NOBODY, Role, current_actor, require
from dashboard.catalog.database import is_id, no_such_patient
from dashboard.catalog.logins import Login
from dashboard.catalog.projects import projects_of
from dashboard.pages.shell import read_address
from dashboard.routes.serving.errors import log_refusal
from dashboard.services.workspace import Workspace

Route = TypeVar("Route", bound=Callable[..., Any])

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
LOGIN_COOKIE = "ictaflow_login"
CSRF_COOKIE = "_csrf_token"
CALLBACKS = "/_dash-update-component"
PUBLIC_PATHS = ("/healthz", "/readyz", "/login", "/assets/css/base.css", "/assets/css/lab.css", "/assets/logo.svg")
_READING = ("GET", "HEAD", "OPTIONS")
_NOT_PAGES = ("/api/", "/_", "/assets/", "/plotly.js", "/favicon.ico")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")


def needs(role: Role) -> Callable[[Route], Route]:
    """Put under a route's decorator, for a role other than its method implies."""

    def mark(route: Route) -> Route:
        vars(route)["role"] = role
        return route

    return mark


def current_login() -> Login | None:
    login: Login | None = g.get("login")
    return login


def across_projects(route: Route) -> Route:
    """Put under the decorator of a route that concerns a patient in the bin, or more than the patient's project."""
    vars(route)["across_projects"] = True
    return route


def patients_in_callback() -> dict[int, str]:
    """The patients that a callback's arguments name, each with the screen that is asked for."""
    body = request.get_json(silent=True)
    if not isinstance(body, dict):
        return {}
    return dict(_patients_named([body.get("inputs"), body.get("state")]))


def may_see(patient_id: int) -> bool:
    """For a patient whom this request names: whether the actor could see them when it came in."""
    return patient_id in g.get("visible_patients", ())


def csrf_token(login_token: str) -> str:
    return hashlib.sha256(f"csrf {login_token}".encode()).hexdigest()


def register_guard(app: Dash, workspace: Workspace) -> None:
    server: Flask = app.server
    scripts = " ".join(app.csp_hashes())
    policy = (
        f"default-src 'self'; script-src 'self' {scripts}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    server.view_functions[CALLBACKS] = partial(_refuse_malformed, server.view_functions[CALLBACKS])

    @server.before_request
    def check_access() -> AnyResponse | None:
        g.actor_before = current_actor.set(NOBODY)
        token = request.cookies.get(LOGIN_COOKIE)
        g.login = login = workspace.logins.find(token) if token else None
        locked = login is not None or has_accounts(workspace.catalog)
        _refuse_cross_site(locked)
        if request.path in PUBLIC_PATHS:
            return None
        if locked and login is None:
            return _ask_for_login()
        current_actor.set(login.actor if login else LOCAL_USER)
        if login:
            _check_csrf_token(login)
        _confine_to_the_patients_project(workspace)
        require(_role_needed())
        if login and _is_user_activity():
            workspace.logins.keep_alive(login)
        return None

    @server.teardown_request
    def forget_actor(_: BaseException | None) -> None:
        if before := g.pop("actor_before", None):
            current_actor.reset(before)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        response.headers.setdefault("Cache-Control", "no-store")
        if request.path.startswith("/api/") and not response.cache_control.no_store:
            response.cache_control.public, response.cache_control.private = False, True
        return response


def _refuse_malformed(run_callback: Callable[[], Any]) -> Any:
    """Dash trusts the body to be its own. What a callback itself raises goes to `show_error`, and never gets here."""
    try:
        return run_callback()
    except PreventUpdate:  # "nothing changes", which Dash answers with a 204
        raise
    except (LookupError, TypeError, AttributeError, AssertionError, CallbackException) as error:
        if isinstance(error, InvalidCallbackReturnValue) and isinstance(error.__context__, TypeError):
            raise  # our own answer could not be written as JSON
        abort(400, "The request is not one that IctaFlow's pages make. Reload the page and try again.")


def _confine_to_the_patients_project(workspace: Workspace) -> None:
    if getattr(_route(), "across_projects", False):
        return
    in_path = (request.view_args or {}).get("patient_id")
    named = list(patients_in_callback()) if request.path == CALLBACKS else []
    if in_path is not None:
        named.append(in_path)
    g.visible_patients = projects = projects_of(workspace.catalog, named) if named else {}
    if in_path is not None and not projects:
        raise no_such_patient(in_path)
    if hidden := set(named) - set(projects):
        log_refusal(f"patient {min(hidden)} is not one of theirs")
    if len(set(projects.values())) == 1:
        current_actor.set(current_actor.get().within(min(projects.values())))


def _patients_named(value: Any) -> Iterator[tuple[int, str]]:
    if isinstance(value, dict):
        in_path, screen = read_address(str(value.get("path", "")))
        for named in (in_path, value.get("patient")):
            with suppress(TypeError, ValueError, OverflowError):
                if is_id(patient_id := int(named)):  # type: ignore[arg-type]
                    yield patient_id, screen or "files"
        value = [each for key, each in value.items() if key != "query"]  # the audit log's filter is no look at them
    if isinstance(value, list):
        for item in value:
            yield from _patients_named(item)


def _refuse_cross_site(locked: bool) -> None:
    if not locked:
        # Another site's name can be made to point at this machine; its pages would then count as our own.
        if urlsplit(f"//{request.host}").hostname not in LOOPBACK_NAMES:
            abort(403, "Until it has an account, IctaFlow answers only to localhost.")
        if any(header in request.headers for header in _PROXY_HEADERS):
            abort(403, "Until it has an account, IctaFlow does not answer through a proxy.")
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    follows_a_link = request.method in _READING and request.headers.get("Sec-Fetch-Mode") == "navigate"
    # A proxy may pass on another host than the browser's, which then vouches for the request itself.
    foreign = origin and origin.partition("://")[2] != request.host and not (locked and site == "same-origin")
    if foreign or (site in ("cross-site", "same-site") and not follows_a_link):
        abort(403, "Requests from other sites are refused.")
    if "Content-Encoding" in request.headers:
        abort(415, "Compressed requests are not taken.")


def _ask_for_login() -> AnyResponse:
    if not _asks_for_a_page():
        abort(401, "Log in first.")
    address = quote(request.path) + (f"?{request.query_string.decode('latin-1')}" if request.args else "")
    return redirect("/login" if address == "/" else f"/login?{urlencode({'next': address})}")


def _check_csrf_token(login: Login) -> None:
    given = request.headers.get("X-CSRFToken", "").encode()
    if request.method not in _READING and not hmac.compare_digest(given, csrf_token(login.token).encode()):
        abort(403, "The request did not come from one of IctaFlow's pages. Reload the page and try again.")


def _role_needed() -> Role:
    usual: Role = "viewer" if request.method in _READING or request.path == CALLBACKS else "clinician"
    return getattr(_route(), "role", usual)


def _route() -> Callable[..., Any] | None:
    return current_app.view_functions.get(request.endpoint or "")


def _asks_for_a_page() -> bool:
    return request.method in _READING and not request.path.startswith(_NOT_PAGES)


def _is_user_activity() -> bool:
    """Polls and redrawn panels do not count. The page reports clicks and keys by posting to `/api/session`."""
    return _asks_for_a_page() or (request.method not in _READING and request.path != CALLBACKS)
