"""The form in which a patient's areas and grids are defined, saved, and taken from another patient's."""

import json
from collections.abc import Sequence
from itertools import count
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component
from pydantic import ValidationError

from compute.errors import InputError
from compute.findings.areas.layout import LONGEST_NAME, Layout
from compute.findings.areas.proposal import contact_groups, grid_contacts, propose_layout
from compute.limits import SIGNALS_A_FILE
from compute.signals.labels import natural_key
from compute.signals.names import Aliases, match_names, read_names
from compute.words import listed
from dashboard.catalog.actor import may_change, require
from dashboard.catalog.layouts import delete_saved_layout, save_layout, saved_layouts, set_layout
from dashboard.figures.maps.anatomy import contact_map
from dashboard.figures.maps.drawing import MapStyle, map_figure
from dashboard.figures.style import PAPER, SERIES, colour_range
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.controls import options
from dashboard.pages.panels import place
from dashboard.pages.widgets import attributes, card, labelled_as, notice, toast
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.view_state import ViewState

Draft = dict[str, list[dict[str, Any]]]
"""The form's areas and grids as they stand, whether or not they make a valid layout."""

_SIDES = {"left": "Left", "right": "Right"}
_ROLES = {"focus": "Focus", "neighbour": "Neighbour", "cortex": "Cortex"}
_COLOURS = [*SERIES, "#e0483e", "#62a82a", "#cf52cf", "#a8714d", "#6f74e8", "#5c8a8a", "#b08a96", "#7d8550"]
_FIELDS = {"layout-part": ALL, "row": ALL, "field": ALL}
_PROPOSED = "These are proposed from the channels' labels. Check them, then save."
_OVERTAKEN = "Someone else has saved other areas since you began. Discard your edits to see theirs. "


def draft_of(layout: Layout) -> Draft:
    return layout.model_dump(mode="json", exclude={"positions": True, "grids": {"__all__": {"channels"}}})


def _button(action: str, text: str, row: int = -1, classes: str = "") -> Component:
    return html.Button(text, id={"layout-action": action, "row": row}, className=f"button {classes}")


def _field(part: str, row: int, name: str, label: str, values: dict[str, Any]) -> dict[str, Any]:
    identity = {"layout-part": part, "row": row, "field": name}
    return {"id": identity, "value": values.get(name), "size": "xs", "aria-label": f"{label}, row {row + 1}"}


