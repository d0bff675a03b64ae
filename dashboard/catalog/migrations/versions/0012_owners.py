"""Owners for montages and for the import folder. What exists has none, and so stays shared."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    with op.batch_alter_table("saved_montages") as montages:
        montages.add_column(sa.Column("owner_id", sa.Integer))
        montages.create_foreign_key("fk_montage_owner", "accounts", ["owner_id"], ["id"], ondelete="SET NULL")
    op.add_column("projects", sa.Column("owns_import_folder", sa.Boolean, nullable=False, server_default=sa.false()))
