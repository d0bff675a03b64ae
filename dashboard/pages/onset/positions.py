"""The map of a seizure's spread, with the buttons that add and remove the contacts' positions."""

import base64

from dash import Input, dcc, html, set_props
from dash.development.base_component import Component

from compute.files.positions import read_positions
from compute.signals.labels import electrodes_of
from compute.signals.position import Position
from compute.words import counted
from dashboard.catalog.actor import may_change
from dashboard.catalog.layouts import set_layout
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.panels import place
from dashboard.pages.widgets import attributes, navigate
from dashboard.panels.onset.spread import SPREAD
from dashboard.services.view_state import ViewState


def spread_card(view: ViewState) -> Component:
    panel = place(SPREAD, view, html.Div(className="onset-player", **attributes(player=1)))
    return html.Div([panel, html.Div(_position_controls(view), className="row")], className="onset-spread")


def _position_controls(view: ViewState) -> list[Component]:
    if not may_change():
        return []
    known = bool(view.patient.layout_in_use.positions)
    about = "A BIDS electrodes.tsv, or any table of name, x, y and z"
    choose = html.Button(
        "Replace positions…" if known else "Add the contacts' positions…", className="button", title=about
    )
    remove = html.Button("Remove positions", id="remove-positions", className="button", hidden=not known)
    return [dcc.Upload(choose, id="positions-file"), remove]


def _save(view: ViewState, positions: list[Position]) -> None:
    layout = view.patient.layout_in_use.model_copy(update={"positions": tuple(positions)})
    set_layout(view.workspace.catalog, view.patient.id, layout)


@callback(Input("positions-file", "contents"), prevent_initial_call=True)
def add_positions(view: ViewState, contents: str | None) -> None:
    if not contents:
        return
    set_props("positions-file", {"contents": None})  # so that the same file can be chosen again once mended
    electrodes = dict.fromkeys(part for name in view.patient.electrodes for part in electrodes_of(name))
    found = read_positions(base64.b64decode(contents.partition(",")[2]), list(electrodes))
    _save(view, [Position(name=name, x=x, y=y, z=z) for name, (x, y, z) in found.points.items()])
    navigate(message=" ".join([f"Placed {counted(len(found.points), 'contact')}.", *found.notes]))


@on_click("remove-positions")
def remove_positions(view: ViewState) -> None:
    _save(view, [])
    navigate(message="The positions are removed.")
