"""Tables of positions that are given for a patient."""

from collections.abc import Collection

from compute.signals.position import Position
from dashboard.catalog.layouts import set_layout
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace


def add_missing_positions(workspace: Workspace, patient_id: int, positions: Collection[Position]) -> None:
    stored = load_patient(workspace, patient_id).layout_in_use
    if positions and not stored.positions:
        set_layout(workspace.catalog, patient_id, stored.model_copy(update={"positions": tuple(positions)}))
