"""Projects and the bin. All that exists moves to one project, in which every account keeps its role."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from alembic import op
from alembic.operations import BatchOperations

revision = "0005"
down_revision = "0004"


@contextmanager
def _rebuilding(table: str) -> Iterator[BatchOperations]:
    """Alter a table by copying it, and keep its count of ids, so that a deleted row's id is not given out again."""
    where = f"sqlite_sequence WHERE name = '{table}'"
    last_id = op.get_bind().scalar(sa.text(f"SELECT seq FROM {where}")) or 0
    with op.batch_alter_table(
        table,
        recreate="always",
        naming_convention={"uq": "uq_%(column_0_name)s"},
        table_kwargs={"sqlite_autoincrement": True},
    ) as batch:
        yield batch
    op.execute(f"DELETE FROM {where}")
    op.execute(f"INSERT INTO sqlite_sequence VALUES ('{table}', {last_id})")


def upgrade() -> None:
    op.create_table(
        "projects",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("folded_name", sa.String, nullable=False, unique=True),
        sqlite_autoincrement=True,
    )
    op.execute("INSERT INTO projects VALUES (1, 'Main', 'main')")
    op.create_table(
        "memberships",
        sa.Column("account_id", sa.Integer, sa.ForeignKey("accounts.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("project_id", sa.Integer, sa.ForeignKey("projects.id"), primary_key=True),
        sa.Column("role", sa.String, nullable=False),
    )
    op.execute("INSERT INTO memberships SELECT id, 1, role FROM accounts")

    with _rebuilding("patients") as patients:
        patients.add_column(sa.Column("project_id", sa.Integer, nullable=False, server_default="1"))
        patients.create_foreign_key("fk_project", "projects", ["project_id"], ["id"])
        patients.add_column(sa.Column("binned", sa.DateTime))
        patients.drop_constraint("uq_code", type_="unique")
    with _rebuilding("recordings") as recordings:
        # Before the header, which is long, and which SQLite would have to page through to reach a later column.
        recordings.add_column(sa.Column("binned", sa.DateTime), insert_before="header")
        recordings.drop_constraint("uq_patient_id", type_="unique")
    op.rename_table("saved_layouts", "earlier_layouts")
    op.create_table(
        "saved_layouts",
        sa.Column("project_id", sa.Integer, sa.ForeignKey("projects.id"), primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("layout", sa.JSON, nullable=False),
    )
    op.execute("INSERT INTO saved_layouts SELECT 1, name, layout FROM earlier_layouts")
    op.drop_table("earlier_layouts")

    outside_the_bin = sa.text("binned IS NULL")
    op.create_index("ix_patients_code", "patients", ["project_id", "code"], unique=True, sqlite_where=outside_the_bin)
    op.create_index(
        "ix_recordings_digest", "recordings", ["patient_id", "digest"], unique=True, sqlite_where=outside_the_bin
    )
