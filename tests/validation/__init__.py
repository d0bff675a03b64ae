"""The long checks against chance and against the papers' models: `python -m tests.validation`."""
