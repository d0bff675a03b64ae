"""Running analyses, and reading stored ones."""
