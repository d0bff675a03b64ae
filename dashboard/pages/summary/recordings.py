"""The patient's recordings in order of time; for each its details, its start time, and removing it."""

import re
from datetime import datetime, timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, dcc, html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.files.formats.common.sections import number
from compute.files.seizure_lists.clocks import date_part, days_come_first, parse_clock
from compute.files.seizure_lists.model import AmbiguousListError
from compute.signals.model import Recording
from compute.words import counted, in_words, listed
from dashboard.catalog.actor import may_change
from dashboard.catalog.corrections import correct_start
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.controls import select
from dashboard.pages.panels import place
from dashboard.pages.summary.moving import moving_control
from dashboard.pages.summary.seizures import hidden_text
from dashboard.pages.widgets import (
    attributes,
    file_name,
    fold,
    identifying,
    labelled_as,
    listing,
    navigate,
    notice,
    show_table,
)
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.imports.blanking import identity_states
from dashboard.services.imports.rereading import is_plain_matrix, read_again
from dashboard.services.patient import load_patient
from dashboard.services.patient_bin import KEPT_DAYS, bin_recording
from dashboard.services.view_state import ViewState

ROWS_A_PAGE = 12
_MOST_MARKS = 100
_SHOWN = State("shown-recording", "data")


def _pages(view: ViewState) -> dict[str, str]:
    count = len(view.patient.recording_ids)
    return {str(n): f"{n + 1}–{min(n + ROWS_A_PAGE, count)} of {count}" for n in range(0, max(count, 1), ROWS_A_PAGE)}


def _rates(recording: Recording) -> str:
    brain = [channel for channel in recording.channels if channel.kind == "eeg"] or recording.channels
    return ", ".join(f"{rate:g}" for rate in sorted({channel.rate for channel in brain})) + " Hz"


def draw_recordings(view: ViewState) -> Drawing:
    timeline, recordings = view.patient.timeline, view.patient.recordings
    in_order = sorted(zip(recordings, timeline.offsets, strict=True), key=lambda pair: pair[1])
    first = int(view.choice("first", list(_pages(view))))
    rows = [_row(view, recording_id, offset) for recording_id, offset in in_order[first : first + ROWS_A_PAGE]]
    exported = (_exported(recordings[recording_id], offset) for recording_id, offset in in_order)
    table = Table(["file", "format", "start", "patient time (s)", "recorded (s)", "channels", "warnings"], exported)
    return Drawing(content=listing(["File", "Start", "Length", "Channels", ""], rows), table=table)


def _exported(recording: Recording, offset: float) -> list[Any]:
    start, warnings = recording.start and recording.start.isoformat(), " ".join(recording.warnings)
    return [recording.files[0], recording.format, start, offset, recording.duration, len(recording.channels), warnings]


def _row(view: ViewState, recording_id: int, offset: float) -> list[Component | str]:
    recording = view.patient.recordings[recording_id]
    start = view.patient.timeline.clock_text(offset) if recording.start or recording.time_of_day else "not given"
    details = html.Button("Details", className="button", **attributes(set_view=f"recording={recording_id}"))
    return [
        file_name(recording_id, recording.files[0]),
        html.A(start, href=view.link("traces", t=f"{offset:.3f}")),
        in_words(recording.duration),
        f"{len(recording.channels)} at {_rates(recording)}",
        html.Div(details, className="row"),
    ]


RECORDINGS = Panel("summary-recordings", "Recordings", draw_recordings, keys=("first",))


def recordings_card(view: ViewState) -> list[Component | None]:
    pages = _pages(view)
    return [
        place(RECORDINGS, view, select(view, "first", "Show", pages) if len(pages) > 1 else None),
        *_names_left(view),
        _details(view),
    ]


def _names_left(view: ViewState) -> list[Component]:
    """Says which stored files may still hold a name."""
    states = identity_states(view.workspace, view.patient.id)
    kept = [recording.format for number, recording in view.patient.recordings.items() if states.get(number) == "kept"]
    texts = []
    if kept:
        texts.append(
            f"Names could not be blanked in {counted(len(kept), 'recording')} ({listed(sorted(set(kept)))}). "
            "Any name in such a file is also in the stored copy and in backups. From EDF+ it would be removed."
        )
    if earlier := list(states.values()).count(None):
        texts.append(
            f"An earlier version stored {counted(earlier, 'recording')} with any name and birth date in the header. "
            "An administrator can blank them with “ictaflow blank-names”."
        )
    return [notice(text) for text in texts]


def _details(view: ViewState) -> Component | None:
    patient = view.patient
    chosen = view.choice("recording", ["", *map(str, patient.recording_ids)])
    if not chosen:
        return None
    recording = patient.recordings[int(chosen)]
    channels = counted(len(recording.channels), "channel")
    facts = f"{recording.format}, {channels}, {_rates(recording)}, {in_words(recording.duration)}."
    if len(recording.files) > 1:
        facts += f" Stored with {listed(recording.files[1:])}."
    parts = [
        dcc.Store("shown-recording", data=int(chosen)),
        html.P(identifying(facts)),
        *(notice(identifying(text)) for text in recording.warnings),
        *_pauses_and_marks(recording),
        *(_changes(recording) if may_change() else []),
    ]
    modal: Component = dmc.Modal(
        html.Div(parts, className="stack"),
        title=html.H2(file_name(int(chosen), recording.files[0])),
        opened=True,
        size="lg",
        id="recording-details",
        closeButtonProps=labelled_as("Close"),
    )
    return modal


