"""Accounts, their logins, and the agenda's saved views."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.String, nullable=False) for name in ("name", "role", "password_hash")),
        sa.Column("folded_name", sa.String, nullable=False, unique=True),
        sa.Column("disabled", sa.Boolean, nullable=False),
        sa.Column("last_login", sa.DateTime),
        sqlite_autoincrement=True,
    )
    account = sa.ForeignKey("accounts.id", ondelete="CASCADE")
    op.create_table(
        "logins",
        sa.Column("token_hash", sa.String, primary_key=True),
        sa.Column("account_id", sa.Integer, account, nullable=False, index=True),
        sa.Column("last_active", sa.Double, nullable=False),
    )
    patient = sa.ForeignKey("patients.id", ondelete="CASCADE")
    op.create_table(
        "saved_views",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("patient_id", sa.Integer, patient, nullable=False, index=True),
        *(sa.Column(name, sa.String, nullable=False) for name in ("title", "address", "author")),
        sa.Column("position", sa.Integer, nullable=False),
        sqlite_autoincrement=True,
    )
