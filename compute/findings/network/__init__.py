"""A seizure's network: the links before it, early and late in it, and after it."""