def _pauses_and_marks(recording: Recording) -> list[Component]:
    pauses = [[f"{start:,.3f}", in_words(length)] for start, length in recording.gaps]
    marks = [[f"{a.onset:,.3f}", in_words(a.duration) if a.duration else "", a.text] for a in recording.annotations]
    tables = [("pause", ["From (s)", "Length"], pauses), ("mark", ["At (s)", "Length", "Text"], marks)]
    return [_folded_table(noun, header, rows) for noun, header, rows in tables if rows]


def _folded_table(noun: str, header: list[str], rows: list[list[str]]) -> Component:
    cut = f" (the first {_MOST_MARKS})" if len(rows) > _MOST_MARKS else ""
    table = html.Div(show_table(Table(header, rows[:_MOST_MARKS])), className="identifier")
    return fold(f"{counted(len(rows), noun)} in the file{cut}", table)


def _changes(recording: Recording) -> list[Component]:
    start = dmc.TextInput(
        id="start-time",
        label="Start time",
        value=recording.start.isoformat(" ") if recording.start else "",
        placeholder="YYYY-MM-DD hh:mm:ss",
        size="xs",
        w=220,
        className="identifier",
    )
    save = html.Button("Correct the start", id="correct-start", className="button primary")
    loss = f"It can be restored with its marks for {KEPT_DAYS} days. The analyses that cover it must be run again."
    remove = html.Button("Move it to the bin", id="remove-recording", className="button danger")
    return [
        html.Div([start, save], className="row", style={"alignItems": "end"}),
        html.P("Marks stay on their EEG. Leave it empty to go back to what the file says.", className="quiet"),
        _reading(recording),
        moving_control(),
        fold("Remove this recording", html.Div([html.P(loss), remove], className="row")),
    ]


def _reading(recording: Recording) -> Component:
    plain = is_plain_matrix(recording)
    rate = dmc.TextInput(
        id="file-rate",
        label="Sampling rate (Hz)",
        value=f"{recording.channels[0].rate:.10g}" if plain else "",
        size="xs",
    )
    button = html.Button("Correct the rate" if plain else "Read it again", id="read-again", className="button")
    return fold(
        "Correct the sampling rate" if plain else "Read this file again",
        html.Div([html.Div(rate, hidden=not plain), button], className="row", style={"alignItems": "end"}),
        html.P("Corrections are kept, and saved marks stay on their samples.", className="quiet"),
    )


def parse_rate(text: str) -> float:
    """A typed rate in Hz. One such as 1,000 is refused, as its comma may be a decimal mark or not."""
    rate = number(text.lower().removesuffix("hz"))
    if rate is None or not 1 <= rate <= 1e6 or re.search(r",\d{3}\b", text):
        raise InputError("Write the rate as a number of Hz from 1 to 1000000, such as 512 or 173.61.")
    return rate


def parse_start(text: str) -> datetime | None:
    if not (text := " ".join(text.lower().split())):
        return None
    advice = "Write the start as year-month-day and time, such as 2024-02-01 14:30:05."
    try:
        clock = parse_clock(text[:60], days_come_first([date_part(text[:60])], {}))
    except AmbiguousListError as error:
        raise InputError(f"{error} {advice}") from error
    if clock is None or clock.day is None or not 1900 <= clock.day.year <= 2200:
        raise InputError(advice)
    return datetime.combine(clock.day, datetime.min.time()) + timedelta(seconds=clock.seconds)


@on_click("correct-start", _SHOWN, State("start-time", "value"), also=[Input("start-time", "n_submit")])
def save_start(view: ViewState, recording_id: int, text: str) -> None:
    correct_start(view.workspace.catalog, view.patient.id, recording_id, parse_start(text))
    hidden = hidden_text(view.workspace, load_patient(view.workspace, view.patient.id))
    link = view.link("", first=view.query.get("first"))
    navigate(link, f"The start time is saved. {hidden}".strip(), "warning" if hidden else "good")


@on_click("read-again", _SHOWN, State("file-rate", "value"))
def scan_again(view: ViewState, recording_id: int, rate: str) -> None:
    changed = read_again(view.workspace, view.patient.id, recording_id, parse_rate(rate) if rate else None)
    navigate(view.link(""), f"This changed {listed(changed)}." if changed else "It reads as it did before.")


@callback(Input("recording-details", "opened"))
def close_details(view: ViewState, opened: bool) -> None:
    if not opened:
        navigate(view.link("", **{**view.query, "recording": None}))


@on_click("remove-recording", _SHOWN)
def move_to_bin(view: ViewState, recording_id: int) -> None:
    bin_recording(view.workspace, view.patient.id, recording_id)
    navigate(f"/patients/{view.patient_id}", "The recording is in the bin.")
