"""Projects. A patient belongs to one, and an account has a role in each that it is a member of."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from compute.errors import InputError
from dashboard.catalog.accounts import fold_name, get_account
from dashboard.catalog.actor import Role, acting_as, current_actor, require
from dashboard.catalog.database import Catalog, NotFoundError, checked_name, is_id
from dashboard.catalog.patients import find_patient, get_patient
from dashboard.catalog.tables import AccountRow, MembershipRow, ProjectRow

LONGEST_NAME = 60


def list_projects(catalog: Catalog, role: Role = "viewer") -> list[ProjectRow]:
    """The projects in which the actor has at least this role, the oldest first."""
    rows = catalog.find_all(select(ProjectRow).order_by(ProjectRow.id))
    return [row for row in rows if current_actor.get().may_in(row.id, role)]


def find_project(catalog: Catalog, name: str) -> ProjectRow:
    """The actor's project of this name. Somebody else's gets the same answer as one that does not exist."""
    projects = list_projects(catalog)
    for row in projects:
        if row.folded_name == fold_name(name):
            return row
    choice = f" Choose from {', '.join(row.name for row in projects)}." if projects else ""
    raise NotFoundError(f"There is no project called {name!r}.{choice}")


@contextmanager
def working_in(catalog: Catalog, name: str | None) -> Iterator[None]:
    """Confine the actor to one project, to which new patients then go. None is the first that they may change."""
    actor = current_actor.get()
    project_id = actor.project_id if name is None else find_project(catalog, name).id
    with acting_as(require("clinician", project_id).within(project_id)):
        yield


class Standing(NamedTuple):
    project_id: int
    revision: int


def standing_of(catalog: Catalog, patient_id: int) -> Standing | None:
    """None unless the actor may see the patient, and the patient is not in the bin."""
    query = "SELECT project_id, revision FROM patients WHERE id = ? AND binned IS NULL"
    if not is_id(patient_id) or not (rows := catalog.plain_rows(query, patient_id)):
        return None
    standing = Standing(*rows[0])
    return standing if current_actor.get().may_in(standing.project_id, "viewer") else None


def projects_of(catalog: Catalog, patient_ids: Iterable[int]) -> dict[int, int]:
    """The project of each of these patients whom the actor may see."""
    return {number: found.project_id for number in set(patient_ids) if (found := standing_of(catalog, number))}


def add_project(catalog: Catalog, name: str) -> None:
    with catalog.change("added a project", detail=name.strip(), role="admin") as session:
        _give_name(session, row := ProjectRow(), name)
        session.add(row)


def rename_project(catalog: Catalog, project_id: int, name: str) -> None:
    with catalog.change("renamed a project", detail=name.strip(), role="admin") as session:
        _give_name(session, _get(session, project_id), name)


def list_memberships(catalog: Catalog) -> dict[tuple[int, int], Role]:
    """Every role, by the ids of its account and project."""
    require("admin")
    return {(row.account_id, row.project_id): row.role for row in catalog.find_all(select(MembershipRow))}


def grant(catalog: Catalog, project_id: int, account_id: int, role: Role | None) -> None:
    """Give an account a role in a project, or with None take it out of the project."""
    require("admin")
    name = get_account(catalog, account_id).name
    with catalog.read() as session:
        detail = f"{name}, {role or 'none'} in {_get(session, project_id).name}"
    with catalog.change("changed a role", detail=detail, role="admin") as session:
        session.execute(delete(MembershipRow).filter_by(account_id=account_id, project_id=project_id))
        if role:
            session.add(MembershipRow(account_id=account_id, project_id=project_id, role=role))
        account = session.get_one(AccountRow, account_id)
        if account.role != "admin":
            roles = set(session.scalars(select(MembershipRow.role).filter_by(account_id=account_id)))
            account.role = "viewer" if roles <= {"viewer"} else "clinician"


def move_patient(catalog: Catalog, patient_id: int, project_id: int) -> None:
    """Needs an administrator of the project that the patient leaves, who is at least a clinician of the other."""
    with catalog.change("moved the patient", patient_id, f"to project {project_id}", "admin") as session:
        project, row = _get(session, project_id), get_patient(session, patient_id)
        require("clinician", project_id)
        if (other := find_patient(session, row.code, project_id)) and other.id != patient_id:
            raise InputError(f"{project.name} already has a patient with the code {row.code}. Rename one of them.")
        row.project_id = project_id


def import_folder_owner(catalog: Catalog) -> int | None:
    """The id of the project that has the import folder to itself."""
    return next(iter(catalog.find_all(select(ProjectRow.id).filter_by(owns_import_folder=True))), None)


def assign_import_folder(catalog: Catalog, project_id: int | None) -> None:
    """None opens it to every project."""
    require("admin")
    with catalog.read() as session:
        name = "every project" if project_id is None else _get(session, project_id).name
    with catalog.change("assigned the import folder", detail=f"to {name}", role="admin") as session:
        session.execute(update(ProjectRow).values(owns_import_folder=ProjectRow.id == project_id))


def _get(session: Session, project_id: int) -> ProjectRow:
    visible = is_id(project_id) and current_actor.get().may_in(project_id, "viewer")
    if not visible or (row := session.get(ProjectRow, project_id)) is None:
        raise NotFoundError("There is no such project.")
    return row


def _give_name(session: Session, row: ProjectRow, name: str) -> None:
    name = checked_name(name, LONGEST_NAME, f"A project's name is 1 to {LONGEST_NAME} printable characters.")
    if (other := session.scalar(select(ProjectRow).filter_by(folded_name=fold_name(name)))) and other is not row:
        raise InputError(f"There is already a project called {other.name}.")
    row.name, row.folded_name = name, fold_name(name)
