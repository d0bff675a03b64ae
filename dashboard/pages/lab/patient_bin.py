"""The Bin screen: deleted patients and recordings, to restore or to erase."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.catalog.actor import current_actor, require
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import card, listing, patient_code, post_button
from dashboard.services.patient_bin import KEPT_DAYS, Binned, list_bin
from dashboard.services.view_state import ViewState

_READING = f"Deleted patients and recordings can be restored for {KEPT_DAYS} days. They are then erased for good."


def layout(view: ViewState) -> Component:
    require("clinician")
    rows = [_line(binned) for binned in list_bin(view.workspace)]
    header = ("Patient", "What", "Deleted", "Kept until", "")
    table = listing(header, rows) if rows else html.P("The bin is empty.", className="empty")
    return card("Bin", table, html.P(_READING, className="reading"), classes="narrow")


def _line(binned: Binned) -> list[Any]:
    patient = binned.patient
    url, what = f"/api/bin/patients/{patient.id}", "The patient, with every recording, mark and analysis"
    if binned.recording_id is not None:
        url, what = f"{url}/recordings/{binned.recording_id}", f"Recording {binned.recording_id}, with its marks"
    buttons = [post_button("Restore", f"{url}/restore")]
    if current_actor.get().may_in(patient.project_id, "admin"):
        buttons.append(post_button("Erase now", f"{url}/erase", "danger", ask=f"{what}: erase for good?"))
    return [
        patient_code(patient.id, patient.code),
        what,
        f"{binned.since:%Y-%m-%d %H:%M}",
        f"{binned.until:%Y-%m-%d}",
        html.Div(buttons, className="row"),
    ]


BIN = Screen("bin", "Bin", layout, of_patient=False)
