"""A patient's own screen: what was imported, and putting it right."""
