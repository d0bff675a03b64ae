"""Alembic migrations, run when the catalog is opened. Each is named `NNNN_subject.py` after its revision."""
