"""The seizures that are saved, and those that the files' own marks propose."""

import json
from collections.abc import Sequence
from typing import Any

from dash import Input, dcc, html
from dash.development.base_component import Component

from compute.files.seizure_lists.model import ListedSeizure
from compute.words import counted, in_words, listed
from dashboard.catalog.actor import may_change
from dashboard.catalog.marks import MarkContent, content_of
from dashboard.pages.callbacks import callback
from dashboard.pages.panels import place
from dashboard.pages.widgets import attributes, identifying, link_button, listing, notice, toast
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.imports.seizure_lists import as_listed, patient_time, save_seizures, suggestions
from dashboard.services.imports.seizure_matches import Match
from dashboard.services.patient import Patient
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

MOST_SHOWN = 8


def onset_link(view: ViewState, seizure: ListedSeizure) -> Component:
    seconds = patient_time(view.patient, seizure)
    href = view.link("traces", t=f"{seconds:.3f}")
    return html.A(view.patient.timeline.clock_text(seconds), href=href, title="See the EEG")


def length_text(seizure: ListedSeizure) -> str:
    return "unknown" if seizure.end is None else in_words(seizure.end - seizure.onset)


def description(seizure: ListedSeizure) -> Component:
    details = seizure.details
    channels = f"begins at {', '.join(details.channels)}" if details.channels else ""
    text = "; ".join(filter(None, [details.type, channels, details.note]))
    return identifying(text if len(text) <= 120 else f"{text[:120]}…")


def seizure_cells(view: ViewState, seizure: ListedSeizure) -> list[Component | str]:
    return [onset_link(view, seizure), length_text(seizure), description(seizure)]


def change_cells(view: ViewState, match: Match) -> list[Component]:
    """A saved seizure as it is, and as it would be. What differs is bold."""
    timeline = view.patient.timeline

    def values(content: MarkContent) -> Component:
        source = view.patient.source_numbers[content.recording_id]
        texts = {"channels": ", ".join(content.channels), "type": content.type, "note": content.note}
        lines = {
            name: f"{name.capitalize()}: {text or 'none'}" for name, text in texts.items() if name in match.changes
        }
        if "recording_id" in match.changes:
            lines["recording_id"] = f"File: {timeline.sources[source].name}"
        for name, seconds in (("end", content.end), ("onset", content.onset)):
            clock = timeline.clock_text(timeline.offsets[source] + (seconds or 0), brief=True)
            text = "unknown" if seconds is None else f"{clock} ({round(seconds, 3):,.10g} s)"
            lines = {name: f"{name.capitalize()}: {text}", **lines}
        parts = [html.Div(html.B(text) if name in match.changes else text) for name, text in lines.items()]
        return html.Div(parts, className="identifier")

    saved = [content_of(match.saved.row)] if match.saved else []
    return [values(content) for old in saved for content in (old, old.model_copy(update=match.changes))]


def _hidden(patient: Patient, suggested: Sequence[Match]) -> list[str]:
    """Each mark that lies under another file's EEG, in words."""
    marks = [
        (f"{'the start of ' if patient.shown_part(mark) else ''}the {mark.row.kind}", as_listed(patient, mark))
        for mark in patient.hidden_marks
    ]
    own = (match.seizure for match in suggested if match.hidden and match.status == "new")
    marks += [("the file's own seizure mark", seizure) for seizure in own]
    return [f"{what} {each.onset:,.10g} s into {each.file}" for what, each in marks]


def hidden_text(workspace: Workspace, patient: Patient) -> str:
    """Empty if no mark is hidden."""
    return _how_many_hidden(len(_hidden(patient, suggestions(workspace, patient))))


def _how_many_hidden(count: int) -> str:
    verb = "is" if count == 1 else "are"
    return f"Files overlap, so {counted(count, 'mark')} {verb} hidden under another file's EEG." if count else ""


