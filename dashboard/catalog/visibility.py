"""Which rows a query can reach: those of the actor's projects that are not in the bin.

The rule is added to every query that a catalog session runs, so a hidden patient is the same as one who never existed.
It covers any table with a column `patient_id`. Other tables, such as marks, are reached through one that has it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, Literal

from sqlalchemy import ColumnElement, and_, event, select, true
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria

from dashboard.catalog.actor import current_actor
from dashboard.catalog.tables import AuditRow, Base, PatientRow, RecordingRow, SavedLayoutRow

Scope = Literal["usual", "with the bin", "everything"]
_scope: ContextVar[Scope] = ContextVar("scope", default="usual")


@contextmanager
def reaching(scope: Scope) -> Iterator[None]:
    """Widen what queries reach. "everything" is for bookkeeping, such as finding out who else needs a file."""
    before = _scope.set(scope)
    try:
        yield
    finally:
        _scope.reset(before)


class FilteredSession(Session):
    """A session whose queries reach only what the actor may see."""


@event.listens_for(FilteredSession, "do_orm_execute")
def _filter(query: ORMExecuteState) -> None:
    reaches_rows = query.is_select or query.is_update or query.is_delete
    if reaches_rows and not query.is_column_load and _scope.get() != "everything":
        actor = current_actor.get()
        projects = None if actor.projects is None else tuple(actor.projects)
        rules = _rules(projects, actor.project_id, _scope.get() == "with the bin", frozenset(Base.registry.mappers))
        query.statement = query.statement.options(*rules)


@lru_cache(maxsize=256)
def _rules(projects: tuple[int, ...] | None, present_project: int, with_bin: bool, tables: frozenset[Any]) -> list[Any]:
    def visible(patient: Any) -> ColumnElement[bool]:
        return and_(
            true() if projects is None else patient.project_id.in_(projects),
            true() if with_bin else patient.binned.is_(None),
        )

    patients = PatientRow.__table__.alias("visible_patients").c
    visible_ids = select(patients.id).where(visible(patients))
    conditions: dict[Any, ColumnElement[bool]] = {
        table.class_: table.class_.patient_id.in_(visible_ids)
        for table in tables
        if "patient_id" in table.local_table.c and table.class_ is not AuditRow
    }
    conditions[PatientRow] = visible(PatientRow)
    conditions[SavedLayoutRow] = SavedLayoutRow.project_id == present_project
    if not with_bin:
        conditions[RecordingRow] &= RecordingRow.binned.is_(None)
    return [with_loader_criteria(row, condition, include_aliases=True) for row, condition in conditions.items()]
