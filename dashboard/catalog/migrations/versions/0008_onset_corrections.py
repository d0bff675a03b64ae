"""A clinician's corrections to an onset: its reference, and channels' times."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "onset_corrections",
        sa.Column("mark_id", sa.String, sa.ForeignKey("marks.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("channel", sa.String, primary_key=True),
        sa.Column("recording_id", sa.Integer, sa.ForeignKey("recordings.id", ondelete="CASCADE"), index=True),
        sa.Column("start", sa.Double),
        sa.Column("end", sa.Double),
    )
