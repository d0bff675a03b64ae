"""The Traces screen. It is drawn in the browser, by the scripts in assets/traces."""

from dash import html
from dash.development.base_component import Component

from dashboard.catalog.actor import current_actor
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import attributes, empty_screen, link_button
from dashboard.services.view_state import ViewState


def layout(view: ViewState) -> Component:
    if not view.patient.timeline.stretches:
        return empty_screen(
            "This patient has no recording yet.", link_button("Add a recording", view.link(""), primary=True)
        )
    actor = current_actor.get()
    facts = attributes(viewer=view.patient.id, user=actor.name, may_mark=int(actor.may("clinician")))
    return html.Div(className="viewer", **facts)


TRACES = Screen("traces", "Traces", layout)
