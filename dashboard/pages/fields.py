"""Form fields: those made from a pydantic model, so that a new parameter needs no work here, and the montage."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component
from pydantic import BaseModel

from compute.signals.custom_montage import CustomMontage
from compute.signals.montages import MONTAGES, MontageChoice
from dashboard.services.montages import suited_montages
from dashboard.services.view_state import ViewState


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
            fields.append(dmc.NumberInput(value=value, hideControls=schema["type"] == "number", **shared))
        else:
            fields.append(dmc.TextInput(value=str(value), **shared))
    return fields


def typed_values(entries: list[dict[str, Any]], kind: str) -> dict[str, Any]:
    """What a wildcard input or state of `{kind: ALL}` holds, by name."""
    return {entry["id"][kind]: entry.get("value") for entry in entries}


def montage_value(montage: MontageChoice) -> str:
    """A montage as an option of a field. A custom one's value is its whole definition, not its name."""
    return montage if isinstance(montage, str) else montage.model_dump_json()


def read_montage(value: str) -> MontageChoice:
    return CustomMontage.model_validate_json(value) if value.startswith("{") else value


def montage_options(view: ViewState, current: MontageChoice) -> dict[str, str]:
    """Labels by value. `current` is listed even if it does not suit, or has changed since an analysis used it."""
    suited = suited_montages(view.workspace, view.patient)
    options = {montage_value(montage): MONTAGES.get(name, name) for name, montage in suited.items()}
    label = f"Not applied: {current}" if isinstance(current, str) else f"{current.name} (as it was analysed)"
    options.setdefault(montage_value(current), label)
    return options
