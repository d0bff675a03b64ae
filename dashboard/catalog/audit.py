"""The audit log. `Catalog.change` enters changes; this enters what changes nothing, and reads the log."""

from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from sqlalchemy import insert, select
from sqlalchemy.orm import InstrumentedAttribute

from dashboard.catalog.actor import require
from dashboard.catalog.database import Catalog
from dashboard.catalog.tables import AuditRow

shown_patients: ContextVar[dict[str, list[int]]] = ContextVar("shown_patients")
"""Whom the request under way shows, by what shows them. routes/access/auditing.py enters them as it ends."""


@dataclass(frozen=True)
class AuditFilter:
    """None lets everything through."""

    actor: str | None = None
    action: str | None = None
    patient_id: int | None = None
    before: int | None = None
    """An entry's id."""


def enter(
    catalog: Catalog, action: str, patient_id: int | None = None, detail: str = "", actor: str | None = None
) -> None:
    """Enter something under the name of `actor`, by default whoever is acting."""
    with catalog.write() as session:
        session.add(AuditRow(actor=actor, action=action, patient_id=patient_id, detail=detail[:200]))


def enter_all(catalog: Catalog, action: str, patient_ids: Iterable[int | None], detail: str) -> None:
    """An entry for each patient, all in one write."""
    if rows := [{"action": action, "patient_id": each, "detail": detail[:200]} for each in patient_ids]:
        with catalog.write() as session:
            session.execute(insert(AuditRow), rows)


def note_shown(what: str, patient_ids: Iterable[int]) -> None:
    """Say that a request shows patients whom its address does not name. Outside a request it does nothing."""
    shown_patients.get({})[what] = list(patient_ids)


def read_entries(catalog: Catalog, wanted: AuditFilter, most: int) -> list[AuditRow]:
    """The entries that pass the filter, the latest first."""
    require("admin")
    equal = {"actor": wanted.actor, "action": wanted.action, "patient_id": wanted.patient_id}
    query = select(AuditRow).filter_by(**{name: value for name, value in equal.items() if value is not None})
    if wanted.before is not None:
        query = query.where(AuditRow.id < wanted.before)
    return catalog.find_all(query.order_by(AuditRow.id.desc()).limit(most))


def values_in_log(catalog: Catalog, column: InstrumentedAttribute[Any]) -> list[str]:
    require("admin")
    return [str(v) for v in catalog.find_all(select(column).where(column.is_not(None)).distinct().order_by(column))]
