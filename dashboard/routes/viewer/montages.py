"""Saving and deleting the lab's montages. The viewer gets their definitions with each patient's traces."""

from typing import Any

from flask import Flask, Response, jsonify, request

from compute.frozen import Frozen
from compute.signals.custom_montage import CustomMontage
from dashboard.catalog.montages import delete_montage, save_montage
from dashboard.routes.serving.forms import text_field
from dashboard.services.workspace import Workspace


class MontageChange(Frozen):
    montage: dict[str, Any]
    """The fields of a `CustomMontage`, checked on their own so that a refusal reads as one plain sentence."""
    replaces: CustomMontage | None = None


def register_montages(server: Flask, workspace: Workspace) -> None:
    @server.post("/api/montages")
    def montage_save() -> Response:
        change = MontageChange.model_validate_json(request.get_data())
        montage = CustomMontage.model_validate(change.montage)
        save_montage(workspace.catalog, montage, change.replaces)
        return jsonify(name=montage.name)

    @server.post("/api/montages/delete")
    def montage_delete() -> Response:
        delete_montage(workspace.catalog, text_field("name"))
        return jsonify({})
