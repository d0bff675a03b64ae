"""The control that moves a recording to another patient."""

import dash_mantine_components as dmc
from dash import State, html, set_props
from dash.development.base_component import Component

from dashboard.pages.callbacks import on_click
from dashboard.pages.widgets import fold, identifying, navigate, notice
from dashboard.services.moving import OtherPersonError, move_recording
from dashboard.services.view_state import ViewState

_WHAT_GOES = (
    "Its marks and corrections go with it; areas, positions, resected contacts and labels stay. The analyses that "
    "cover it must be run again. A new code makes a new patient."
)


def moving_control() -> Component:
    code = dmc.TextInput(id="move-to", label="The other patient's code", size="xs", className="identifier")
    move = html.Button("Move it", id="move-recording", className="button")
    return fold(
        "Move it to another patient",
        html.Div([code, move], className="row", style={"alignItems": "end"}),
        html.P(_WHAT_GOES, className="quiet"),
        html.Div(id="move-doubt"),
    )


def _move(view: ViewState, recording_id: int, code: str, insist: bool) -> None:
    target = move_recording(view.workspace, view.patient.id, recording_id, code, insist)
    navigate(f"/patients/{target}", "The recording is now this patient's.")


@on_click("move-recording", State("shown-recording", "data"), State("move-to", "value"))
def move(view: ViewState, recording_id: int, code: str | None) -> None:
    try:
        _move(view, recording_id, code or "", insist=False)
    except OtherPersonError as doubt:
        insist = html.Button("Move it all the same", id="move-anyway", className="button", value=code)
        set_props("move-doubt", {"children": notice(html.Div([identifying(str(doubt)), insist], className="row"))})


@on_click("move-anyway", State("shown-recording", "data"), State("move-anyway", "value"))
def move_anyway(view: ViewState, recording_id: int, code: str) -> None:
    _move(view, recording_id, code, insist=True)
