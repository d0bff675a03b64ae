"""The header's menu: meetings, the lab's screens, and the account."""

from dash import html
from dash.development.base_component import Component

from dashboard.catalog.actor import ROLE_TITLES, current_actor
from dashboard.catalog.agenda import LONGEST_TITLE
from dashboard.pages.widgets import attributes


def menu(of_patient: bool) -> list[Component]:
    """With accounts, Present is a button beside the menu. Without, it is inside the menu, which is called More."""
    actor = current_actor.get()
    logged_in = actor.account_id is not None
    present = html.Button("Present", className="button" if logged_in else "", **attributes(present=1))
    save = html.Button("Save this view…", **attributes(save_view=LONGEST_TITLE))
    items: list[Component | None] = [
        None if logged_in else present,
        html.Button("Projector mode", **attributes(projector_switch=1)),
        save if of_patient and actor.may("clinician") else None,
        html.A("Agenda", href="/agenda"),
        html.Hr(),
        html.A("Jobs", href="/jobs"),
    ]
    if actor.may("clinician"):
        items.append(html.A("Bin", href="/bin"))
    if actor.may("admin"):
        projects = html.A("Projects", href="/projects") if logged_in else None
        items += [html.A("Accounts", href="/accounts"), projects, html.A("Audit log", href="/audit")]
    if logged_in:
        items += [
            html.Hr(),
            html.P(ROLE_TITLES[actor.role], className="quiet"),
            html.A("Change password", href="/password"),
            html.Button("Log out", **attributes(post="/api/session/end")),
        ]
    summary = html.Summary(actor.name if logged_in else "More")
    dropdown = html.Details([summary, html.Nav(items)], className="menu")
    return [present, dropdown] if logged_in else [dropdown]
