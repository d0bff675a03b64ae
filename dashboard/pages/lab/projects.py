"""The Projects screen, for administrators: who has which role in which project."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.catalog.accounts import list_accounts
from dashboard.catalog.actor import ROLE_TITLES, Role
from dashboard.catalog.database import Catalog, NotFoundError
from dashboard.catalog.projects import import_folder_owner, list_memberships, list_projects
from dashboard.catalog.tables import AccountRow, ProjectRow
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import card, confirmed_choice, listing, post_button, post_form
from dashboard.services.imports.server_folder import import_folder
from dashboard.services.view_state import ViewState

_ROLES = {"none": "Not a member"} | {str(role): title for role, title in ROLE_TITLES.items()}
_READING = (
    "People see only the patients of their own projects. A project's administrator may also erase its patients at "
    "once, and move them to another project on the Patients screen. The server's administrators have every project."
)
_FOLDER_READING = (
    "If the server's import folder belongs to one project, only that project's clinicians see what it holds, and its "
    "files go only to that project's patients."
)


def layout(view: ViewState) -> Component:
    catalog = view.workspace.catalog
    if not (accounts := list_accounts(catalog)):
        raise NotFoundError("There is no such page.")
    projects, roles = list_projects(catalog), list_memberships(catalog)
    rows = [[account.name, *(_role(account, project, roles) for project in projects)] for account in accounts]
    table = listing(["Account", *(project.name for project in projects)], rows)
    form = post_form(
        "/api/projects",
        dmc.TextInput(id="project-name", name="name", label="A new project", required=True, autoComplete="off"),
        html.Button("Add the project", type="submit", className="button primary"),
        classes="stack",
    )
    names = listing(["Name", ""], map(_line, projects))
    side = html.Div([card("Projects", names, form), _import_folder(catalog, projects)], className="stack")
    return html.Div([card("Members", table, html.P(_READING, className="reading")), side], className="with-side")


def _role(account: AccountRow, project: ProjectRow, roles: Mapping[tuple[int, int], Role]) -> Component:
    if account.role == "admin":
        return html.Span("Server administrator", className="quiet")
    url, role = f"/api/projects/{project.id}/members/{account.id}", roles.get((account.id, project.id), "none")
    question = f"Give {account.name} this role in {project.name}?"
    return confirmed_choice(url, "role", f"{account.name} in {project.name}", _ROLES, role, question)


def _import_folder(catalog: Catalog, projects: Sequence[ProjectRow]) -> Component | None:
    if import_folder() is None:
        return None
    titles = {"all": "Every project"} | {str(project.id): project.name for project in projects}
    owner, question = str(import_folder_owner(catalog) or "all"), "Give the import folder to this project?"
    box = confirmed_choice("/api/projects/import-folder", "project", "Import folder", titles, owner, question)
    return card("Import folder", box, html.P(_FOLDER_READING, className="reading"))


def _line(project: ProjectRow) -> list[Any]:
    rename = post_button(
        "Rename", f"/api/projects/{project.id}/name", ask=f"A new name for {project.name}", field="name"
    )
    return [project.name, html.Div(rename, className="row")]


PROJECTS = Screen("projects", "Projects", layout, of_patient=False)
