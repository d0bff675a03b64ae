"""The clinician's last word: the reference, a channel's time, and moving the mark to where the EEG changes."""

from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import Input, State, ctx, dcc, html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.findings.onset.events import better_onset
from compute.findings.onset.notes import clip_notes
from compute.findings.onset.summary import from_mark, latency_text
from compute.jobs.onset.plan import OnsetPlan
from dashboard.catalog.actor import may_change
from dashboard.catalog.marks import content_of, mark_history, save_mark
from dashboard.catalog.onset_corrections import THE_REFERENCE, OnsetCorrectionRow, correct_onset, take_back_correction
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.widgets import fold, navigate, notice, toast
from dashboard.panels.onset.state import SEIZURE_KEYS, OnsetView, onset_of_mark
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.merging import merge_mark
from dashboard.services.view_state import NothingToShowError, ViewState

_MARK = State("onset-mark", "data")
_PLACE = ("recording_id", "onset", "end")


def draw_basis(view: ViewState) -> Drawing:
    """Which the reference is, and the offer to move the mark or to move it back."""
    state = OnsetView(view)
    row, offer = state.seizure.row, []
    if view.query.get("moved") == f"{row.id}-{row.version}":
        offer = ["The mark has been moved. ", html.Button("Undo", id="undo-move", className="button")]
    try:
        onset = state.onset
    except NothingToShowError:  # the sentences above say why
        return Drawing(content=notice(offer, "info") if offer and may_change() else None, incomplete=state.more_to_come)
    if (seconds := better_onset(onset)) is not None:
        move = html.Button("Move the mark there", id="move-mark", className="button")
        seen = dcc.Store("offered-onset", data={"version": row.version, "time": state.seizure.onset + seconds})
        offer += [f" The EEG has clearly changed by {from_mark(seconds)}. ", move, seen]
    content = notice(offer, "info") if offer and may_change() else None
    return Drawing(content=content, reading=state.basis, notes=clip_notes(onset))


BASIS = Panel("onset-basis", "", draw_basis, SEIZURE_KEYS)


def corrections_form(state: OnsetView, plan: OnsetPlan) -> Component | None:
    if not may_change():
        return None

    def buttons(**texts: str) -> list[Component]:
        return [html.Button(text, id=name.replace("_", "-"), className="button") for name, text in texts.items()]

    example = state.view.patient.timeline.clock_text(state.seizure.onset)
    channel = [
        dmc.Select(id="corrected-channel", label="Channel", data=list(plan.channels), searchable=True, size="xs"),
        dmc.NumberInput(id="corrected-time", label="Joins at (s from the mark)", step=0.25, size="xs"),
        *buttons(set_time="Set its time", strike_out="Strike it out", take_back="Take back its correction"),
    ]
    reference = [
        dmc.TextInput(id="reference-from", label="Background from", placeholder=example, size="xs"),
        dmc.TextInput(id="reference-to", label="Background to", placeholder=example, size="xs"),
        *buttons(set_reference="Use as the background", usual_reference="Choose it automatically"),
    ]
    rows = [html.Div(each, className="row") for each in (channel, reference)]
    form = fold("Correct a channel's time or the background", html.Div(rows, className="stack"))
    return html.Div([form, dcc.Store("onset-dragged")], className="onset-corrections")


@on_click("move-mark", _MARK, State("offered-onset", "data"))
def move_mark(view: ViewState, mark_id: str, offer: dict[str, Any]) -> None:
    mark = onset_of_mark(view, mark_id).seizure
    recording_id, onset = view.patient.locate(offer["time"])
    end = None if mark.end is None else onset + mark.end - offer["time"]
    content = content_of(mark.row).model_copy(update=dict(zip(_PLACE, (recording_id, onset, end), strict=True)))
    row = merge_mark(view.workspace, view.patient, mark_id, content, offer["version"])
    navigate("?" + urlencode({**view.query, "moved": f"{row.id}-{row.version}"}))


