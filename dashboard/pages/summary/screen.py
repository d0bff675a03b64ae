"""The summary's layout, the step on to a first picture, and renaming or deleting the patient."""

import dash_mantine_components as dmc
from dash import Input, Output, State, html
from dash.development.base_component import Component

from compute.files.positions.reading import unplaced_notes
from compute.signals.position import axes_notes
from compute.words import counted
from dashboard.catalog.actor import current_actor, may_change
from dashboard.catalog.cohort.participants import UNFINISHED
from dashboard.catalog.conclusions import outdated_warning, standing_conclusion
from dashboard.catalog.patients import rename_patient
from dashboard.pages.callbacks import on_click
from dashboard.pages.panels import place
from dashboard.pages.positions import offer_notice, position_controls
from dashboard.pages.screen import Screen
from dashboard.pages.summary.channels import CHANNELS, channels_card
from dashboard.pages.summary.list_preview import list_preview
from dashboard.pages.summary.overview import OVERVIEW, WARNINGS, import_report, strangers_notice
from dashboard.pages.summary.recordings import RECORDINGS, recordings_card
from dashboard.pages.summary.seizures import SEIZURES, seizures_card
from dashboard.pages.summary.suspects import SUSPECTS
from dashboard.pages.widgets import card, drop_zone, fold, labelled_as, navigate, notice
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.imports.seizure_lists import proposals
from dashboard.services.imports.server_folder import is_open_to
from dashboard.services.patient_bin import KEPT_DAYS, bin_patient
from dashboard.services.view_state import ViewState


def layout(view: ViewState) -> Component:
    patient = view.patient
    hint = "This patient's recordings, seizure lists, or tables of channels or positions."
    zone = drop_zone("Drop more files here", hint, is_open_to(view.workspace.catalog, current_actor.get().project_id))
    if not patient.recording_ids:
        return html.Div(
            [notice("This patient has no recordings.", "info"), zone, _patient(view)], className="stack home"
        )
    left = html.Div([*recordings_card(view), *channels_card(view)], className="stack")
    right = html.Div([*seizures_card(view), zone, _positions(view), _patient(view)], className="stack")
    parts = [
        html.Section([place(OVERVIEW, view), _next_steps(view)], className="card patient-overview"),
        notice(patient.ground_truth.description, "info") if patient.ground_truth else None,
        place(CONCLUSION, view),
        strangers_notice(view),
        notice(UNFINISHED, "error") if patient.unfinished else None,
        import_report(view),
        list_preview(view),
        offer_notice(patient.layout_in_use),
        place(WARNINGS, view),
        place(SUSPECTS, view),
        html.Div([left, right], className="summary"),
    ]
    return html.Div(parts, className="stack summary-page")


def _next_steps(view: ViewState) -> Component:
    """The buttons that lead on. The first leads to the onset, or to marking a seizure."""
    has_seizure = bool(view.patient.seizures or proposals(view.workspace, view.patient))
    steps: list[Component] = []
    if has_seizure:
        steps.append(html.A("See where the seizure starts", href=view.link("onset"), className="button primary large"))
    if has_seizure or not may_change():
        steps.append(html.A("See the traces", href=view.link("traces"), className="button large"))
    else:
        steps.append(html.A("Mark a seizure in the traces", href=view.link("traces"), className="button primary large"))
    if view.patient.analyses or not may_change():
        steps.append(html.A("See the flow", href=view.link("flow"), className="button large"))
    else:
        usual = "With the usual settings"
        steps += [
            html.Button("Analyse and see the flow", id="first-analysis", className="button large", title=usual),
            html.A("or choose the settings first", href=view.link("flow"), className="quiet"),
        ]
    return html.Div(steps, className="next-steps")


def draw_conclusion(view: ViewState) -> Drawing:
    if (row := standing_conclusion(view.workspace.catalog, view.patient.id)) is None:
        return Drawing()
    outdated = outdated_warning(view.workspace.catalog, row)
    words = html.P(row.text, className="conclusion", dir="auto"), html.P(row.byline, className="quiet")
    return Drawing(content=card("Conclusion", *words, notice(outdated) if outdated else None, classes="identifier"))


def _positions(view: ViewState) -> Component | None:
    placed, electrodes = view.patient.layout_in_use, view.patient.electrodes
    if not placed.positions:
        return None
    missing = unplaced_notes(electrodes, [position.name for position in placed.positions])
    text = " ".join(
        [f"Known for {counted(len(placed.positions), 'contact')}.", *missing, *axes_notes(placed.positions)]
    )
    return card("Positions", html.P(text), position_controls(placed))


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


@on_click("first-analysis", running=[(Output("first-analysis", "disabled"), True, False)])
def analyse(view: ViewState) -> None:
    start_analysis(view.workspace, view.patient.id, default_plan(view.workspace, view.patient))
    navigate(view.link("flow"))


@on_click("rename-patient", State("patient-code", "value"), also=[Input("patient-code", "n_submit")])
def save_code(view: ViewState, code: str) -> None:
    rename_patient(view.workspace.catalog, view.patient.id, code)
    navigate(message="The code is changed.")


@on_click("delete-patient")
def move_to_bin(view: ViewState) -> None:
    bin_patient(view.workspace, view.patient.id)
    navigate("/", "The patient is in the bin.")


CONCLUSION = Panel("summary-conclusion", "", draw_conclusion)
_PANELS = (OVERVIEW, CONCLUSION, WARNINGS, SUSPECTS, RECORDINGS, CHANNELS, SEIZURES)
SUMMARY = Screen("", "Summary", layout, _PANELS, shows_analysis=False)
