"""The demo patient and the model systems, for a start with no data at hand."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component

from compute.simulate.models import MODELS
from dashboard.catalog.actor import may_change
from dashboard.catalog.projects import working_in
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.controls import options
from dashboard.pages.fields import model_fields, typed_values
from dashboard.pages.widgets import card, fold, navigate
from dashboard.services.simulated import open_simulation
from dashboard.services.view_state import ViewState

_DEMO = "A simulated patient with a known focus and several seizures, analysed like any upload."
_MODELS = "Coupled chaotic systems whose wiring is known, to see what each estimator can and cannot find."
_PROJECT = State("simulation-project", "data")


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


@on_click("open-demo", _PROJECT, running=[(Output("open-demo", "loading"), True, False)])
def open_demo(view: ViewState, project: str | None) -> None:
    with working_in(view.workspace.catalog, project):
        navigate(f"/patients/{open_simulation(view.workspace)}/flow")


@callback(Output("model-fields", "children"), Input("model", "value"), prevent_initial_call=True)
def show_fields(_: ViewState, model: str) -> list[Component]:
    return _fields(model)


@on_click(
    "open-model",
    State({"model-option": ALL}, "value"),
    State("model", "value"),
    _PROJECT,
    running=[(Output("open-model", "loading"), True, False)],
)
def open_model(view: ViewState, _: list[Any], name: str, project: str | None) -> None:
    model, chosen = MODELS[name], typed_values(ctx.states_list[0], "model-option")
    with working_in(view.workspace.catalog, project):
        navigate(f"/patients/{open_simulation(view.workspace, model.build(model.options(**chosen)))}/flow")
