"""Opening the catalog, bringing it up to date, and its transactions: `read`, `write` and `change`."""

import errno
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import URL, Select, create_engine, event, inspect, select, text, update
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import Session

from compute.errors import InputError
from dashboard.catalog.actor import Role, require
from dashboard.catalog.tables import AuditRow, PatientRow
from dashboard.catalog.visibility import FilteredSession
from dashboard.environment import CATALOG_FILE

MIGRATIONS = Path(__file__).parent / "migrations"
_ROOM_TO_OPEN = 2**16

Found = TypeVar("Found")


class NotFoundError(InputError):
    """What was asked for does not exist, or no longer does."""


class Catalog:
    def __init__(self, data_folder: Path) -> None:
        self.path = data_folder / CATALOG_FILE
        url = URL.create("sqlite", database=str(self.path))
        self.engine = create_engine(url, connect_args={"timeout": 30}, pool_size=16, max_overflow=-1)
        event.listen(self.engine, "connect", _configure)
        try:
            self._migrate()
        except DatabaseError as error:
            raise InputError(
                f"The catalog {self.path} cannot be opened: {cause_of(error.orig, data_folder)}."
            ) from error

    @contextmanager
    def read(self) -> Iterator[Session]:
        with FilteredSession(self.engine, expire_on_commit=False) as session:
            session.execute(text("BEGIN"))
            yield session

    def plain_rows(self, sql: str, *values: object) -> list[Any]:
        """For the few checks that every request makes: a tenth of a session's cost. It hides nothing from the actor."""
        with closing(self.engine.raw_connection()) as connection:
            return list(connection.execute(sql, values).fetchall())

    def find_all(self, query: Select[Found]) -> list[Found]:
        """The first column of each row, read in a transaction of its own."""
        with self.read() as session:
            return list(session.scalars(query))

    def find(self, table: type[Found], **columns: object) -> Found | None:
        """The row that has these values, if there is one."""
        with self.read() as session:
            return session.scalar(select(table).filter_by(**columns))

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction, on the disk when the block ends. For bookkeeping; users' changes go by `change`."""
        try:
            with FilteredSession(self.engine, expire_on_commit=False) as session:
                session.execute(text("BEGIN IMMEDIATE"))
                yield session
                session.commit()
        except DatabaseError as error:
            if getattr(error.orig, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
                raise OSError(errno.ENOSPC, "No space left on device") from error
            raise

    @contextmanager
    def change(
        self, action: str, patient_id: int | None = None, detail: str = "", role: Role = "clinician"
    ) -> Iterator[Session]:
        """A write that checks the actor's role, enters the audit log and tells open pages to refresh."""
        if patient_id is None:
            require(role)
        with self.write() as session:
            if patient_id is not None:
                revise(session, patient_id, role)
            yield session
            session.add(AuditRow(action=action, patient_id=patient_id, detail=detail))

    def empty_log(self) -> bool:
        """Rid the files of every byte of deleted rows. False if a long reader or a full disk is in the way.

        SQLite overwrites such rows, but not the copies left where it once moved them, nor those in its write-ahead log.
        """
        return empty_sqlite_log(self.path, rebuild=True)

    def close(self) -> None:
        self.engine.dispose()

    def _migrate(self) -> None:
        known = sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))
        with self.read() as session:
            versioned = inspect(session.connection()).has_table("alembic_version")
            stored = session.scalar(text("SELECT version_num FROM alembic_version")) if versioned else None
        if stored == known[-1]:
            return
        if stored is not None and stored not in known:
            raise InputError(f"{self.path.parent} was written by a newer IctaFlow. Upgrade this one to open it.")
        from alembic import command
        from alembic.config import Config

        with self.engine.begin() as connection:
            # SQLite alters a table by copying and dropping it, and with keys enforced the drop would cascade.
            connection.execute(text("PRAGMA foreign_keys=OFF"))
            connection.execute(text("BEGIN IMMEDIATE"))
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")
        self.engine.dispose()  # so that no connection goes on without its keys


def revise(session: Session, patient_id: int, role: Role = "clinician") -> None:
    """Note that something of a patient's has changed. The actor needs `role` in the patient's project."""
    bump = update(PatientRow).where(PatientRow.id == patient_id).values(revision=PatientRow.revision + 1)
    if not is_id(patient_id) or (project_id := session.scalar(bump.returning(PatientRow.project_id))) is None:
        raise no_such_patient(patient_id)
    require(role, project_id)


def empty_sqlite_log(path: Path, rebuild: bool = False) -> bool:
    """Whether it could be done. Writers wait while this waits for readers, so it must not wait long."""
    checkpoint = "PRAGMA wal_checkpoint(TRUNCATE)"
    with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=2)) as connection:
        if rebuild:
            if connection.execute(checkpoint).fetchone()[0]:  # busy, and each try would add a whole copy to the log
                return False
            connection.executescript("PRAGMA temp_store=MEMORY; PRAGMA secure_delete=ON; VACUUM")
        return not connection.execute(checkpoint).fetchone()[0]
    return False


def is_id(number: int) -> bool:
    """Whether a row could have this id. SQLite raises an error on numbers beyond 64 bits."""
    return 0 < number < 2**63


def checked_name(text: str, longest: int, refusal: str) -> str:
    """The text with its spaces tidied. One that is empty, too long or not printable is refused."""
    name = " ".join(text.split())
    if not 0 < len(name) <= longest or not name.isprintable():
        raise InputError(refusal)
    return name


def no_such_patient(patient_id: int) -> NotFoundError:
    return NotFoundError(f"There is no patient number {patient_id} in your projects. They may have been deleted.")


def cause_of(error: BaseException | None, folder: Path) -> str:
    """SQLite says "disk I/O error" when there is no room for the files that it keeps beside a database."""
    return "its disk is full" if shutil.disk_usage(folder).free < _ROOM_TO_OPEN else str(error)


def _configure(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # transactions begin where `read` and `write` say
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")
