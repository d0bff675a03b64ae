"""Recordings and seizure lists read from files, and the sorting and unpacking of what was dropped."""
