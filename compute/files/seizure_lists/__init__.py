"""Seizure lists as clinics and databases save them: read, placed on recordings, and written out again."""
