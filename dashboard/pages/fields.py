"""Form fields made from a pydantic model, so that a new parameter needs no work on the page."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component
from pydantic import BaseModel


def model_fields(model: type[BaseModel], kind: str, values: Mapping[str, Any]) -> list[Component]:
    """A field for each of the model's, with the id `{kind: name}`. The model itself judges what is typed."""
    fields = []
    for name, schema in model.model_json_schema()["properties"].items():
        value = values.get(name, schema.get("default"))
        shared = {
            "id": {kind: name},
            "label": schema["title"],
            "description": schema.get("description"),
            "size": "xs",
        }
        shared["inputWrapperOrder"] = ["label", "input", "description"]
        if "enum" in schema:
            fields.append(dmc.Select(data=schema["enum"], value=value, allowDeselect=False, **shared))
        elif schema.get("type") in ("integer", "number"):
            whole = schema["type"] == "integer"
            fields.append(dmc.NumberInput(value=value, allowDecimal=not whole, hideControls=not whole, **shared))
        else:
            fields.append(dmc.TextInput(value=str(value), **shared))
    return fields


def typed_values(entries: list[dict[str, Any]], kind: str) -> dict[str, Any]:
    """What a wildcard input or state of `{kind: ALL}` holds, by name."""
    return {entry["id"][kind]: entry.get("value") for entry in entries}
