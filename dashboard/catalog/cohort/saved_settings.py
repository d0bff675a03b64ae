"""An analysis's settings, saved under a name in a project, to be run on any patient."""

from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint, select
from sqlalchemy.orm import Mapped, mapped_column

from compute.errors import InputError
from compute.jobs.analysis.settings import Settings
from dashboard.catalog.actor import current_actor, require
from dashboard.catalog.database import Catalog, NotFoundError, checked_name
from dashboard.catalog.tables import Base

LONGEST_NAME = 60


class SavedSettingsRow(Base):
    __tablename__ = "saved_settings"
    __table_args__ = (UniqueConstraint("project_id", "name"), {"sqlite_autoincrement": True})

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"))
    name: Mapped[str]
    settings: Mapped[dict[str, Any]]


def saved_settings(catalog: Catalog) -> list[SavedSettingsRow]:
    """Those of the actor's projects, by name."""
    rows = catalog.find_all(select(SavedSettingsRow).order_by(SavedSettingsRow.name))
    return [row for row in rows if current_actor.get().may_in(row.project_id, "viewer")]


def save_settings(catalog: Catalog, name: str, settings: Settings) -> None:
    """Save them in the actor's present project, without the channels and the time span, which are one patient's."""
    project_id = current_actor.get().project_id
    require("clinician", project_id)
    name = checked_name(name, LONGEST_NAME, f"Give the settings a name of 1 to {LONGEST_NAME} printable characters.")
    general = settings.changed(channels=None, span=None).model_dump(mode="json")
    with catalog.change("saved settings") as session:
        taken = session.scalars(select(SavedSettingsRow.name).filter_by(project_id=project_id))
        if name.casefold() in map(str.casefold, taken):
            raise InputError(f"Settings are already saved as {name}. Choose another name, or delete those first.")
        session.add(SavedSettingsRow(project_id=project_id, name=name, settings=general))


def delete_saved_settings(catalog: Catalog, settings_id: int) -> None:
    if (row := next((row for row in saved_settings(catalog) if row.id == settings_id), None)) is None:
        raise NotFoundError("Those settings no longer exist.")
    require("clinician", row.project_id)
    with catalog.change("deleted saved settings") as session:
        session.delete(session.merge(row))
