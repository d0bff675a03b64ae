"""Contacts' positions: the `tables` that give them, the `frames` of their numbers, and `reading` them for a patient."""
