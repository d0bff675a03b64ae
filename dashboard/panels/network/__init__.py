"""A seizure's network."""
