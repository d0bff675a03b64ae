"""Accounts, and clients that are logged in to them."""

from unittest.mock import patch

import requests

from dashboard.catalog.accounts import add_account, find_account
from dashboard.catalog.projects import add_project, grant, list_projects

PEOPLE = {"ada": "admin", "cleo": "clinician", "vic": "viewer"}
CALLBACKS = "/_dash-update-component"


def password_of(name):
    return f"{name} has a horse battery"


def add_people(catalog, people=PEOPLE):
    for name, role in people.items():
        with patch("werkzeug.security.gen_salt", return_value="salt"):  # so that the hash is remembered
            add_account(catalog, name, role, password_of(name))


def log_in(app, name, password=None):
    """A Flask test client that sends its token, as the page does."""
    client = app.server.test_client()
    response = client.post("/login", data={"name": name, "password": password or password_of(name)})
    assert response.status_code == 303, response.text
    client.environ_base["HTTP_X_CSRFTOKEN"] = client.get_cookie("_csrf_token").value
    return client


class Remote(requests.Session):
    """The same for a server that is a process."""

    def __init__(self, url, name):
        super().__init__()
        self.url, self.trust_env = url, False
        self.post("/login", data={"name": name, "password": password_of(name)}).raise_for_status()
        self.headers["X-CSRFToken"] = self.cookies["_csrf_token"]

    def request(self, method, url, **options):
        return super().request(method, self.url + url, **{"timeout": 60, **options})


def screen_call(path, **query):
    """What the page posts to have a screen laid out."""
    route = {"id": "route", "property": "data", "value": {"path": path, "query": query}}
    output = {"id": "page", "property": "children"}
    return {"output": "page.children", "outputs": output, "inputs": [route], "changedPropIds": ["route.data"]}


def panel_call(name, patient=None, **query):
    """What the page posts to have a panel drawn."""
    identity = {"panel": name, "part": "view"}
    return {
        "output": '..{"panel":["MATCH"],"part":"body"}.children...{"panel":["MATCH"],"part":"figure"}.data..',
        "outputs": [
            {"id": {"panel": name, "part": "body"}, "property": "children"},
            {"id": {"panel": name, "part": "figure"}, "property": "data"},
        ],
        "inputs": [{"id": identity, "property": "data", "value": {"patient": patient, "query": query}}],
        "state": [{"id": identity, "property": "id", "value": identity}],
        "changedPropIds": [],
    }


def parts_of(tree):
    """The properties of every component in a callback's answer."""
    if isinstance(tree, dict):
        if "props" in tree and "namespace" in tree:
            yield tree["props"]
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from parts_of(branch)


def add_member(catalog, name, **roles):
    """An account with a role in each project named, and in no other. Projects are added as needed."""
    add_people(catalog, {name: "viewer"})
    for project in roles.keys() - {row.name for row in list_projects(catalog)}:
        add_project(catalog, project)
    for row in list_projects(catalog):
        grant(catalog, row.id, find_account(catalog, name).id, roles.get(row.name))
