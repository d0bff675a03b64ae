"""The browser's name for the change that made a version of a mark."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("mark_versions", sa.Column("change_id", sa.String))
