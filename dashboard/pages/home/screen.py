"""The first screen: drop files, or open a patient."""

from collections.abc import Sequence

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from dashboard.pages.drop_zone import drop_zone
from dashboard.pages.home.simulations import register_simulations, simulations
from dashboard.pages.listing import listing
from dashboard.pages.screen import Screen
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import labelled_as
from dashboard.services.imports.uploads import remove_abandoned
from dashboard.services.patient_list import PatientLine, patient_lines
from dashboard.services.workspace import Workspace

MOST_SHOWN = 40
_FORMATS = (
    "EDF, BDF, BrainVision, EEGLAB, FIF, Persyst, Nihon Kohden, Nicolet .data, Micromed or a plain matrix. "
    "One patient's files at a time; folders and zip files will do."
)


def layout(view: ViewState) -> Component:
    remove_abandoned(view.workspace)
    lines = patient_lines(view.workspace)
    parts = [drop_zone("Drop a patient's EEG files here", _FORMATS), _patients(lines), simulations()]
    return html.Div(parts, className="stack home")


def _patients(lines: Sequence[PatientLine]) -> Component | None:
    if not lines:
        return None
    search = dmc.TextInput(
        id="find-patient", placeholder="Find a code", debounce=150, size="xs", **labelled_as("Find a code")
    )
    heading = html.Header([html.H2("Patients"), html.Div(search, className="push") if len(lines) > 8 else None])
    return html.Section([heading, html.Div(_table(lines), id="patient-list")], className="card")


def _table(lines: Sequence[PatientLine]) -> list[Component | None]:
    if not lines:
        return [html.P("No patient's code holds that.", className="empty")]
    rows = [
        [
            _name(line),
            line.recordings,
            line.seizures,
            line.analyses,
            f"{line.created:%Y-%m-%d %H:%M}",
            _links(line),
        ]
        for line in lines[:MOST_SHOWN]
    ]
    more = html.P(f"The newest {MOST_SHOWN} of {len(lines)}. Find the others by their code.", className="quiet")
    header = ["Code", "Recordings", "Seizures", "Analyses", "Added", "Go to"]
    return [listing(header, rows), more if len(lines) > MOST_SHOWN else None]


def _name(line: PatientLine) -> Component:
    link = html.A(html.B(line.code), href=f"/patients/{line.id}", className="identifier")
    return html.Div([link, html.Span("Simulated", className="badge") if line.simulated else None], className="row")


def _links(line: PatientLine) -> Component:
    links = [html.A(title, href=f"/patients/{line.id}/{title.lower()}") for title in ("Traces", "Flow")]
    return html.Div(links if line.recordings else [], className="row")


def register(app: Dash, workspace: Workspace) -> None:
    register_simulations(app, workspace)

    @app.callback(Output("patient-list", "children"), Input("find-patient", "value"), prevent_initial_call=True)
    def find(text: str | None) -> list[Component | None]:
        wanted = (text or "").strip().casefold()
        return _table([line for line in patient_lines(workspace) if wanted in line.code.casefold()])


HOME = Screen("", "Patients", layout, register=register, of_patient=False)