def _area_row(row: int, area: dict[str, Any], electrodes: Sequence[str]) -> list[Component]:
    def field(name: str, label: str) -> dict[str, Any]:
        return _field("areas", row, name, label, area)

    colour = html.Span("●", style={"color": _COLOURS[row % len(_COLOURS)]})
    return [
        dmc.TextInput(
            **field("name", "Area"), placeholder="Name", leftSection=colour, inputProps={"maxLength": LONGEST_NAME}
        ),
        dmc.TagsInput(**field("channels", "Channels"), data=list(electrodes), clearable=True, allowDuplicates=True),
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
        "Type channels, ranges such as AD1-4 or whole electrodes, and press Enter. A channel is in one area at most. "
        "To have flow configurations named, give one area each role: suspected focus, neighbour and cortex."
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


def draw_contacts(view: ViewState) -> Drawing:
    """assets/shell/areas.js colours them by their areas, and takes what the lasso catches."""
    names, blank = view.patient.electrodes, np.full(len(view.patient.electrodes), np.nan)
    style = MapStyle(colour_range(blank, False, "") | {"showscale": False})
    figure = map_figure(contact_map(names, view.patient.layout_in_use), names, blank, style, names)
    figure.update_layout(dragmode="lasso", meta={**figure.layout.meta, "colours": _COLOURS, "blank": PAPER})
    return Drawing(
        figure, reading="A contact has its area's colour.", hint="Drag around contacts to put them in an area."
    )


CONTACTS = Panel("area-contacts", "", draw_contacts)


def editor_layout(view: ViewState) -> list[Component | None]:
    """The form is filled once the page has said whether it keeps unsaved edits of this user's for this patient."""
    unsaved = notice(["You have unsaved edits. ", _button("discard", "Discard them")])
    actions = [
        _button("save", "Save the areas and grids", classes="primary"),
        _button("propose", "Propose from the labels"),
        html.Span("Nothing changes until you save. Then every finding follows at once.", className="quiet"),
        html.Div(unsaved, className="unsaved"),
    ]
    owner = attributes(draft=json.dumps(["areas", require("viewer").name, view.patient.id]))
    parts = [html.Div(id="layout-form", className="stack", **owner), place(CONTACTS, view, classes="card")]
    return [
        html.Div(actions, className="row layout-actions")
        if may_change()
        else notice(["Your account can look at areas but not change them.", actions[-1]], "info"),
        html.Div(parts, className="layout-editor"),
        _reuse(view),
        dcc.Store("layout-request"),
        dcc.Store("layout-seen"),
    ]


def read_draft(fields: Sequence[dict[str, Any]]) -> Draft:
    rows: dict[str, dict[int, dict[str, Any]]] = {"areas": {}, "grids": {}}
    for field in fields:
        at = field["id"]
        rows[at["layout-part"]].setdefault(at["row"], {})[at["field"]] = field.get("value")
    return {part: [found[row] for row in sorted(found)] for part, found in rows.items()}


def _known(view: ViewState) -> set[str]:
    """A saved area may name a channel that no recording has."""
    return {*view.patient.electrodes, *(name for area in view.patient.layout_in_use.areas for name in area.channels)}


def _settle(view: ViewState, areas: list[dict[str, Any]], own: dict[str, Any]) -> list[str]:
    """Spell out what is typed in one area, and take its channels out of the others. Gives what is to be said of it."""
    known, said = _known(view), []
    names, aliases = view.patient.electrodes, view.patient.aliases
    read = [([text], []) if text in known else read_names(text, names, aliases) for text in own["channels"]]
    own["channels"] = list(dict.fromkeys(name for found, unknown in read for name in found + unknown))
    for area in areas:
        if area is not own and (
            moved := [name for name in area["channels"] if name in known and name in own["channels"]]
        ):
            area["channels"] = [name for name in area["channels"] if name not in moved]
            said.append(f"Moved {listed(moved)} out of {area['name'] or 'another area'}.")
    return said + [f"There is no channel or range called {name}." for name in own["channels"] if name not in known]


def _draw_area(view: ViewState, areas: list[dict[str, Any]], row: int, caught: list[str]) -> list[str]:
    """A row past the last is a new area, which lies on the side on which all its contacts lay."""
    if row >= len(areas):
        sides = {area["hemisphere"] for area in areas if set(area["channels"]) & set(caught)}
        name = next(name for n in count(row + 1) if (name := f"Area {n}") not in [area["name"] for area in areas])
        areas.append({"name": name, "channels": [], "hemisphere": sides.pop() if len(sides) == 1 else None})
    own = areas[min(row, len(areas) - 1)]
    own["channels"] += sorted(caught, key=natural_key)
    return _settle(view, areas, own)


def checked_layout(draft: Draft, view: ViewState) -> Layout:
    """The draft as a valid layout, without the rows that were added and left empty."""
    areas = [area for area in draft["areas"] if area["channels"] or (area["name"] or "").strip()]
    for area in areas:
        if not (area["name"] or "").strip():
            raise InputError(f"The area that holds {area['channels'][0]} needs a name.")
        if not area["channels"]:
            raise InputError(f"{area['name']} has no channels. Add some, or remove it.")
        if unknown := sorted(set(area["channels"]) - _known(view)):
            raise InputError(f"{area['name']} holds {listed(unknown)}, which is no channel. Correct it, then save.")
    groups, grids = contact_groups(view.patient.electrodes), []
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


def fitted_template(template: Layout, electrodes: Sequence[str], aliases: Aliases = ()) -> tuple[Draft, list[str]]:
    """A template less the channels, areas and grids that this patient lacks, and the names of those channels."""
    draft, groups = draft_of(template), contact_groups(electrodes)
    written = [name for area in template.areas for name in area.channels]
    meant = match_names(written, electrodes, aliases)
    areas = [
        {**area, "channels": [meant[name] for name in area["channels"] if name in meant]} for area in draft["areas"]
    ]
    draft = {
        "areas": [area for area in areas if area["channels"]],
        "grids": [grid for grid in draft["grids"] if grid["name"] in groups],
    }
    if not any(draft.values()):
        raise InputError("This patient has none of that template's channels.")
    return draft, [name for name in written if name not in meant]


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


def _is_overtaken(view: ViewState, draft: Draft, seen: Draft) -> bool:
    """Whether something else has been saved since the edits began from `seen`."""
    return view.patient.layout is not None and draft_of(view.patient.layout) not in (seen, draft)


def _show(view: ViewState, draft: Draft, seen: Draft) -> None:
    above = None if view.patient.layout else notice(_PROPOSED, "info")
    if _is_overtaken(view, draft, seen):
        above = notice([_OVERTAKEN, _button("overwrite", "Save mine over theirs")], "error")
    elif view.patient.layout:
        seen = draft_of(view.patient.layout)
    set_props("layout-form", {"children": [above, *form(draft, view.patient.electrodes)]})
    set_props("layout-seen", {"data": seen})


@on_click(
    {"layout-action": ALL, "row": ALL},
    State(_FIELDS, "value"),
    State("template-name", "value", allow_optional=True),
    State("template", "value", allow_optional=True),
    State("layout-seen", "data", allow_optional=True),
    also=[Input("layout-request", "data", allow_optional=True)],
)
def edit(view: ViewState, _: Any, name: str | None, chosen: str | None, seen: Draft | None) -> None:
    """For a button, or for the page's request to open the form or to take a lasso's catch."""
    asked = ctx.triggered[0]["value"] if ctx.triggered_id == "layout-request" else ctx.triggered_id
    catalog, action, electrodes = view.workspace.catalog, asked["layout-action"], view.patient.electrodes
    draft, said = read_draft(ctx.states_list[0]), []
    if action in ("open", "discard") or seen is None:
        stored = draft_of(view.patient.layout_in_use)
        draft, seen, typed = asked.get("kept") or (stored, stored, -1)
        if 0 <= typed < len(draft["areas"]):  # the page may have been left before `type_channels` answered
            said = _settle(view, draft["areas"], draft["areas"][typed])
    if action in ("save", "overwrite"):
        layout = checked_layout(draft, view)
        if action == "save" and _is_overtaken(view, draft_of(layout), seen):
            _show(view, draft, seen)
            raise InputError("Not saved: someone else has changed the areas meanwhile.")
        set_layout(catalog, view.patient.id, layout)
        view, draft, said = view.changed(), draft_of(layout), [*said, "The areas and grids are saved."]
    elif action == "lasso":
        said += _draw_area(view, draft["areas"], asked["row"], asked["caught"])
    elif action == "take":
        draft, absent = fitted_template(_template(view, chosen), electrodes, view.patient.aliases)
        said = [f"Left out, as this patient has no such channel: {listed(absent)}."] if absent else []
        said.append("Check the sides and roles for this patient, then save.")
    elif action in ("keep", "forget"):
        if action == "keep":
            save_layout(catalog, name or "", checked_layout(draft, view))
        else:
            _template(view, chosen)
            delete_saved_layout(catalog, chosen or "")
        set_props("template", {"data": list(saved_layouts(catalog)), "value": None})
        said.append("The template is saved." if action == "keep" else "The template is deleted.")
    elif action not in ("open", "discard"):
        draft = _changed(draft, action, int(asked["row"]), electrodes)
    _show(view, draft, seen)
    if said:
        toast(" ".join(said), "info")


@callback(
    Output("layout-request", "data"),
    Input({**_FIELDS, "field": "channels"}, "value"),
    State(_FIELDS, "value"),
    prevent_initial_call=True,
)
def type_channels(view: ViewState, *_: Any) -> Any:
    """Its output never changes, but makes `edit` wait for it: a click is often what ends the typing."""
    if len(ctx.triggered_prop_ids) == 1:
        areas = read_draft(ctx.states_list[0])["areas"]
        if said := _settle(view, areas, areas[ctx.triggered_id["row"]]):
            toast(" ".join(said), "warning")
        for field, area in zip(ctx.inputs_list[0], areas, strict=True):
            if field["value"] != area["channels"]:
                set_props(field["id"], {"value": area["channels"]})
    return no_update
