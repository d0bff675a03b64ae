"""Marks made from the Onset screen: the files' own seizures confirmed, and the leaders taken as onset channels."""

from typing import Any

import dash_mantine_components as dmc
from dash import State, dcc, html, set_props
from dash.development.base_component import Component

from compute.errors import InputError
from compute.findings.onset.summary import is_ranked, leading_channels, ranking_sentences
from compute.words import counted, listed
from dashboard.catalog.actor import may_change
from dashboard.catalog.marks import content_of
from dashboard.pages.callbacks import on_click
from dashboard.pages.summary.seizures import MOST_SHOWN, seizure_cells
from dashboard.pages.widgets import card, link_button, listing, navigate, toast
from dashboard.panels.onset.state import OnsetView, onset_of_mark
from dashboard.services.imports.seizure_lists import proposals, save_seizures
from dashboard.services.merging import merge_mark
from dashboard.services.view_state import ViewState


def proposals_card(view: ViewState) -> Component | None:
    """The seizures that the files' own marks suggest and nobody has dealt with yet."""
    proposed = proposals(view.workspace, view.patient)
    if not proposed:
        return None
    rows = [seizure_cells(view, seizure) for seizure in proposed[:MOST_SHOWN]]
    text = "Confirm and show the onset" if len(proposed) == 1 else f"Confirm all {len(proposed)} and show their onsets"
    noun = "more seizure" if view.patient.seizures else "seizure"
    actions = [
        html.Button(text, id="confirm-proposed", className="button primary"),
        link_button("Decide one by one" if len(proposed) > 1 else "Dismiss it on the Summary", view.link("")),
    ]
    return card(
        f"The files' own marks suggest {counted(len(proposed), noun)}",
        listing(["Onset", "Length", "Mark"], rows),
        html.Div(actions, className="row") if may_change() else None,
        dcc.Store("proposed-seen", data=view.patient.recordings_key),
    )


def leaders_button() -> Component | None:
    return html.Button("Propose onset channels…", id="propose-leaders", className="button") if may_change() else None


def leaders_dialog() -> Component:
    content = [
        html.P(id="leaders-about"),
        dmc.MultiSelect(id="leaders", label="Onset channels", searchable=True, data=[]),
        html.Div(html.Button("Save as onset channels", id="save-leaders", className="button primary"), className="row"),
        dcc.Store("leaders-mark"),
    ]
    dialog: Component = dmc.Modal(
        html.Div(content, className="stack"),
        id="leaders-dialog",
        title="Onset channels",
        keepMounted=True,
        closeButtonProps={"aria-label": "Close"},
    )
    return dialog


@on_click("confirm-proposed", State("proposed-seen", "data"))
def confirm(view: ViewState, seen: str) -> None:
    if view.patient.recordings_key != seen:
        navigate(message="The recordings have changed meanwhile. Look at the list again.")
    else:
        save_seizures(view.workspace, view.patient, proposals(view.workspace, view.patient))
        navigate()


@on_click("save-leaders", State("leaders", "value"), State("leaders-mark", "data"))
def save_leaders(view: ViewState, names: list[str] | None, seen: dict[str, Any]) -> None:
    row = onset_of_mark(view, seen["id"]).seizure.row
    content = content_of(row)
    content = content.model_validate({**content.model_dump(), "channels": names or ()})
    merge_mark(view.workspace, view.patient, row.id, content, seen["version"])
    set_props("leaders-dialog", {"opened": False})
    toast("The onset channels are saved.")


@on_click("propose-leaders")
def open_dialog(view: ViewState) -> None:
    state = OnsetView(view)
    onset, row = state.onset, state.seizure.row
    if "outflow" not in onset.markers:
        raise InputError("The EEG signs are still being measured. Try again in a moment.")
    if not (proposed := leading_channels(onset)):
        raise InputError(
            ranking_sentences(onset)[0] if is_ranked(onset) else "No channel ranks highest in this seizure."
        )
    about = " ".join([*ranking_sentences(onset), "Check them against the EEG, and add or remove any."])
    if row.channels:
        about += f" They would replace {listed(row.channels, 20)}."
    set_props("leaders", {"data": list(dict.fromkeys([*onset.channels, *row.channels])), "value": proposed})
    set_props("leaders-about", {"children": about})
    set_props("leaders-mark", {"data": {"id": row.id, "version": row.version}})
    set_props("leaders-dialog", {"opened": True, "title": f"Onset channels of seizure {state.number}"})