def draw_seizures(view: ViewState) -> Drawing:
    patient, suggested = view.patient, suggestions(view.workspace, view.patient)
    saved, proposed = patient.seizures, [match for match in suggested if match.status == "new" and not match.hidden]
    parts: list[Component | None] = []
    if hidden := _hidden(patient, suggested):
        text = (
            f"{_how_many_hidden(len(hidden))} Kept, but not shown or analysed: {listed(hidden, 20)}. "
            "To bring a mark back, correct a start under the recording's Details. "
            "If the files were recorded at the same time, mark it again on Traces."
        )
        parts.append(notice(identifying(text)))
    parts += _proposals(view, proposed) if proposed else []
    if retimed := [match for match in suggested if match.status == "change"]:
        rows = [[*change_cells(view, match), _decisions(view, "Accept", match)] for match in retimed[:MOST_SHOWN]]
        heading = html.H3(f"The files' own marks give other times for {counted(len(retimed), 'saved seizure')}")
        parts += [heading, listing(["Saved", "In the file", ""], rows)]
    if saved:
        cells = [seizure_cells(view, as_listed(patient, mark)) for mark in saved[:MOST_SHOWN]]
        parts += [html.H3(f"{len(saved)} saved"), listing(["Onset", "Length", "Details"], cells)]
        if len(saved) > MOST_SHOWN:
            parts.append(html.A(f"All {len(saved)} on the Seizures screen", href=view.link("seizures")))
    elif not parts:
        parts.append(html.P("None yet. Mark them on the Traces screen, or import a list.", className="quiet"))
    choose = html.Button("Import a list", className="button", **attributes(choose_files=1))
    base = f"/api/patients/{view.patient_id}/seizures"
    exports = [link_button("Export CSV", f"{base}.csv"), link_button("Export BIDS events.tsv", f"{base}.tsv")]
    parts.append(
        html.Div(
            [
                choose if may_change() else None,
                *(exports if any(mark.row.kind == "seizure" for mark in patient.all_marks) else []),
            ],
            className="row",
        )
    )
    return Drawing(content=html.Div(parts, className="stack"))


def _key(view: ViewState, match: Match) -> str:
    """It changes with the saved seizure, so that a change is accepted only as it was seen."""
    saved = f"{match.saved.row.id}.{match.saved.row.version}" if match.saved and match.status == "change" else ""
    return f"{view.patient.recording_ids[match.seizure.recording or 0]}@{match.seizure.onset}{saved}"


def _button(view: ViewState, text: str, confirm: bool, matches: Sequence[Match], classes: str = "") -> Component | None:
    decision = json.dumps({"confirm": confirm, "keys": [_key(view, match) for match in matches]})
    return html.Button(text, className=f"button {classes}", **attributes(decide=decision)) if may_change() else None


def _decisions(view: ViewState, yes: str, match: Match) -> Component:
    return html.Div([_button(view, yes, True, [match]), _button(view, "Dismiss", False, [match])], className="row")


def _proposals(view: ViewState, proposed: Sequence[Match]) -> list[Component | None]:
    rows = [[*seizure_cells(view, each.seizure), _decisions(view, "Confirm", each)] for each in proposed[:MOST_SHOWN]]
    heading = html.H3(f"The files' own marks suggest {counted(len(proposed), 'seizure')}")
    every = _button(view, f"Confirm all {len(proposed)}", True, proposed, "push") if len(proposed) > 1 else None
    return [html.Div([heading, every], className="row"), listing(["Onset", "Length", "Mark", ""], rows)]


SEIZURES = Panel("summary-seizures", "Seizures", draw_seizures)


def seizures_card(view: ViewState) -> list[Component]:
    return [place(SEIZURES, view), dcc.Store("decision")]


@callback(Input("decision", "data"), prevent_initial_call=True)
def decide(view: ViewState, decision: dict[str, Any] | None) -> None:
    if not decision:
        return
    keys, confirm = set(decision["keys"]), decision["confirm"]
    chosen = [match for match in suggestions(view.workspace, view.patient) if _key(view, match) in keys]
    accepted = [match for match in chosen if confirm and match.status == "change"]
    rest = [match.seizure for match in chosen if not confirm or match.status == "new"]
    count = save_seizures(view.workspace, view.patient, rest, "seizure" if confirm else "dismissed", accepted)
    if count or accepted:
        toast(f"Saved {counted(count + len(accepted), 'seizure')}." if confirm else "Dismissed.")
