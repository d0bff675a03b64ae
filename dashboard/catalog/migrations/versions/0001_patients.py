"""Patients with their recordings, marks, layouts and analyses, and the audit log."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(**kinds: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in kinds.items()]


def _owner(table: str) -> sa.Column[int]:
    key = sa.ForeignKey(f"{table}s.id", ondelete="CASCADE")
    return sa.Column(f"{table}_id", sa.Integer, key, nullable=False, index=True)


def upgrade() -> None:
    op.create_table(
        "patients",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(code=sa.String, revision=sa.Integer, created=sa.DateTime),
        sa.Column("layout", sa.JSON),
        sa.Column("simulation", sa.JSON),
        sa.UniqueConstraint("code"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "recordings",
        sa.Column("id", sa.Integer, primary_key=True),
        _owner("patient"),
        *_required(digest=sa.String, corrections=sa.Text, created=sa.DateTime, header=sa.Text),
        sa.UniqueConstraint("patient_id", "digest"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "marks",
        sa.Column("id", sa.String, primary_key=True),
        _owner("recording"),
        *_required(kind=sa.String, onset=sa.Double, channels=sa.JSON, type=sa.String, note=sa.String),
        *_required(author=sa.String, deleted=sa.Boolean, version=sa.Integer),
        sa.Column("end", sa.Double),
    )
    op.create_table(
        "mark_versions",
        sa.Column("mark_id", sa.String, sa.ForeignKey("marks.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        *_required(content=sa.JSON, editor=sa.String, saved=sa.DateTime),
    )
    op.create_table("saved_layouts", sa.Column("name", sa.String, primary_key=True), *_required(layout=sa.JSON))
    op.create_table(
        "analyses",
        sa.Column("id", sa.Integer, primary_key=True),
        _owner("patient"),
        sa.Column("error", sa.String),
        *_required(key=sa.String, title=sa.String, state=sa.String, owner=sa.String),
        *_required(requested=sa.DateTime, plan=sa.Text),
        sa.UniqueConstraint("patient_id", "key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(time=sa.DateTime, actor=sa.String, action=sa.String, detail=sa.String),
        sa.Column("patient_id", sa.Integer, index=True),
    )
