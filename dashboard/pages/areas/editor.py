"""The form in which a patient's areas and grids are defined, saved, and taken from another patient's."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, ctx, dcc, html, set_props
from dash.development.base_component import Component
from pydantic import ValidationError

from compute.errors import InputError
from compute.findings.areas.layout import LONGEST_NAME, Layout
from compute.findings.areas.proposal import contact_groups, grid_contacts, propose_layout
from compute.limits import SIGNALS_A_FILE
from compute.signals.names import match_names
from dashboard.catalog.actor import may_change
from dashboard.catalog.layouts import delete_saved_layout, save_layout, saved_layouts, set_layout
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.controls import options
from dashboard.pages.widgets import card, labelled_as, navigate, notice, toast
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
    """The saved layout as text, by which the form notices that someone else has saved since it was opened."""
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


def read_draft(fields: Sequence[dict[str, Any]]) -> Draft:
    rows: dict[str, dict[int, dict[str, Any]]] = {"areas": {}, "grids": {}}
    for field in fields:
        place = field["id"]
        rows[place["layout-part"]].setdefault(place["row"], {})[place["field"]] = field.get("value")
    return {part: [found[row] for row in sorted(found)] for part, found in rows.items()}


def checked_layout(draft: Draft, electrodes: Sequence[str]) -> Layout:
    """The draft as a valid layout, without the rows that were added and left empty."""
    areas = [area for area in draft["areas"] if area["channels"] or (area["name"] or "").strip()]
    for area in areas:
        if not (area["name"] or "").strip():
            raise InputError(f"The area that holds {area['channels'][0]} needs a name.")
        if not area["channels"]:
            raise InputError(f"{area['name']} has no channels. Add some, or remove it.")
    groups, grids = contact_groups(electrodes), []
    for grid in draft["grids"]:
        if grid["name"] not in groups or not all(
            isinstance(grid[size], int) and grid[size] > 0 for size in ("rows", "columns")
        ):
            raise InputError("Each grid needs its contacts, and its numbers of rows and columns.")
        grids.append({**grid, "channels": grid_contacts(groups[grid["name"]])})
    try:
        return Layout.model_validate({"areas": areas, "grids": grids})
    except ValidationError as error:
        raise InputError(f"{error.errors()[0]['msg'].removeprefix('Value error, ')}.") from None


def fitted_template(template: Layout, electrodes: Sequence[str]) -> Draft:
    """A template less the channels, areas and grids that this patient lacks."""
    draft, groups = draft_of(template), contact_groups(electrodes)
    meant = match_names((name for area in template.areas for name in area.channels), electrodes)
    areas = [
        {**area, "channels": [meant[name] for name in area["channels"] if name in meant]} for area in draft["areas"]
    ]
    draft = {
        "areas": [area for area in areas if area["channels"]],
        "grids": [grid for grid in draft["grids"] if grid["name"] in groups],
    }
    if not any(draft.values()):
        raise InputError("This patient has none of that template's channels.")
    return draft


def _changed(draft: Draft, action: str, row: int, electrodes: Sequence[str]) -> Draft:
    verb, _, part = action.partition(" ")
    if verb == "propose":
        return draft_of(propose_layout(electrodes))
    if verb == "remove":
        return {**draft, part: draft[part][:row] + draft[part][row + 1 :]}
    new: dict[str, Any] = {"name": "", "channels": []} if part == "areas" else {"rows": 1, "columns": 8}
    return {**draft, part: [*draft[part], new]}


def _template(view: ViewState, name: str | None) -> Layout:
    if (template := saved_layouts(view.workspace.catalog).get(name or "")) is None:
        raise InputError("Choose one of the saved templates first.")
    return template


def _show(draft: Draft, electrodes: Sequence[str]) -> None:
    set_props("layout-form", {"children": form(draft, electrodes)})


@on_click(
    {"layout-action": ALL, "row": ALL},
    State({"layout-part": ALL, "row": ALL, "field": ALL}, "value"),
    State("template-name", "value", allow_optional=True),
    State("template", "value", allow_optional=True),
    State("layout-seen", "data", allow_optional=True),
)
def edit(view: ViewState, _: Any, name: str | None, chosen: str | None, seen: str) -> None:
    catalog, action = view.workspace.catalog, ctx.triggered_id["layout-action"]
    draft, electrodes = read_draft(ctx.states_list[0]), view.patient.electrodes
    if action == "save":
        positions = view.patient.layout.positions if view.patient.layout else ()
        layout = checked_layout(draft, electrodes).model_copy(update={"positions": positions})
        if stored_layout(view) not in (seen, layout.model_dump_json()):
            raise InputError("Someone else has changed the areas meanwhile. Reload the page to see theirs.")
        set_layout(catalog, view.patient.id, layout)
        navigate(message="The areas and grids are saved.")
    elif action == "take":
        _show(fitted_template(_template(view, chosen), electrodes), electrodes)
        toast("Check the sides and roles for this patient, then save.", "info")
    elif action in ("keep", "forget"):
        if action == "keep":
            save_layout(catalog, name or "", checked_layout(draft, electrodes))
        else:
            _template(view, chosen)
            delete_saved_layout(catalog, chosen or "")
        set_props("template", {"data": list(saved_layouts(catalog)), "value": None})
        toast("The template is saved." if action == "keep" else "The template is deleted.")
    else:
        _show(_changed(draft, action, int(ctx.triggered_id["row"]), electrodes), electrodes)


@callback(Input({"layout-part": "areas", "row": ALL, "field": "channels"}, "value"))
def move_channels(*_: Any) -> None:
    """A channel that is added to one area leaves any other."""
    if len(ctx.triggered_prop_ids) != 1:
        return
    taken = set(ctx.triggered[0]["value"] or ())
    for field in ctx.inputs_list[0]:
        if field["id"] != ctx.triggered_id and taken & set(field.get("value") or ()):
            set_props(field["id"], {"value": [name for name in field["value"] if name not in taken]})
