"""The periods around seizures, and how flow changes across them."""
