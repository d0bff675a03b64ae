"""Signals whose wiring is known: model systems and simulated patients."""
