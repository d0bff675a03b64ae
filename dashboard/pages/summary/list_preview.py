"""A dropped seizure list: its questions, then what it would add or change. Nothing is saved until the user says so."""

from collections import Counter
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from dash import State, dcc, html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.files.seizure_lists.model import AmbiguousListError, Answers, ListedSeizure, ListQuestion, PlacedList
from compute.files.seizure_lists.reading import read_seizures
from compute.jobs.analysis.plan import fingerprint
from compute.words import counted
from dashboard.catalog.actor import require
from dashboard.pages.callbacks import on_click
from dashboard.pages.summary.overview import cautions
from dashboard.pages.summary.seizures import change_cells, description, length_text, onset_link
from dashboard.pages.widgets import attributes, identifying, listing, navigate, notice
from dashboard.services.imports.seizure_lists import (
    WaitingList,
    recordings_of,
    save_seizures,
    waiting_lists,
)
from dashboard.services.imports.seizure_matches import Match, Status, match_seizures
from dashboard.services.view_state import ViewState

MOST_SHOWN = 100
LISTS_AT_ONCE = 200
_CHOICES: dict[Status, dict[str, str]] = {
    "change": {"accept": "Accept", "skip": "Decline", "add": "Add as another seizure"},
    "unclear": {"skip": "Leave out", "add": "Add as another seizure"},
    "new": {"add": ""},
    "same": {"skip": ""},
}
"""What may become of a row, with each button's text. The first holds until the user chooses."""


def _prefix(view: ViewState, waiting: WaitingList) -> str:
    """What a list's answers start with in the query. It changes with the recordings, to which answers refer."""
    return f"{waiting.key}{view.patient.recordings_key[:4]}."


def _answers(view: ViewState, waiting: WaitingList) -> dict[str, str]:
    prefix = _prefix(view, waiting)
    return {key.removeprefix(prefix): value for key, value in view.query.items() if key.startswith(prefix)}


def _read(view: ViewState, waiting: WaitingList) -> PlacedList:
    return read_seizures(waiting.given, recordings_of(view.patient), _answers(view, waiting))


def _answer_button(
    view: ViewState, waiting: WaitingList, text: str, answers: Answers, pressed: bool = False
) -> Component:
    changes = urlencode({_prefix(view, waiting) + key: value for key, value in answers.items()})
    marked: dict[str, Any] = {"aria-pressed": "true"} if pressed else {}
    return html.Button(identifying(text), className="button", **attributes(set_view=changes), **marked)


def list_preview(view: ViewState) -> Component | None:
    """The lists that can be read are previewed together; the first that cannot comes before them, alone."""
    waiting = waiting_lists(view.workspace, view.patient)[:LISTS_AT_ONCE]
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
    matches = match_seizures(view.patient, seizures)
    warnings: list[Component] = []
    buttons: list[Component] = []
    for each, placement in zip(waiting, placements, strict=True):
        where = f"{each.given.name}: " if len(waiting) > 1 else ""
        warnings += [notice(identifying(where + text)) for text in placement.warnings]
        if placement.other_rows and len(waiting) == 1:
            buttons.append(html.Div(_answer_button(view, each, "Count those rows as seizures too", {"rows": "all"})))
    forms = ", ".join(dict.fromkeys(placement.form for placement in placements))
    found = html.P(f"Read as: {forms}. {counted(len(seizures), 'seizure')} found. Nothing is saved yet.")
    tables = _tables(view, waiting[0], matches, [seizure for seizure in seizures if not seizure.inside])
    return _card(view, waiting, [found, *tables, cautions(warnings, "warnings about the list"), *buttons], matches)


def _question(view: ViewState, waiting: WaitingList, question: ListQuestion) -> list[Component]:
    buttons = [_answer_button(view, waiting, text, {question.key: value}) for value, text in question.choices.items()]
    return [html.H3(identifying(question.text)), html.Div(buttons, className="row")]


def _row_key(match: Match) -> str:
    return f"{match.seizure.recording}@{match.seizure.onset}-{match.seizure.end}"


def _choice(answers: Answers, match: Match) -> str:
    """The user's for this row, or else for all of its kind."""
    choices = _CHOICES[match.status]
    chosen = answers and (answers.get(_row_key(match)) or answers.get(match.status))
    return str(chosen) if chosen in list(choices) else next(iter(choices))


def _choosing(view: ViewState, waiting: WaitingList, matches: Sequence[Match], key: str) -> Component:
    """The buttons that decide one row, or all of a kind. Those decided one by one before then follow."""
    answers = _answers(view, waiting)
    chosen = {_choice(answers, match) for match in matches}
    reset = {own: "" for own in map(_row_key, matches) if own in answers}
    buttons = [
        _answer_button(view, waiting, text, {**reset, key: value}, pressed=chosen == {value})
        for value, text in _CHOICES[matches[0].status].items()
    ]
    return html.Div(buttons, className="row")