@on_click("undo-move", _MARK)
def undo_move(view: ViewState, mark_id: str) -> None:
    row, catalog = onset_of_mark(view, mark_id).seizure.row, view.workspace.catalog
    if view.query.get("moved") != f"{row.id}-{row.version}" or row.version < 2:
        raise InputError(
            "The mark has been changed since, so it is left as it is. Its history is on the Traces screen."
        )
    before = mark_history(catalog, view.patient.id, mark_id)[-2].content
    content = content_of(row).model_copy(update={name: before[name] for name in _PLACE})
    save_mark(catalog, view.patient.id, mark_id, content, row.version)
    navigate("?" + urlencode({key: value for key, value in view.query.items() if key != "moved"}))


@on_click(
    "set-time",
    _MARK,
    State("corrected-channel", "value"),
    State("corrected-time", "value"),
    also=[Input("strike-out", "n_clicks"), Input("take-back", "n_clicks")],
)
def correct_channel(view: ViewState, mark_id: str, channel: str | None, seconds: float | str | None) -> None:
    state = onset_of_mark(view, mark_id)
    if not channel:
        raise InputError("Choose a channel first.")
    if ctx.triggered_id == "take-back":
        take_back_correction(view.workspace.catalog, view.patient.id, mark_id, channel)
        toast(f"{channel} is timed from its EEG.")
    elif ctx.triggered_id == "strike-out":
        _set_time(state, channel, None)
    else:
        try:
            time = state.seizure.onset + float(seconds if seconds is not None else "")
        except ValueError:
            raise InputError("Give the seconds from the mark at which it joins.") from None
        _set_time(state, channel, time)


@on_click(
    "set-reference",
    _MARK,
    State("reference-from", "value"),
    State("reference-to", "value"),
    also=[Input("usual-reference", "n_clicks")],
)
def choose_reference(view: ViewState, mark_id: str, start: str | None, end: str | None) -> None:
    state, read_clock = onset_of_mark(view, mark_id), view.patient.timeline.read_clock
    if ctx.triggered_id == "usual-reference":
        take_back_correction(view.workspace.catalog, view.patient.id, mark_id, THE_REFERENCE)
        toast("The background is chosen automatically.")
    else:
        _set_reference(state, read_clock(start or ""), read_clock(end or ""))


@callback(Input("onset-dragged", "data"), prevent_initial_call=True)
def dragged(view: ViewState, drag: dict[str, Any] | None) -> None:
    """Its times are the patient's, so they hold even if a colleague has just moved the mark."""
    if drag and "channel" in drag:
        _set_time(onset_of_mark(view, drag["mark"]), drag["channel"], drag["time"])
    elif drag:
        _set_reference(onset_of_mark(view, drag["mark"]), *drag["reference"])


def _set_time(state: OnsetView, channel: str, time: float | None) -> None:
    mark, onset = state.seizure, state.onset
    seconds = None if time is None else round(time - mark.onset, 3)
    if channel not in onset.channels:
        raise InputError(f"{channel} is not among this seizure's channels any longer.")
    if seconds is not None and not onset.plan.span[0] <= seconds <= onset.end:
        raise InputError(f"The time must lie from {from_mark(onset.plan.span[0])} to {from_mark(onset.end)}.")
    recording_id, start = (None, None) if time is None else state.view.patient.locate(time)
    row = OnsetCorrectionRow(mark_id=mark.row.id, channel=channel, recording_id=recording_id, start=start)
    correct_onset(state.view.workspace.catalog, state.view.patient.id, row)
    toast(f"{channel} is struck out." if seconds is None else f"{channel} now joins at {latency_text(seconds)}.")


def _set_reference(state: OnsetView, start: float, end: float) -> None:
    mark, patient = state.seizure, state.view.patient
    state.onsets.surroundings(mark).chosen_reference(state.onsets.job(state.number).plan, mark.onset, (start, end))
    recording_id, begins = patient.locate(start)
    place = {"recording_id": recording_id, "start": begins, "end": begins + end - start}
    row = OnsetCorrectionRow(mark_id=mark.row.id, channel=THE_REFERENCE, **place)
    correct_onset(state.view.workspace.catalog, patient.id, row)
    toast("The background is saved with the seizure.")
