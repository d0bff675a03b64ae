"""The list of patients: searched, sorted and selected from. One page of it is drawn, however many there are."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, html, set_props
from dash.development.base_component import Component

from compute.signals.labels import natural_key
from dashboard.catalog.actor import current_actor, may_change
from dashboard.catalog.cohort.participants import UNFINISHED
from dashboard.catalog.projects import list_projects
from dashboard.catalog.tables import ProjectRow
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.controls import options
from dashboard.pages.widgets import confirmed_choice, labelled_as, link_button, listing, patient_code, post_button
from dashboard.services.cohort.members import as_ranges
from dashboard.services.patient_list import PatientLine, patient_lines
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

A_PAGE = 25
_ORDERS: dict[str, tuple[str, Callable[[PatientLine], Any]]] = {
    "newest": ("Newest first", lambda line: -line.row.id),
    "oldest": ("Oldest first", lambda line: line.row.id),
    "code": ("By code", lambda line: natural_key(line.row.code)),
    "seizures": ("Most seizures first", lambda line: -line.seizures),
    "recordings": ("Most recordings first", lambda line: -line.recordings),
    "analyses": ("Fewest analyses first", lambda line: line.analyses),
    "labels": ("By group and outcome", lambda line: (not line.labels, natural_key(_labels(line)))),
}


def patients_card(workspace: Workspace, projects: Sequence[ProjectRow]) -> Component | None:
    if not (lines := patient_lines(workspace)):
        return None
    find = "Find a code, group or outcome"
    search = dmc.TextInput(id="find-patient", placeholder=find, debounce=150, size="xs", w=220, **labelled_as(find))
    titles = options({name: title for name, (title, _) in _ORDERS.items()})
    order = dmc.Select(
        id="patient-order", data=titles, value="newest", allowDeselect=False, size="xs", w=180, **labelled_as("Order")
    )
    tools = html.Div([search, order], className="row push", hidden=len(lines) < 2)
    selection = [
        html.Button("Select all", id="select-patients", className="button", title="All that are found, on every page"),
        html.Button("Select none", id="unselect-patients", className="button"),
        html.Div(_selection([]), id="patient-selection", className="row", role="status"),
    ]
    table = html.Div(_table(lines[:A_PAGE], projects), id="patient-list")
    pages = dmc.Pagination(id="patient-page", total=_pages(lines), value=1, size="sm", hideWithOnePage=True)
    parts = [
        html.Header([html.H2("Patients"), tools]),
        html.Div(selection, className="row", hidden=len(lines) < 2),
        dmc.CheckboxGroup(table, id="chosen-patients", value=[]),
        pages,
    ]
    return html.Section(parts, className="card")


def _pages(lines: Sequence[PatientLine]) -> int:
    return max(1, math.ceil(len(lines) / A_PAGE))


def _labels(line: PatientLine) -> str:
    return ", ".join(line.labels[title] for title in ("group", "outcome") if title in line.labels)


def _found(workspace: Workspace, text: str | None, order: str | None) -> list[PatientLine]:
    """Those for whom each word is in the code, or begins a word of a label."""

    def fits(line: PatientLine, word: str) -> bool:
        label_words = " ".join(line.labels.values()).casefold().split()
        return word in line.row.code.casefold() or any(each.startswith(word) for each in label_words)

    words = (text or "").casefold().split()
    lines = [line for line in patient_lines(workspace) if all(fits(line, word) for word in words)]
    return sorted(lines, key=_ORDERS.get(order or "", _ORDERS["newest"])[1])


def _table(lines: Sequence[PatientLine], projects: Sequence[ProjectRow]) -> Component:
    if not lines:
        return html.P("No patient's code, group or outcome holds that.", className="empty")
    columns: dict[str, Callable[[PatientLine], Any]] = {"Code": _name}
    if len(projects) > 1:
        columns["Project"] = lambda line: _project(line, projects)
    if any(map(_labels, lines)):
        columns["Group, outcome"] = _labels
    columns |= {
        "Recordings": lambda line: line.recordings,
        "Seizures": lambda line: line.seizures,
        "Analyses": lambda line: line.analyses,
        "Added": lambda line: f"{line.row.created:%Y-%m-%d %H:%M}",
        "Go to": _links,
    }
    return listing(list(columns), ([cell(line) for cell in columns.values()] for line in lines))


def _project(line: PatientLine, projects: Sequence[ProjectRow]) -> Component:
    """Its name; for an administrator of it, a list from which to choose another."""
    actor = current_actor.get()
    name = next(row.name for row in projects if row.id == line.row.project_id)
    if not actor.may_in(line.row.project_id, "admin"):
        return html.Span(name)
    names = {row.name: row.name for row in projects if actor.may_in(row.id, "clinician")}
    question = "Move the patient to this project? Only its members will see them."
    return confirmed_choice(f"/api/patients/{line.row.id}/project", "project", "Project", names, name, question)


def _name(line: PatientLine) -> Component:
    patient = line.row
    box = dmc.Checkbox(value=str(patient.id), size="xs", **labelled_as(f"Select patient {patient.id}"))
    link = html.A(html.B(patient_code(patient.id, patient.code)), href=f"/patients/{patient.id}")
    simulated = html.Span("Simulated", className="badge") if patient.simulation else None
    unfinished = html.Span("Import unfinished", className="badge", title=UNFINISHED) if line.unfinished else None
    return html.Div([box, link, simulated, unfinished], className="row")


def _links(line: PatientLine) -> Component:
    links = [html.A(title, href=f"/patients/{line.row.id}/{title.lower()}") for title in ("Traces", "Flow")]
    return html.Div(links if line.recordings else [], className="row")


def _selection(chosen: Sequence[str]) -> list[Component]:
    if not (patient_ids := {int(number) for number in chosen if str(number).isdecimal()}):
        return [html.Span("Select patients to analyse them all at once and compare them.", className="quiet")]
    query = f"patients={as_ranges(patient_ids)}"
    labelling = [
        post_button(
            f"Set {title}", f"/api/cohort/{title}?{query}", ask=f"The selected patients' {title}", field="value"
        )
        for title in (("group", "outcome") if may_change() else ())
    ]
    return [link_button(f"Open the {len(patient_ids)} selected as a cohort", f"/cohort?{query}", True), *labelling]


@callback(
    Output("patient-list", "children"),
    Output("patient-page", "total"),
    Output("patient-page", "value"),
    *(Input(control, "value") for control in ("find-patient", "patient-order", "patient-page")),
    prevent_initial_call=True,
)
def show_page(view: ViewState, text: str | None, order: str | None, page: int | None) -> tuple[Component, int, int]:
    lines = _found(view.workspace, text, order)
    page = min(max(page or 1, 1), _pages(lines)) if ctx.triggered_id == "patient-page" else 1
    table = _table(lines[(page - 1) * A_PAGE : page * A_PAGE], list_projects(view.workspace.catalog))
    return table, _pages(lines), page


@on_click("select-patients", State("find-patient", "value"), State("chosen-patients", "value"))
def select_all(view: ViewState, text: str | None, chosen: list[str] | None) -> None:
    found = (str(line.row.id) for line in _found(view.workspace, text, None))
    set_props("chosen-patients", {"value": sorted({*(chosen or ()), *found})})


@on_click("unselect-patients")
def select_none(_: ViewState) -> None:
    set_props("chosen-patients", {"value": []})


@callback(Output("patient-selection", "children"), Input("chosen-patients", "value"), prevent_initial_call=True)
def show_selection(_: ViewState, chosen: list[str] | None) -> list[Component]:
    return _selection(chosen or [])