def _tables(
    view: ViewState, waiting: WaitingList, matches: Sequence[Match], outside: Sequence[ListedSeizure]
) -> list[Component]:
    """First the rows that need a decision, then the rest."""
    parts: list[Component] = []
    header = ["Onset", "Length", "File", "Seconds into it", "Note"]
    for status, title, titles in (
        ("change", "Changes to saved seizures", ["Seizure", "Saved", "In the list"]),
        ("unclear", "Rows that overlap another row, or several saved seizures", header),
    ):
        if own := [match for match in matches if match.status == status]:
            rows = [
                [onset_link(view, match.seizure), *change_cells(view, match)]
                if status == "change"
                else _cells(view, match.seizure)
                for match in own[:MOST_SHOWN]
            ]
            rows = [[*row, _choosing(view, waiting, [m], _row_key(m))] for row, m in zip(rows, own, strict=False)]
            every = [html.Span(f"All {len(own):,}:", className="push"), _choosing(view, waiting, own, status)]
            parts += [html.Div([html.H3(title), *(every if len(own) > 1 else [])], className="row")]
            parts += [_table([*titles, ""], rows, len(own))]
    if rest := [(match.seizure, _status(match)) for match in matches if match.status in ("new", "same")] + [
        (seizure, "outside the recording: left out") for seizure in outside
    ]:
        rows = [[*_cells(view, seizure), status] for seizure, status in rest[:MOST_SHOWN]]
        parts += [html.H3("The other rows")] if parts else []
        parts.append(_table([*header, "Status"], rows, len(rest)))
    return parts


def _status(match: Match) -> str:
    if match.status == "same":
        return "saved already"
    return "new, but hidden under another file's EEG" if match.hidden else "new"


def _cells(view: ViewState, seizure: ListedSeizure) -> list[Component | str]:
    onset = onset_link(view, seizure) if seizure.inside else "–"
    return [onset, length_text(seizure), identifying(seizure.file or ""), f"{seizure.onset:,.3f}", description(seizure)]


def _table(header: Sequence[str], rows: Sequence[Sequence[Component | str]], count: int) -> Component:
    more = html.P(f"And {count - len(rows):,} more.", className="quiet")
    return html.Div([listing(header, rows), more if count > len(rows) else None])


def _saved_versions(matches: Sequence[Match]) -> str:
    return fingerprint([(match.saved.row.id, match.saved.row.version) for match in matches if match.saved])


def _amounts(added: int, changed: int) -> str:
    parts = [counted(added, "seizure")] if added or not changed else []
    return " and ".join([*parts, counted(changed, "change")] if changed else parts)


def _card(
    view: ViewState, lists: Sequence[WaitingList], content: Sequence[Component | None], matches: Sequence[Match] = ()
) -> Component:
    title = f"Seizure list: {lists[0].given.name}" if len(lists) == 1 else f"{len(lists)} seizure lists"
    answers = _answers(view, lists[0])
    chosen = Counter(_choice(answers, match) for match in matches)
    text, count = f"Save {_amounts(chosen['add'], chosen['accept'])}", chosen["add"] + chosen["accept"]
    buttons = [
        html.Button(text, id="save-list", className="button primary", hidden=not count),
        html.Button(
            "Discard the list" if len(lists) == 1 else "Discard the lists",
            id="discard-list",
            className="button",
        ),
    ]
    if given := {_prefix(view, each) + key: "" for each in lists for key in _answers(view, each)}:
        buttons.append(html.Button("Change my answers", className="button", **attributes(set_view=urlencode(given))))
    shown = {
        "lists": [each.key for each in lists],
        "recordings": view.patient.recordings_key,
        "saved": _saved_versions(matches),
    }
    parts = [html.Header(html.H2(identifying(title))), *content, html.Div(buttons, className="row")]
    return html.Section([*parts, dcc.Store("previewed", data=shown)], className="card attention list-preview")


def _previewed_lists(view: ViewState, previewed: dict[str, Any]) -> list[WaitingList]:
    require("clinician")
    return [each for each in waiting_lists(view.workspace, view.patient) if each.key in previewed["lists"]]


@on_click("save-list", State("previewed", "data"))
def save(view: ViewState, previewed: dict[str, Any]) -> None:
    if not (lists := _previewed_lists(view, previewed)):  # the second of a double click
        navigate(view.link(""))
        return
    if previewed["recordings"] != view.patient.recordings_key:
        navigate(message="The recordings have changed, so nothing was saved. Check the list again.")
        return
    matches = match_seizures(view.patient, [seizure for each in lists for seizure in _read(view, each).seizures])
    if previewed["saved"] != _saved_versions(matches):
        navigate(message="The saved seizures have changed, so nothing was saved. Check the list again.", tone="warning")
        return
    answers = _answers(view, lists[0])
    added = [match.seizure for match in matches if _choice(answers, match) == "add"]
    accepted = [match for match in matches if _choice(answers, match) == "accept"]
    count = save_seizures(view.workspace, view.patient, added, accepted=accepted)
    for each in lists:
        each.given.path.unlink(missing_ok=True)
    navigate(view.link(""), f"Saved {_amounts(count, len(accepted))}.")


@on_click("discard-list", State("previewed", "data"))
def discard(view: ViewState, previewed: dict[str, Any]) -> None:
    for each in _previewed_lists(view, previewed):
        each.given.path.unlink(missing_ok=True)
    navigate()
