"""The seizures that are saved, and those that the files' own marks propose."""

import json
from collections.abc import Sequence
from typing import Any

from dash import Input, dcc, html
from dash.development.base_component import Component

from compute.files.seizure_lists.model import ListedSeizure
from compute.words import counted, in_words
from dashboard.catalog.actor import may_change
from dashboard.pages.callbacks import callback
from dashboard.pages.panels import place
from dashboard.pages.widgets import attributes, identifying, link_button, listing, toast
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.imports.seizure_lists import patient_time, proposals, save_seizures, stored_seizures
from dashboard.services.view_state import ViewState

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


def draw_seizures(view: ViewState) -> Drawing:
    saved, proposed = stored_seizures(view.patient), proposals(view.workspace, view.patient)
    parts: list[Component | None] = [*_proposals(view, proposed)] if proposed else []
    if saved:
        rows = [seizure_cells(view, seizure) for seizure in saved[:MOST_SHOWN]]
        parts += [html.H3(f"{len(saved)} saved"), listing(["Onset", "Length", "Details"], rows)]
        if len(saved) > MOST_SHOWN:
            parts.append(html.A(f"All {len(saved)} on the Seizures screen", href=view.link("seizures")))
    elif not proposed:
        parts.append(html.P("None yet. Mark them on the Traces screen, or import a list.", className="quiet"))
    choose = html.Button("Import a list", className="button", **attributes(choose_files=1))
    base = f"/api/patients/{view.patient_id}/seizures"
    exports = [link_button("Export CSV", f"{base}.csv"), link_button("Export BIDS events.tsv", f"{base}.tsv")]
    parts.append(html.Div([choose if may_change() else None, *(exports if saved else [])], className="row"))
    return Drawing(content=html.Div(parts, className="stack"))


def _key(view: ViewState, seizure: ListedSeizure) -> str:
    return f"{view.patient.recording_ids[seizure.recording or 0]}@{seizure.onset}"


def _proposals(view: ViewState, proposed: Sequence[ListedSeizure]) -> list[Component | None]:
    def button(text: str, confirm: bool, seizures: Sequence[ListedSeizure], classes: str = "") -> Component | None:
        decision = json.dumps({"confirm": confirm, "keys": [_key(view, seizure) for seizure in seizures]})
        return html.Button(text, className=f"button {classes}", **attributes(decide=decision)) if may_change() else None

    rows = [
        [
            *seizure_cells(view, seizure),
            html.Div([button("Confirm", True, [seizure]), button("Dismiss", False, [seizure])], className="row"),
        ]
        for seizure in proposed[:MOST_SHOWN]
    ]
    heading = html.H3(f"The files' own marks suggest {counted(len(proposed), 'seizure')}")
    every = button(f"Confirm all {len(proposed)}", True, proposed, "push") if len(proposed) > 1 else None
    return [html.Div([heading, every], className="row"), listing(["Onset", "Length", "Mark", ""], rows)]


SEIZURES = Panel("summary-seizures", "Seizures", draw_seizures)


def seizures_card(view: ViewState) -> list[Component]:
    return [place(SEIZURES, view), dcc.Store("decision")]


@callback(Input("decision", "data"), prevent_initial_call=True)
def decide(view: ViewState, decision: dict[str, Any] | None) -> None:
    if not decision:
        return
    chosen = [seizure for seizure in proposals(view.workspace, view.patient) if _key(view, seizure) in decision["keys"]]
    if count := save_seizures(view.workspace, view.patient, chosen, "seizure" if decision["confirm"] else "dismissed"):
        toast(f"Saved {counted(count, 'seizure')}." if decision["confirm"] else "Dismissed.")
