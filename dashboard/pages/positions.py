"""The controls that add, replace, flip and remove the contacts' positions, on the Summary and under Onset's map."""

import base64
from math import dist

from dash import ALL, Input, State, ctx, dcc, html, set_props
from dash.development.base_component import Component

from compute.errors import InputError
from compute.files.positions.frames import SIDECAR
from compute.findings.areas.layout import Layout
from compute.signals.model import GivenFile
from compute.words import counted, listed
from dashboard.catalog.actor import may_change
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.widgets import fold, navigate, notice
from dashboard.services.imports.positions import (
    add_tables,
    flip_positions,
    moved,
    positions_key,
    remove_positions,
    settle_offer,
)
from dashboard.services.imports.storage import scratch_folder
from dashboard.services.view_state import ViewState

_FLIPS = {"x": "left and right", "y": "front and back", "z": "top and bottom"}


def _button(action: str, text: str, classes: str = "") -> Component:
    return html.Button(text, id={"positions": action}, className=f"button {classes}")


def position_controls(layout: Layout) -> Component | None:
    if not may_change():
        return None
    about = "A BIDS electrodes.tsv with its coordsystem.json, 3D Slicer's points, or any table of name, x, y and z"
    choose = html.Button("Add the contacts' positions…", className="button", title=about)
    parts = [
        dcc.Upload(choose, id="positions-file", multiple=True),
        dcc.Store("positions-seen", data=positions_key(layout)),
    ]
    if layout.positions:
        flips = [_button(axis, f"Flip {words}") for axis, words in _FLIPS.items()]
        loss = html.P(
            f"All {counted(len(layout.positions), 'position')} will go. Only their table can bring them back."
        )
        parts += [
            fold("Flip the axes", html.Div(flips, className="row")),
            fold("Remove the positions", html.Div([loss, _button("remove", "Remove them", "danger")], className="row")),
        ]
    return html.Div(parts, className="position-controls")


def offer_notice(layout: Layout) -> Component | None:
    """Asks whether a table should replace positions."""
    if not (layout.offered and may_change()):
        return None
    old, others = (
        {position.name: position.point for position in layout.positions},
        moved(layout.positions, layout.offered),
    )
    furthest = max((dist(old[p.name], p.point) for p in layout.offered if p.name in old), default=0)
    text = (
        f"A new table moves {counted(len(others), 'contact')} by up to {furthest:.1f} mm: {listed(others, 4)}. "
        "Contacts that it does not list keep their positions. If it is of another implant, keep these, "
        "and give that implant's recordings a patient code of their own."
    )
    buttons = [_button("take", "Replace the positions", "primary"), _button("decline", "Keep the present ones")]
    return notice(html.Div([html.P(text), html.Div(buttons, className="row")], className="stack"))


@callback(Input("positions-file", "contents"), State("positions-file", "filename"), prevent_initial_call=True)
def add_files(view: ViewState, contents: list[str] | None, names: list[str]) -> None:
    if not contents:
        return
    set_props("positions-file", {"contents": None})  # so that the same file can be chosen again once mended
    with scratch_folder(view.workspace) as scratch:
        files = [GivenFile(name, scratch / str(number)) for number, name in enumerate(names)]
        for given, content in zip(files, contents, strict=True):
            given.path.write_bytes(base64.b64decode(content.partition(",")[2]))
        tables = [given for given in files if not given.name.endswith(SIDECAR)]
        notes, problems = add_tables(view.workspace, view.patient.id, tables, files)
    if not notes:
        raise InputError(" ".join(problems) or "Choose the electrodes.tsv together with its coordsystem.json.")
    navigate(message=" ".join([*notes, *problems]), tone="warning" if problems or notes[1:] else "good")


@on_click({"positions": ALL}, State("positions-seen", "data"))
def change_positions(view: ViewState, seen: str) -> None:
    action, patient_id = ctx.triggered_id["positions"], view.patient.id
    if action in _FLIPS:
        flip_positions(view.workspace, patient_id, seen, action)
        said = f"Flipped {_FLIPS[action]}."
    elif action == "remove":
        remove_positions(view.workspace, patient_id, seen)
        said = "The positions are removed."
    else:
        settle_offer(view.workspace, patient_id, seen, take=action == "take")
        said = "The positions are replaced." if action == "take" else "The positions stay as they were."
    navigate(message=said)
