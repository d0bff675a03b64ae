"""What the buttons of the area editor do."""

from collections.abc import Sequence
from typing import Any

from dash import ALL, Dash, Input, State, ctx, set_props
from pydantic import ValidationError

from compute.errors import InputError
from compute.findings.areas.layout import Layout
from compute.findings.areas.proposal import contact_groups, grid_contacts, propose_layout
from compute.signals.names import match_names
from dashboard.catalog.layouts import delete_saved_layout, save_layout, saved_layouts, set_layout
from dashboard.pages.areas.editor import Draft, draft_of, form, stored_layout
from dashboard.pages.widgets import navigate, toast
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace


def read_draft(fields: Sequence[dict[str, Any]]) -> Draft:
    rows: dict[str, dict[int, dict[str, Any]]] = {"areas": {}, "grids": {}}
    for field in fields:
        place = field["id"]
        rows[place["layout-part"]].setdefault(place["row"], {})[place["field"]] = field.get("value")
    return {part: [found[row] for row in sorted(found)] for part, found in rows.items()}


def checked_layout(draft: Draft, electrodes: Sequence[str]) -> Layout:
    """Rows that were added and left empty are dropped."""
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


def register_editing(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Input({"layout-action": ALL, "row": ALL}, "n_clicks"),
        State({"layout-part": ALL, "row": ALL, "field": ALL}, "value"),
        State("template-name", "value", allow_optional=True),
        State("template", "value", allow_optional=True),
        State("layout-seen", "data", allow_optional=True),
        State("view", "data"),
    )
    def edit(_: Any, __: Any, name: str | None, chosen: str | None, seen: str, store: dict[str, Any]) -> None:
        if not ctx.triggered_id or not ctx.triggered[0]["value"]:
            return
        view, action = ViewState.from_store(workspace, store), ctx.triggered_id["layout-action"]
        draft, electrodes = read_draft(ctx.states_list[0]), view.patient.electrodes
        if action == "save":
            positions = view.patient.layout.positions if view.patient.layout else ()
            layout = checked_layout(draft, electrodes).model_copy(update={"positions": positions})
            if stored_layout(view) not in (seen, layout.model_dump_json()):
                raise InputError("Someone else has changed the areas meanwhile. Reload the page to see theirs.")
            set_layout(workspace.catalog, view.patient.id, layout)
            navigate(message="The areas and grids are saved.")
        elif action == "take":
            _show(fitted_template(_template(view, chosen), electrodes), electrodes)
            toast("Check the sides and roles for this patient, then save.", "info")
        elif action in ("keep", "forget"):
            if action == "keep":
                save_layout(workspace.catalog, name or "", checked_layout(draft, electrodes))
            else:
                _template(view, chosen)
                delete_saved_layout(workspace.catalog, chosen or "")
            set_props("template", {"data": list(saved_layouts(workspace.catalog)), "value": None})
            toast("The template is saved." if action == "keep" else "The template is deleted.")
        else:
            _show(_changed(draft, action, int(ctx.triggered_id["row"]), electrodes), electrodes)

    @app.callback(Input({"layout-part": "areas", "row": ALL, "field": "channels"}, "value"))
    def move_channels(_: Any) -> None:
        """A channel that is added to one area leaves any other."""
        if len(ctx.triggered_prop_ids) != 1:
            return
        taken = set(ctx.triggered[0]["value"] or ())
        for field in ctx.inputs_list[0]:
            if field["id"] != ctx.triggered_id and taken & set(field.get("value") or ()):
                set_props(field["id"], {"value": [name for name in field["value"] if name not in taken]})
