"""The first screen: drop files, or open a patient."""

from dash import html
from dash.development.base_component import Component

from dashboard.catalog.projects import list_projects
from dashboard.pages.controls import select
from dashboard.pages.home.patients import patients_card
from dashboard.pages.home.simulations import simulations
from dashboard.pages.screen import Screen
from dashboard.pages.widgets import attributes, drop_zone, empty_screen
from dashboard.services.imports.server_folder import is_open_to
from dashboard.services.imports.uploads import remove_abandoned
from dashboard.services.view_state import ViewState

_FORMATS = (
    "EDF, BDF, BrainVision, EEGLAB, FIF, Persyst, Nihon Kohden, Nicolet .data, Micromed or a plain matrix. "
    "One patient's files at a time, or a whole BIDS data set; folders and zip files will do."
)


def layout(view: ViewState) -> Component:
    remove_abandoned(view.workspace)
    if not (projects := list_projects(view.workspace.catalog)):
        return empty_screen("You are not a member of any project yet. An administrator can add you to one.")
    title, chooser, destination = "Drop a patient's EEG files here", None, None
    names = {str(row.id): row.name for row in list_projects(view.workspace.catalog, "clinician")}
    project_id = view.choice("project", list(names)) if names else "0"
    if len(projects) > 1 and names:
        destination = names[project_id]
        title = f"{title}, for {destination}"
        chooser = select(view, "project", "New patients go to", names, redraw=True, width=240)
    patients = patients_card(view.workspace, projects)
    zone = drop_zone(title, _FORMATS, is_open_to(view.workspace.catalog, int(project_id)))
    parts = [chooser, zone, patients, simulations(destination)]
    return html.Div(parts, className="stack home", **(attributes(project=destination) if destination else {}))


HOME = Screen("", "Patients", layout, of_patient=False)
