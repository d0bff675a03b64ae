"""The summary's layout, the step on to a first picture, and renaming or deleting the patient."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from compute.words import counted
from dashboard.catalog.actor import may_change
from dashboard.catalog.patients import rename_patient
from dashboard.pages.drop_zone import drop_zone
from dashboard.pages.screen import Screen
from dashboard.pages.summary.channels import CHANNELS, channels_card, register_channels
from dashboard.pages.summary.list_preview import list_preview, register_list_preview
from dashboard.pages.summary.overview import OVERVIEW, WARNINGS, import_report
from dashboard.pages.summary.recordings import RECORDINGS, recordings_card, register_recordings
from dashboard.pages.summary.seizures import SEIZURES, register_seizures, seizures_card
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import card, fold, labelled_as, navigate, notice
from dashboard.services.running import default_plan, start_analysis
from dashboard.services.storage import delete_patient
from dashboard.services.workspace import Workspace


def layout(visit: Visit) -> Component:
    patient = visit.patient
    zone = drop_zone("Drop more files here", "This patient's recordings, seizure lists or a BIDS channels.tsv.")
    if not patient.recording_ids:
        return html.Div(
            [notice("This patient has no recordings.", "info"), zone, _patient(visit)], className="stack home"
        )
    left = html.Div([*recordings_card(visit), *channels_card(visit)], className="stack")
    right = html.Div([*seizures_card(visit), zone, _patient(visit)], className="stack")
    parts = [
        html.Section([OVERVIEW.place(visit), _next_steps(visit)], className="card patient-overview"),
        notice(patient.planted.description, "info") if patient.planted else None,
        import_report(visit),
        list_preview(visit),
        WARNINGS.place(visit),
        html.Div([left, right], className="summary"),
    ]
    return html.Div(parts, className="stack summary-page")


def _next_steps(visit: Visit) -> Component:
    traces = html.A("See the traces", href=visit.link("traces"), className="button large")
    if visit.patient.analyses or not may_change():
        return html.Div(
            [html.A("See the flow", href=visit.link("flow"), className="button primary large"), traces],
            className="next-steps",
        )
    start = html.Button(
        "Analyse and see the flow",
        id="first-analysis",
        className="button primary large",
        title="With the usual settings",
    )
    settings = html.A("or choose the settings first", href=visit.link("flow"), className="quiet")
    return html.Div([start, traces, settings], className="next-steps")


def _patient(visit: Visit) -> Component | None:
    if not may_change():
        return None
    patient = visit.patient
    code = dmc.TextInput(
        id="patient-code", value=patient.code, size="xs", className="identifier", **labelled_as("Code")
    )
    rename = html.Button("Rename", id="rename-patient", className="button")
    loss = (
        f"This deletes {counted(len(patient.recording_ids), 'recording')} from IctaFlow, with every mark and analysis. "
        "It cannot be undone."
    )
    delete = html.Button("Delete for good", id="delete-patient", className="button danger")
    return card(
        "Patient",
        html.Div([code, rename, html.Span("Use a code, not a name.", className="quiet")], className="row"),
        fold("Delete this patient", html.Div([html.P(loss), delete], className="row")),
    )


def register(app: Dash, workspace: Workspace) -> None:
    for register_part in (register_channels, register_recordings, register_seizures, register_list_preview):
        register_part(app, workspace)
    view_state = State("view", "data")

    @app.callback(
        Input("first-analysis", "n_clicks"),
        view_state,
        running=[(Output("first-analysis", "disabled"), True, False)],
    )
    def analyse(clicks: int | None, view: dict[str, Any]) -> None:
        if clicks:
            visit = Visit.from_view(workspace, view)
            start_analysis(workspace, visit.patient.id, default_plan(workspace, visit.patient))
            navigate(visit.link("flow"))

    @app.callback(
        Input("rename-patient", "n_clicks"),
        Input("patient-code", "n_submit"),
        State("patient-code", "value"),
        view_state,
    )
    def rename(clicks: int | None, enters: int | None, code: str, view: dict[str, Any]) -> None:
        if clicks or enters:
            rename_patient(workspace.catalog, Visit.from_view(workspace, view).patient.id, code)
            navigate(message="The code is changed.")

    @app.callback(Input("delete-patient", "n_clicks"), view_state)
    def delete(clicks: int | None, view: dict[str, Any]) -> None:
        if clicks:
            delete_patient(workspace, Visit.from_view(workspace, view).patient.id)
            navigate("/", "The patient is deleted.")


SUMMARY = Screen("", "Summary", layout, (OVERVIEW, WARNINGS, RECORDINGS, CHANNELS, SEIZURES), register)
