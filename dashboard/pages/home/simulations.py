"""The demo patient and the model systems, for a start with no data at hand."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from compute.simulate.models import MODELS
from dashboard.catalog.actor import may_change
from dashboard.catalog.projects import working_in
from dashboard.pages.controls import options
from dashboard.pages.fields import model_fields
from dashboard.pages.widgets import card, fold, navigate
from dashboard.services.simulated import open_simulation
from dashboard.services.workspace import Workspace

_DEMO = "A simulated patient with a known focus and several seizures, analysed like any upload."
_MODELS = "Coupled chaotic systems whose wiring is known, to see what each estimator can and cannot find."


def simulations(project: str | None) -> Component | None:
    """`project` names where they go, if the person has a choice."""
    if not may_change():
        return None
    first = next(iter(MODELS))
    titles = {name: model.title for name, model in MODELS.items()}
    form = [
        html.P(_MODELS, className="quiet"),
        html.Div(dmc.SegmentedControl(id="model", data=options(titles), value=first, size="xs")),
        html.Div(_fields(first), id="model-fields", className="model-fields"),
        html.Div(dmc.Button("Simulate and analyse", id="open-model", size="xs", variant="default")),
    ]
    return card(
        "No recording at hand?",
        dcc.Store("simulation-project", data=project),
        html.Div([dmc.Button("Open the demo patient", id="open-demo"), _DEMO], className="row"),
        fold("Model systems", html.Div(form, className="stack model-form")),
    )


def _fields(model: str) -> list[Component]:
    return model_fields(MODELS[model].options, "model-option", {})


def register_simulations(app: Dash, workspace: Workspace) -> None:
    destination = State("simulation-project", "data")

    @app.callback(Input("open-demo", "n_clicks"), destination, running=[(Output("open-demo", "loading"), True, False)])
    def open_demo(clicks: int | None, project: str | None) -> None:
        if clicks:
            with working_in(workspace.catalog, project):
                navigate(f"/patients/{open_simulation(workspace)}/flow")

    @app.callback(Output("model-fields", "children"), Input("model", "value"), prevent_initial_call=True)
    def show_fields(model: str) -> list[Component]:
        return _fields(model)

    @app.callback(
        Input("open-model", "n_clicks"),
        State("model", "value"),
        State({"model-option": ALL}, "id"),
        State({"model-option": ALL}, "value"),
        destination,
        running=[(Output("open-model", "loading"), True, False)],
    )
    def open_model(
        clicks: int | None, name: str, fields: list[dict[str, str]], values: list[Any], project: str | None
    ) -> None:
        if clicks:
            model = MODELS[name]
            chosen = {field["model-option"]: value for field, value in zip(fields, values, strict=True)}
            with working_in(workspace.catalog, project):
                navigate(f"/patients/{open_simulation(workspace, model.build(model.options(**chosen)))}/flow")
