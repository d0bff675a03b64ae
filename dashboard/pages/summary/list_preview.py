"""A dropped seizure list: its questions, then what it would add. Nothing is saved until the user says so."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from dash import State, dcc, html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.files.seizure_lists.model import AmbiguousListError, ListedSeizure, ListQuestion, PlacedList
from compute.files.seizure_lists.reading import read_seizures
from compute.words import counted
from dashboard.catalog.actor import may_change, require
from dashboard.pages.callbacks import on_click
from dashboard.pages.summary.overview import cautions
from dashboard.pages.summary.seizures import description, length_text, onset_link
from dashboard.pages.widgets import attributes, identifying, listing, navigate, notice
from dashboard.services.imports.seizure_lists import (
    WaitingList,
    new_seizures,
    recordings_of,
    save_seizures,
    waiting_lists,
)
from dashboard.services.view_state import ViewState

MOST_SHOWN = 100
LISTS_AT_ONCE = 200


def _prefix(view: ViewState, waiting: WaitingList) -> str:
    """What a list's answers start with in the query. It changes with the recordings, to which answers refer."""
    return f"{waiting.key}{view.patient.recordings_key[:4]}."


def _answers(view: ViewState, waiting: WaitingList) -> dict[str, str]:
    prefix = _prefix(view, waiting)
    return {key.removeprefix(prefix): value for key, value in view.query.items() if key.startswith(prefix)}


def _read(view: ViewState, waiting: WaitingList) -> PlacedList:
    return read_seizures(waiting.given, recordings_of(view.patient), _answers(view, waiting))


def _answer_button(view: ViewState, waiting: WaitingList, text: str, answers: dict[str, str]) -> Component:
    changes = urlencode({_prefix(view, waiting) + key: value for key, value in answers.items()})
    return html.Button(identifying(text), className="button", **attributes(set_view=changes))


def list_preview(view: ViewState) -> Component | None:
    """The lists that can be read are previewed together; the first that cannot comes before them, alone."""
    waiting = waiting_lists(view.workspace, view.patient.id)[:LISTS_AT_ONCE] if may_change() else []
    if not waiting:
        return None
    placements = []
    for each in waiting:
        try:
            placements.append(_read(view, each))
        except AmbiguousListError as error:
            return _card(view, [each], _question(view, each, error.question))
        except InputError as error:
            return _card(view, [each], [notice(identifying(str(error)), "error")])
    seizures = [seizure for placement in placements for seizure in placement.seizures]
    fresh = new_seizures(view.patient, seizures)
    warnings: list[Component] = []
    buttons: list[Component] = []
    for each, placement in zip(waiting, placements, strict=True):
        where = f"{each.given.name}: " if len(waiting) > 1 else ""
        warnings += [notice(identifying(where + text)) for text in placement.warnings]
        if placement.other_rows and len(waiting) == 1:
            buttons.append(html.Div(_answer_button(view, each, "Count those rows as seizures too", {"rows": "all"})))
    forms = ", ".join(dict.fromkeys(placement.form for placement in placements))
    found = html.P(f"Read as: {forms}. {counted(len(seizures), 'seizure')} found. Nothing is saved yet.")
    table = [_table(view, seizures, set(fresh))] if seizures else []
    return _card(view, waiting, [found, *table, cautions(warnings, "warnings about the list"), *buttons], len(fresh))


def _question(view: ViewState, waiting: WaitingList, question: ListQuestion) -> list[Component]:
    buttons = [_answer_button(view, waiting, text, {question.key: value}) for value, text in question.choices.items()]
    return [html.H3(identifying(question.text)), html.Div(buttons, className="row")]


def _table(view: ViewState, seizures: Sequence[ListedSeizure], fresh: set[ListedSeizure]) -> Component:
    rows = [
        [
            onset_link(view, seizure) if seizure.inside else "–",
            length_text(seizure),
            identifying(seizure.file or ""),
            f"{seizure.onset:,.3f}",
            description(seizure),
            "new" if seizure in fresh else "saved already" if seizure.inside else "outside the recording: left out",
        ]
        for seizure in seizures[:MOST_SHOWN]
    ]
    more = html.P(f"And {len(seizures) - MOST_SHOWN:,} more.", className="quiet")
    table = listing(["Onset", "Length", "File", "Seconds into it", "Note", "Status"], rows)
    return html.Div([table, more if len(seizures) > MOST_SHOWN else None])


def _card(
    view: ViewState, lists: Sequence[WaitingList], content: Sequence[Component | None], count: int = 0
) -> Component:
    title = f"Seizure list: {lists[0].given.name}" if len(lists) == 1 else f"{len(lists)} seizure lists"
    buttons = [
        html.Button(f"Save {counted(count, 'seizure')}", id="save-list", className="button primary", hidden=not count),
        html.Button(
            "Discard the list" if len(lists) == 1 else "Discard the lists",
            id="discard-list",
            className="button",
        ),
    ]
    if given := {_prefix(view, each) + key: "" for each in lists for key in _answers(view, each)}:
        buttons.append(html.Button("Change my answers", className="button", **attributes(set_view=urlencode(given))))
    shown = {"lists": [each.key for each in lists], "recordings": view.patient.recordings_key}
    parts = [html.Header(html.H2(identifying(title))), *content, html.Div(buttons, className="row")]
    return html.Section([*parts, dcc.Store("previewed", data=shown)], className="card attention list-preview")


def _previewed_lists(view: ViewState, previewed: dict[str, Any]) -> list[WaitingList]:
    require("clinician")
    return [each for each in waiting_lists(view.workspace, view.patient.id) if each.key in previewed["lists"]]


@on_click("save-list", State("previewed", "data"))
def save(view: ViewState, previewed: dict[str, Any]) -> None:
    if previewed["recordings"] != view.patient.recordings_key:
        navigate(message="The recordings have changed, so nothing was saved. Check the list again.")
        return
    lists = _previewed_lists(view, previewed)
    seizures = [seizure for each in lists for seizure in _read(view, each).seizures]
    count = save_seizures(view.workspace, view.patient, new_seizures(view.patient, seizures))
    for each in lists:
        each.given.path.unlink(missing_ok=True)
    navigate(view.link(""), f"Saved {counted(count, 'seizure')}.")


@on_click("discard-list", State("previewed", "data"))
def discard(view: ViewState, previewed: dict[str, Any]) -> None:
    for each in _previewed_lists(view, previewed):
        each.given.path.unlink(missing_ok=True)
    navigate()
