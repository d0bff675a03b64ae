"""The screens: layout and thin callbacks."""
