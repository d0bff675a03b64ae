"""Which pairs are coupled, and which of those directed: the rule in `rule.py`, and a file for each test."""
