"""The form in which a patient's areas and grids are defined, saved, and taken from another patient's."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from compute.findings.areas.layout import LONGEST_NAME, Layout
from compute.findings.areas.proposal import contact_groups
from compute.limits import SIGNALS_A_FILE
from dashboard.catalog.actor import may_change
from dashboard.catalog.layouts import saved_layouts
from dashboard.pages.controls import options
from dashboard.pages.widgets import card, labelled_as, notice
from dashboard.services.view_state import ViewState

Draft = dict[str, list[dict[str, Any]]]
"""The form's areas and grids as they stand, whether or not they make a valid layout."""

_SIDES = {"left": "Left", "right": "Right"}
_ROLES = {"focus": "Focus", "neighbour": "Neighbour", "cortex": "Cortex"}


def draft_of(layout: Layout) -> Draft:
    return {part: list(rows) for part, rows in layout.model_dump(mode="json", include={"areas", "grids"}).items()}


def _button(action: str, text: str, row: int = -1, classes: str = "") -> Component:
    return html.Button(text, id={"layout-action": action, "row": row}, className=f"button {classes}")


def _field(part: str, row: int, name: str, label: str, values: dict[str, Any]) -> dict[str, Any]:
    identity = {"layout-part": part, "row": row, "field": name}
    return {"id": identity, "value": values.get(name), "size": "xs", "aria-label": f"{label}, row {row + 1}"}


def _area_row(row: int, area: dict[str, Any], electrodes: Sequence[str]) -> list[Component]:
    def field(name: str, label: str) -> dict[str, Any]:
        return _field("areas", row, name, label, area)

    offered = list(dict.fromkeys([*electrodes, *area["channels"]]))
    return [
        dmc.TextInput(**field("name", "Area"), placeholder="Name", inputProps={"maxLength": LONGEST_NAME}),
        dmc.MultiSelect(
            **field("channels", "Channels"),
            data=offered,
            searchable=True,
            clearable=True,
            hidePickedOptions=True,
        ),
        dmc.Select(**field("hemisphere", "Hemisphere"), data=options(_SIDES), clearable=True, placeholder="Unknown"),
        dmc.Select(**field("role", "Role"), data=options(_ROLES), clearable=True, placeholder="None"),
        _button("remove areas", "Remove", row),
    ]


def _grid_row(row: int, grid: dict[str, Any], groups: Sequence[str]) -> list[Component]:
    sizes = [
        dmc.NumberInput(
            **_field("grids", row, name, name.capitalize(), grid),
            min=1,
            max=SIGNALS_A_FILE,
            allowDecimal=False,
        )
        for name in ("rows", "columns")
    ]
    contacts = dmc.Select(**_field("grids", row, "name", "Grid", grid), data=list(groups), allowDeselect=False)
    return [contacts, *sizes, _button("remove grids", "Remove", row)]


def _rows(headings: Sequence[str], rows: Sequence[Sequence[Component]], classes: str) -> Component | None:
    cells = [
        *(html.Span(text, className="quiet") for text in (*headings, "")),
        *(cell for row in rows for cell in row),
    ]
    return html.Div(cells, className=f"layout-rows {classes}") if rows else None


def form(draft: Draft, electrodes: Sequence[str]) -> list[Component]:
    groups = list(contact_groups(electrodes))
    areas = [_area_row(row, area, electrodes) for row, area in enumerate(draft["areas"])]
    grids = [_grid_row(row, grid, groups) for row, grid in enumerate(draft["grids"])]
    about_areas = (
        "A channel is in one area at most: adding it to one takes it out of another. To have flow configurations "
        "named, give one area each role: the suspected focus, its neighbour, and the cortex."
    )
    about_grids = "Contacts are laid out by their numbers, row by row from the top left. A strip is one row."
    return [
        card(
            "Areas",
            html.P(about_areas, className="quiet"),
            _rows(("Name", "Channels", "Hemisphere", "Role"), areas, "areas"),
            html.Div(_button("add areas", "Add an area"), className="row"),
        ),
        card(
            "Grids",
            html.P(
                about_grids if groups else "No channel is a numbered contact of a grid or strip.",
                className="quiet",
            ),
            _rows(("Contacts", "Rows", "Columns"), grids, "grids"),
            html.Div(_button("add grids", "Add a grid"), className="row") if groups else None,
        ),
    ]


def _reuse(view: ViewState) -> Component:
    names = list(saved_layouts(view.workspace.catalog))
    named = labelled_as("Name of the template")
    chosen = labelled_as("Saved template")
    keep = [
        dmc.TextInput(id="template-name", placeholder="Name of the template", size="xs", w=260, **named),
        _button("keep", "Save as a template"),
    ]
    take = [
        dmc.Select(id="template", data=names, placeholder="Saved templates", size="xs", w=260, **chosen),
        _button("take", "Use it for this patient"),
        _button("forget", "Delete it"),
    ]
    about = html.P(
        "A template keeps these areas and grids for other patients with the same electrodes.",
        className="quiet",
    )
    return card("Templates", about, html.Div(keep, className="row"), html.Div(take, className="row"))


def stored_layout(view: ViewState) -> str:
    """By which a form tells that someone else has saved since it was opened."""
    return view.patient.layout.model_dump_json() if view.patient.layout else ""


def editor_layout(view: ViewState) -> list[Component | None]:
    may_save = may_change()
    actions = [
        _button("save", "Save the areas and grids", classes="primary"),
        _button("propose", "Propose from the labels"),
        html.Span("Nothing changes until you save. Then every finding follows at once.", className="quiet"),
    ]
    proposed = notice("These are proposed from the channels' labels. Check them, then save.", "info")
    return [
        None if view.patient.layout else proposed,
        html.Div(actions, className="row layout-actions")
        if may_save
        else notice("Your account can look at areas but not change them.", "info"),
        html.Div(
            form(draft_of(view.patient.layout_in_use), view.patient.electrodes),
            id="layout-form",
            className="stack",
        ),
        _reuse(view),
        dcc.Store("layout-seen", data=stored_layout(view)),
    ]
