"""The Agenda screen: who is presenting now, and the saved views."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.catalog.actor import may_change
from dashboard.catalog.agenda import list_agenda
from dashboard.catalog.audit import note_shown
from dashboard.catalog.tables import SavedViewRow
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import attributes, listing, notice, patient_code, post_button
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.view_state import ViewState


def draw_agenda(view: ViewState) -> Drawing:
    views = list_agenda(view.workspace.catalog)
    note_shown("agenda", (saved.patient_id for saved, _ in views))
    live = [
        notice(html.Div([f"{shown.presenter} is presenting.", _follow_button(shown.id)], className="row"), "info")
        for shown in view.workspace.presentations.live()
    ]
    rows = [_line(number, view, code) for number, (view, code) in enumerate(views, 1)]
    empty = "Nothing is on the agenda. On any screen of a patient, choose “Save this view” from the menu."
    table = listing(("", "View", "Patient", "Saved by", ""), rows) if rows else html.P(empty, className="empty")
    return Drawing(content=html.Div([*live, table], className="stack"))


def _follow_button(presentation_id: str) -> Component:
    return html.Button("Follow", className="button primary", **attributes(follow=presentation_id))


def _line(number: int, view: SavedViewRow, code: str) -> list[Any]:
    url = f"/api/agenda/{view.id}"
    buttons = [
        post_button("↑", f"{url}/earlier", title="Take it earlier"),
        post_button("↓", f"{url}/later", title="Take it later"),
        post_button("Remove", f"{url}/delete", ask=f"Take “{view.title}” off the agenda?"),
    ]
    return [
        number,
        html.A(view.title, href=view.address),
        patient_code(view.patient_id, code),
        view.author,
        html.Div(buttons, className="row") if may_change() else None,
    ]


VIEWS = Panel("agenda", "Agenda", draw_agenda)


def layout(view: ViewState) -> Component:
    return html.Div(place(VIEWS, view), className="narrow", **attributes(refresh=1))


AGENDA = Screen("agenda", "Agenda", layout, (VIEWS,), of_patient=False)
