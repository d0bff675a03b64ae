"""The folders that deletions have still to remove."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table("leftovers", sa.Column("folder", sa.String, primary_key=True))
