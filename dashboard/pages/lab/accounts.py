"""The Accounts screen, for administrators, and the screen on which anyone changes their own password."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.catalog.accounts import SHORTEST_PASSWORD, list_accounts
from dashboard.catalog.actor import ROLE_TITLES, current_actor
from dashboard.catalog.database import NotFoundError
from dashboard.catalog.projects import list_projects
from dashboard.catalog.tables import AccountRow
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import card, choice_box, confirmed_choice, listing, notice, post_button, post_form
from dashboard.services.view_state import ViewState

_ROLES = (
    "Viewers look and export. Clinicians also upload, mark, analyse and delete. "
    "Administrators also erase, manage accounts and read the audit log."
)
_IN_PROJECTS = (
    "A role that is chosen here holds in all of the account's projects. A new account has none until you give it "
    "one on the Projects screen."
)
_FIRST = "There are no accounts, so this computer needs no login. Once you add one, everybody must log in."
_LENGTH = f"At least {SHORTEST_PASSWORD} characters."


def accounts_layout(view: ViewState) -> Component:
    accounts = list_accounts(view.workspace.catalog)
    table = listing(("Name", "Role", "Last login", ""), map(_line, accounts)) if accounts else notice(_FIRST, "info")
    role_box = choice_box("role", "Role", ROLE_TITLES, "clinician" if accounts else "admin")
    form = post_form(
        "/api/accounts",
        dmc.TextInput(id="account-name", name="name", label="Name", required=True, autoComplete="off"),
        _password("password", "Password", _LENGTH),
        html.Label(["Role", role_box], className="field"),
        html.Button("Add the account", type="submit", className="button primary"),
        classes="stack",
    )
    reading = f"{_ROLES} {_IN_PROJECTS}" if len(list_projects(view.workspace.catalog)) > 1 else _ROLES
    cards = [card("Accounts", table, html.P(reading, className="reading")), card("A new account", form)]
    return html.Div(cards, className="with-side")


def _line(account: AccountRow) -> list[Any]:
    url, name = f"/api/accounts/{account.id}", account.name
    buttons = [
        post_button("Set password", f"{url}/password", ask=f"A new password for {name}", field="password"),
        post_button("Enable", f"{url}/enable") if account.disabled else post_button("Disable", f"{url}/disable"),
        post_button("Delete", f"{url}/delete", "danger", ask=f"Delete {name}'s account? Their marks are kept."),
    ]
    return [
        [name, " ", html.Span("Disabled", className="badge") if account.disabled else None],
        confirmed_choice(f"{url}/role", "role", "Role", ROLE_TITLES, account.role, f"Give {name} this role?"),
        f"{account.last_login:%Y-%m-%d %H:%M}" if account.last_login else "never",
        html.Div(buttons, className="row"),
    ]


def _password(name: str, label: str, description: str | None = None) -> Component:
    purpose = "current-password" if name == "current" else "new-password"
    box: Component = dmc.PasswordInput(
        id=f"account-{name}",
        name=name,
        label=label,
        description=description,
        required=True,
        autoComplete=purpose,
    )
    return box


def password_layout(_: ViewState) -> Component:
    if current_actor.get().account_id is None:
        raise NotFoundError("There are no accounts here, so you have no password.")
    form = post_form(
        "/api/session/password",
        _password("current", "Current password"),
        _password("password", "New password", _LENGTH),
        _password("again", "New password again"),
        html.Button("Change it", type="submit", className="button primary"),
        classes="stack",
    )
    return card("Change your password", form, classes="login")


ACCOUNTS = Screen("accounts", "Accounts", accounts_layout, of_patient=False)
PASSWORD = Screen("password", "Password", password_layout, of_patient=False)
