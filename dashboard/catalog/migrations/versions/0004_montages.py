"""The lab's saved montages."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "saved_montages",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("montage", sa.JSON, nullable=False),
    )
