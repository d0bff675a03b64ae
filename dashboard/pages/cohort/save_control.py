"""The control on the form of a new analysis that saves its settings. Its callback is in `running`."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.catalog.actor import may_change
from dashboard.pages.widgets import labelled_as


def save_settings_control() -> list[Component]:
    if not may_change():
        return []
    name = dmc.TextInput(
        id="settings-name", placeholder="A name", size="xs", w=220, **labelled_as("A name for the settings")
    )
    save = html.Button("Save these settings", id="save-settings", className="button")
    about = (
        "The Cohort screen runs saved settings on many patients, each with all their good channels and all their EEG."
    )
    row = html.Div([name, save, html.Span(about, className="quiet")], className="row")
    return [html.Section(row, className="card")]
