"""A patient's areas and grids, and the ones saved under a name for use with other patients."""

from sqlalchemy import delete, select

from compute.errors import InputError
from compute.findings.areas.layout import Layout
from dashboard.catalog.database import Catalog
from dashboard.catalog.patients import get_patient
from dashboard.catalog.tables import SavedLayoutRow


def set_layout(catalog: Catalog, patient_id: int, layout: Layout) -> None:
    """What the layout does not set, such as the positions, stays as it is."""
    with catalog.change("changed the areas", patient_id) as session:
        row = get_patient(session, patient_id)
        row.layout = (row.layout or {}) | layout.model_dump(mode="json", include=layout.model_fields_set)


def saved_layouts(catalog: Catalog) -> dict[str, Layout]:
    rows = catalog.find_all(select(SavedLayoutRow).order_by(SavedLayoutRow.name))
    return {row.name: Layout.model_validate(row.layout) for row in rows}


def save_layout(catalog: Catalog, name: str, layout: Layout) -> None:
    if not 0 < len(name := name.strip()) <= 80:
        raise InputError("Give the saved areas a name of up to 80 characters.")
    with catalog.change("saved areas for reuse") as session:
        if session.get(SavedLayoutRow, name):
            raise InputError(f"Areas are already saved as {name}. Choose another name, or delete those first.")
        session.add(SavedLayoutRow(name=name, layout=layout.model_dump(mode="json")))


def delete_saved_layout(catalog: Catalog, name: str) -> None:
    with catalog.change("deleted saved areas") as session:
        session.execute(delete(SavedLayoutRow).where(SavedLayoutRow.name == name))
