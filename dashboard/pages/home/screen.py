"""The first screen: drop files, or open a patient."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from dashboard.catalog.actor import current_actor
from dashboard.catalog.projects import list_projects
from dashboard.catalog.tables import ProjectRow
from dashboard.pages.controls import select
from dashboard.pages.drop_zone import drop_zone
from dashboard.pages.home.simulations import register_simulations, simulations
from dashboard.pages.lab.posting import choice_box, post_form
from dashboard.pages.listing import listing, patient_code
from dashboard.pages.screen import Screen
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import attributes, empty_screen, labelled_as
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
    if not (projects := list_projects(view.workspace.catalog)):
        return empty_screen("You are not a member of any project yet. An administrator can add you to one.")
    title, chooser, destination = "Drop a patient's EEG files here", None, None
    names = {str(row.id): row.name for row in list_projects(view.workspace.catalog, "clinician")}
    if len(projects) > 1 and names:
        destination = names[view.choice("project", list(names))]
        title = f"{title}, for {destination}"
        chooser = select(view, "project", "New patients go to", names, redraw=True, width=240)
    patients = _patients(patient_lines(view.workspace), projects)
    parts = [chooser, drop_zone(title, _FORMATS), patients, simulations(destination)]
    return html.Div(parts, className="stack home", **(attributes(project=destination) if destination else {}))


def _patients(lines: Sequence[PatientLine], projects: Sequence[ProjectRow]) -> Component | None:
    if not lines:
        return None
    search = dmc.TextInput(
        id="find-patient", placeholder="Find a code", debounce=150, size="xs", **labelled_as("Find a code")
    )
    heading = html.Header([html.H2("Patients"), html.Div(search, className="push") if len(lines) > 8 else None])
    return html.Section([heading, html.Div(_table(lines, projects), id="patient-list")], className="card")


def _table(lines: Sequence[PatientLine], projects: Sequence[ProjectRow]) -> list[Component | None]:
    if not lines:
        return [html.P("No patient's code holds that.", className="empty")]
    rows: list[list[Any]] = [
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
    if len(projects) > 1:
        header.insert(1, "Project")
        for row, line in zip(rows, lines, strict=False):
            row.insert(1, _project(line, projects))
    return [listing(header, rows), more if len(lines) > MOST_SHOWN else None]


def _project(line: PatientLine, projects: Sequence[ProjectRow]) -> Component:
    """Its name; for an administrator of it, a list from which to choose another."""
    actor = current_actor.get()
    name = next(row.name for row in projects if row.id == line.project_id)
    if not actor.may_in(line.project_id, "admin"):
        return html.Span(name)
    names = {row.name: row.name for row in projects if actor.may_in(row.id, "clinician")}
    box = choice_box("project", "Project", names, name)
    question = attributes(ask="Move the patient? Only the members of the other project will see them.")
    return html.Div(post_form(f"/api/patients/{line.id}/project", box, classes="posts-on-change"), **question)


def _name(line: PatientLine) -> Component:
    link = html.A(html.B(patient_code(line.id, line.code)), href=f"/patients/{line.id}")
    return html.Div([link, html.Span("Simulated", className="badge") if line.simulated else None], className="row")


def _links(line: PatientLine) -> Component:
    links = [html.A(title, href=f"/patients/{line.id}/{title.lower()}") for title in ("Traces", "Flow")]
    return html.Div(links if line.recordings else [], className="row")


def register(app: Dash, workspace: Workspace) -> None:
    register_simulations(app, workspace)

    @app.callback(Output("patient-list", "children"), Input("find-patient", "value"), prevent_initial_call=True)
    def find(text: str | None) -> list[Component | None]:
        wanted = (text or "").strip().casefold()
        lines = [line for line in patient_lines(workspace) if wanted in line.code.casefold()]
        return _table(lines, list_projects(workspace.catalog))


HOME = Screen("", "Patients", layout, register=register, of_patient=False)
