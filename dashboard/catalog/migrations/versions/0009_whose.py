"""The key for digests of whose a recording is, and imports that were broken off."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    keys = op.create_table("digest_key", sa.Column("secret", sa.String, primary_key=True))
    op.bulk_insert(keys, [{"secret": secrets.token_hex(32)}])
    op.add_column("participants", sa.Column("unfinished", sa.Boolean, nullable=False, server_default=sa.false()))
