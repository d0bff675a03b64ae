"""Participants of data sets, their imported runs, saved settings, and the queue of patients to run them on."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def _belongs_to(table: str) -> sa.ForeignKey:
    return sa.ForeignKey(f"{table}.id", ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "participants",
        sa.Column("patient_id", sa.Integer, _belongs_to("patients"), primary_key=True),
        sa.Column("data_set", sa.String, nullable=False),
        sa.Column("subject", sa.String, nullable=False),
        sa.Column("labels", sa.JSON, nullable=False),
        sa.Column("onset_contacts", sa.JSON, nullable=False),
        sa.Column("resected_contacts", sa.JSON, nullable=False),
    )
    op.create_table(
        "imported_runs",
        sa.Column("recording_id", sa.Integer, _belongs_to("recordings"), primary_key=True),
        sa.Column("patient_id", sa.Integer, _belongs_to("patients"), nullable=False, index=True),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("fingerprint", sa.String, nullable=False),
        sa.Column("marks", sa.JSON, nullable=False),
    )
    op.create_table(
        "saved_settings",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("project_id", sa.Integer, sa.ForeignKey("projects.id"), nullable=False),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.UniqueConstraint("project_id", "name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "queued_patients",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("patient_id", sa.Integer, _belongs_to("patients"), nullable=False, index=True),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("title", sa.String, nullable=False),
        sa.Column("settings", sa.JSON),
        sa.Column("owner", sa.String, nullable=False),
        sa.Column("state", sa.String, nullable=False),
        sa.Column("analysis_id", sa.Integer),
        sa.Column("reason", sa.String, nullable=False),
        sqlite_autoincrement=True,
    )
