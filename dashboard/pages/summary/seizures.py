"""The seizures that are saved, and those that the files' own marks propose."""

import json
from collections.abc import Sequence
from typing import Any

from dash import Dash, Input, State, dcc, html
from dash.development.base_component import Component

from compute.recordings.seizure_lists.model import Seizure
from compute.words import counted, in_words
from dashboard.catalog.actor import may_change
from dashboard.pages.listing import identifying, listing
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import attributes, link_button, toast
from dashboard.services.seizure_lists import patient_time, proposals, save_seizures, stored_seizures
from dashboard.services.workspace import Workspace

MOST_SHOWN = 8


def onset_link(visit: Visit, seizure: Seizure) -> Component:
    seconds = patient_time(visit.patient, seizure)
    href = visit.link("traces", t=f"{seconds:.3f}")
    return html.A(visit.patient.timeline.clock_text(seconds), href=href, title="See the EEG", className="identifier")


def length_text(seizure: Seizure) -> str:
    return "unknown" if seizure.end is None else in_words(seizure.end - seizure.onset)


def description(seizure: Seizure) -> Component:
    details = seizure.details
    channels = f"begins at {', '.join(details.channels)}" if details.channels else ""
    text = "; ".join(filter(None, [details.type, channels, details.note]))
    return identifying(text if len(text) <= 120 else f"{text[:120]}…")


def draw_seizures(visit: Visit) -> Drawing:
    saved, proposed = stored_seizures(visit.patient), proposals(visit.workspace, visit.patient)
    parts: list[Component | None] = [*_proposals(visit, proposed)] if proposed else []
    if saved:
        rows = [[onset_link(visit, s), length_text(s), description(s)] for s in saved[:MOST_SHOWN]]
        parts += [html.H3(f"{len(saved)} saved"), listing(["Onset", "Length", "Details"], rows)]
        if len(saved) > MOST_SHOWN:
            parts.append(html.A(f"All {len(saved)} on the Seizures screen", href=visit.link("seizures")))
    elif not proposed:
        parts.append(html.P("None yet. Mark them on the Traces screen, or import a list.", className="quiet"))
    choose = html.Button("Import a list", className="button", **attributes(choose_files=1))
    base = f"/api/patients/{visit.patient_id}/seizures"
    exports = [link_button("Export CSV", f"{base}.csv"), link_button("Export BIDS events.tsv", f"{base}.tsv")]
    parts.append(html.Div([choose if may_change() else None, *(exports if saved else [])], className="row"))
    return Drawing(content=html.Div(parts, className="stack"))


def _key(visit: Visit, seizure: Seizure) -> str:
    return f"{visit.patient.recording_ids[seizure.recording or 0]}@{seizure.onset}"


def _proposals(visit: Visit, proposed: Sequence[Seizure]) -> list[Component | None]:
    def button(text: str, confirm: bool, seizures: Sequence[Seizure], classes: str = "") -> Component | None:
        decision = json.dumps({"confirm": confirm, "keys": [_key(visit, seizure) for seizure in seizures]})
        return html.Button(text, className=f"button {classes}", **attributes(decide=decision)) if may_change() else None

    rows = [
        [
            onset_link(visit, seizure),
            length_text(seizure),
            description(seizure),
            html.Div([button("Confirm", True, [seizure]), button("Dismiss", False, [seizure])], className="row"),
        ]
        for seizure in proposed[:MOST_SHOWN]
    ]
    heading = html.H3(f"The files' own marks suggest {counted(len(proposed), 'seizure')}")
    every = button(f"Confirm all {len(proposed)}", True, proposed, "push") if len(proposed) > 1 else None
    return [html.Div([heading, every], className="row"), listing(["Onset", "Length", "Mark", ""], rows)]


SEIZURES = Panel("summary-seizures", "Seizures", draw_seizures)


def seizures_card(visit: Visit) -> list[Component]:
    return [SEIZURES.place(visit), dcc.Store("decision")]


def register_seizures(app: Dash, workspace: Workspace) -> None:
    @app.callback(Input("decision", "data"), State("view", "data"), prevent_initial_call=True)
    def decide(decision: dict[str, Any] | None, view: dict[str, Any]) -> None:
        if not decision:
            return
        visit, keys = Visit.from_view(workspace, view), set(decision["keys"])
        chosen = [seizure for seizure in proposals(workspace, visit.patient) if _key(visit, seizure) in keys]
        if count := save_seizures(workspace, visit.patient, chosen, "seizure" if decision["confirm"] else "dismissed"):
            toast(f"Saved {counted(count, 'seizure')}." if decision["confirm"] else "Dismissed.")
