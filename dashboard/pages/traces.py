"""The Traces screen. It is drawn in the browser, by the scripts in assets/traces."""

from dash import html
from dash.development.base_component import Component

from compute.jobs.analysis.plan import fingerprint
from dashboard.catalog.actor import current_actor
from dashboard.catalog.patients import get_patient
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import attributes, empty_screen, link_button
from dashboard.services.view_state import ViewState


def layout(view: ViewState) -> Component:
    if not view.patient.timeline.stretches:
        return empty_screen(
            "This patient has no recording yet.", link_button("Add a recording", view.link(""), primary=True)
        )
    actor = current_actor.get()
    with view.workspace.catalog.read() as session:  # an id alone is another patient's in another data folder
        memory = fingerprint(actor.name, view.patient.id, str(get_patient(session, view.patient.id).created))
    facts = attributes(viewer=view.patient.id, may_mark=int(actor.may("clinician")), memory=memory)
    return html.Div(className="viewer", **facts)


TRACES = Screen("traces", "Traces", layout)
