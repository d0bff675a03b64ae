"""Nihon Kohden."""
