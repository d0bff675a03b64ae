import shutil
import sqlite3
from contextlib import closing, nullcontext

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select, text

import dashboard.server  # noqa: F401 - imports every module that declares a table
from compute.errors import InputError, explain
from dashboard.catalog.actor import Actor, NotAllowedError, current_actor
from dashboard.catalog.database import MIGRATIONS, Catalog
from dashboard.catalog.patients import list_patients, rename_patient
from dashboard.catalog.tables import AuditRow, Base, PatientRow
from tests.patients import add_files, write_recording


def test_the_migrations_build_the_very_tables_that_the_code_expects(workspace):
    with workspace.catalog.read() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


def test_a_newer_or_damaged_catalog_is_refused_and_left_alone(tmp_path):
    Catalog(tmp_path).close()
    path = tmp_path / "catalog.sqlite"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer IctaFlow"):
        Catalog(tmp_path)
    (damaged := tmp_path / "damaged").mkdir()
    (damaged / path.name).write_bytes(b"no database" * 500)
    with pytest.raises(InputError, match="cannot be opened"):
        Catalog(damaged)
    assert (damaged / path.name).read_bytes() == b"no database" * 500


def test_a_change_is_audited_and_a_refused_one_leaves_no_trace(workspace, tmp_path):
    catalog, patient = workspace.catalog, add_files(workspace, write_recording(tmp_path / "a.edf"))
    token = current_actor.set(Actor("ada", "clinician"))
    try:
        rename_patient(catalog, patient, "  P  2 ")
        with pytest.raises(InputError, match="printable"):
            rename_patient(catalog, patient, "")
        current_actor.set(Actor("bo", "viewer"))
        with pytest.raises(NotAllowedError):
            rename_patient(catalog, patient, "P-3")
    finally:
        current_actor.reset(token)
    with catalog.read() as session:
        entries = [(row.actor, row.action) for row in session.scalars(select(AuditRow))]
    assert entries[1:] == [("ada", "renamed the patient")]
    assert [(row.code, row.revision) for row in list_patients(catalog)] == [("P 2", 2)]


def test_a_full_catalog_is_named_as_a_full_disk(workspace):
    def overfill():
        with workspace.catalog.change("test") as session:
            session.execute(text("PRAGMA max_page_count = 1"))
            session.add(PatientRow(code="x" * 10**6))

    with pytest.raises(OSError, match="No space") as failure:
        overfill()
    assert "disk is full" in explain(failure.value)
    assert list_patients(workspace.catalog) == []


@pytest.mark.parametrize("fails", [False, True])
def test_a_migration_that_rebuilds_a_table_loses_nothing(workspace, tmp_path, monkeypatch, fails):
    add_files(workspace, write_recording(tmp_path / "a.edf"))
    later = shutil.copytree(MIGRATIONS, tmp_path / "migrations")
    head = max(path.name[:4] for path in (later / "versions").glob("[0-9]*.py"))
    (later / "versions" / "9000_rebuild.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9000', '{head}'\n"
        "def upgrade():\n"
        "    with op.batch_alter_table('patients', recreate='always'):\n        pass\n"
        f"    op.execute('{'nonsense' if fails else 'SELECT 1'}')\n"
    )
    monkeypatch.setattr("dashboard.catalog.database.MIGRATIONS", later)
    with pytest.raises(InputError, match="cannot be opened") if fails else nullcontext():
        Catalog(workspace.folder).close()
    with workspace.catalog.read() as session:
        assert session.scalar(text("SELECT version_num FROM alembic_version")) == (head if fails else "9000")
        assert session.scalar(text("SELECT count(*) FROM recordings")) == 1
