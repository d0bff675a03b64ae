"""The summary's layout, the step on to a first picture, and renaming or deleting the patient."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from dashboard.catalog.actor import may_change
from dashboard.catalog.patients import rename_patient
from dashboard.pages.drop_zone import drop_zone
from dashboard.pages.panels import place
from dashboard.pages.screen import Screen
from dashboard.pages.summary.channels import CHANNELS, channels_card, register_channels
from dashboard.pages.summary.list_preview import list_preview, register_list_preview
from dashboard.pages.summary.overview import OVERVIEW, WARNINGS, import_report
from dashboard.pages.summary.recordings import RECORDINGS, recordings_card, register_recordings
from dashboard.pages.summary.seizures import SEIZURES, register_seizures, seizures_card
from dashboard.pages.widgets import card, fold, labelled_as, navigate, notice
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.imports.seizure_lists import proposals
from dashboard.services.patient_bin import KEPT_DAYS, bin_patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace


def layout(view: ViewState) -> Component:
    patient = view.patient
    zone = drop_zone("Drop more files here", "This patient's recordings, seizure lists or a BIDS channels.tsv.")
    if not patient.recording_ids:
        return html.Div(
            [notice("This patient has no recordings.", "info"), zone, _patient(view)], className="stack home"
        )
    left = html.Div([*recordings_card(view), *channels_card(view)], className="stack")
    right = html.Div([*seizures_card(view), zone, _patient(view)], className="stack")
    parts = [
        html.Section([place(OVERVIEW, view), _next_steps(view)], className="card patient-overview"),
        notice(patient.ground_truth.description, "info") if patient.ground_truth else None,
        import_report(view),
        list_preview(view),
        place(WARNINGS, view),
        html.Div([left, right], className="summary"),
    ]
    return html.Div(parts, className="stack summary-page")


def _next_steps(view: ViewState) -> Component:
    """The first question is where a seizure starts, as soon as there is one."""
    has_seizure = bool(view.patient.seizures or proposals(view.workspace, view.patient))
    flow_style = "button large" if has_seizure else "button primary large"
    steps: list[Component] = []
    if has_seizure:
        steps.append(html.A("See where the seizure starts", href=view.link("onset"), className="button primary large"))
    traces = html.A("See the traces", href=view.link("traces"), className="button large")
    if view.patient.analyses or not may_change():
        steps += [html.A("See the flow", href=view.link("flow"), className=flow_style), traces]
    else:
        steps += [
            html.Button(
                "Analyse and see the flow", id="first-analysis", className=flow_style, title="With the usual settings"
            ),
            traces,
            html.A("or choose the settings first", href=view.link("flow"), className="quiet"),
        ]
    return html.Div(steps, className="next-steps")


def _patient(view: ViewState) -> Component | None:
    if not may_change():
        return None
    patient = view.patient
    code = dmc.TextInput(
        id="patient-code", value=patient.code, size="xs", className="identifier", **labelled_as("Code")
    )
    rename = html.Button("Rename", id="rename-patient", className="button")
    loss = (
        "The patient goes to the bin with every recording, mark and analysis, "
        f"and can be restored from there for {KEPT_DAYS} days."
    )
    delete = html.Button("Move to the bin", id="delete-patient", className="button danger")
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
    def analyse(clicks: int | None, store: dict[str, Any]) -> None:
        if clicks:
            view = ViewState.from_store(workspace, store)
            start_analysis(workspace, view.patient.id, default_plan(workspace, view.patient))
            navigate(view.link("flow"))

    @app.callback(
        Input("rename-patient", "n_clicks"),
        Input("patient-code", "n_submit"),
        State("patient-code", "value"),
        view_state,
    )
    def rename(clicks: int | None, enters: int | None, code: str, store: dict[str, Any]) -> None:
        if clicks or enters:
            rename_patient(workspace.catalog, ViewState.from_store(workspace, store).patient.id, code)
            navigate(message="The code is changed.")

    @app.callback(Input("delete-patient", "n_clicks"), view_state)
    def delete(clicks: int | None, store: dict[str, Any]) -> None:
        if clicks:
            bin_patient(workspace, ViewState.from_store(workspace, store).patient.id)
            navigate("/", "The patient is in the bin.")


SUMMARY = Screen(
    "", "Summary", layout, (OVERVIEW, WARNINGS, RECORDINGS, CHANNELS, SEIZURES), register, shows_analysis=False
)
